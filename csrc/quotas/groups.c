/* Restates the quotas for a set of free items, and checks selections against them. The rest of
 * quotas/ works on the result, and groups.h describes each function.
 *
 * Each function is one pass over the items and one over the groups. A group comes after its parent,
 * so a pass from the last group to the first can add each one's count to its parent's. */
#include "quotas/groups.h"

#include <string.h>

bool groups_open(Groups *groups, const ckp_quotas *quotas, size_t originals, Meter *meter) {
    groups->given = quotas;
    groups->originals = originals;
    return RESERVE(meter, groups->at, quotas->groups) &&
           RESERVE(meter, groups->taken, quotas->groups) &&
           RESERVE(meter, groups->free, quotas->groups) &&
           RESERVE(meter, groups->renumbered, quotas->groups) &&
           RESERVE(meter, groups->group, originals) && RESERVE(meter, groups->size, originals) &&
           RESERVE(meter, groups->members, originals);
}

void groups_close(Groups *groups, Meter *meter) {
    void *const blocks[] = {groups->at,    groups->taken, groups->free,   groups->renumbered,
                            groups->group, groups->size,  groups->members};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(meter, blocks[i]);
}

/* Turns each group's own count into one that includes the groups within it. */
static void add_to_parents(const ckp_quotas *given, int64_t *counts) {
    for (size_t g = given->groups - 1; g > 0; g--)
        counts[given->parent[g]] += counts[g];
}

/* Writes each given group's count in a selection of the original items to `groups->taken`. */
static void count_taken(Groups *groups, const uint8_t *x) {
    const ckp_quotas *given = groups->given;
    memset(groups->taken, 0, given->groups * sizeof *groups->taken);
    for (size_t j = 0; x && j < groups->originals; j++)
        if (x[j])
            groups->taken[given->group[j]] += given->size[j];
    add_to_parents(given, groups->taken);
}

bool groups_kept_by(Groups *groups, const uint8_t *x) {
    count_taken(groups, x);
    for (size_t g = 0; g < groups->given->groups; g++)
        if (groups->taken[g] < groups->given->least[g] || groups->taken[g] > groups->given->most[g])
            return false;
    return true;
}

/* Builds the tree of the groups whose limits the free items could still break. Any other group gets
 * the number of the nearest such group around it. Returns false if some group's limits are out of
 * reach. */
static bool keep_breakable(Groups *groups) {
    const ckp_quotas *given = groups->given;
    groups->count = 0;
    for (size_t g = 0; g < given->groups; g++) {
        const int64_t least = max64(given->least[g] - groups->taken[g], 0);
        const int64_t most = min64(given->most[g] - groups->taken[g], groups->free[g]);
        if (least > most)
            return false;
        const uint32_t parent = g > 0 ? groups->renumbered[given->parent[g]] : 0;
        groups->renumbered[g] = parent;
        if (g > 0 && least == 0 && most == groups->free[g])
            continue;
        groups->renumbered[g] = (uint32_t)groups->count;
        groups->at[groups->count++] = (Group){.least = least, .most = most, .parent = parent};
    }
    for (uint32_t g = (uint32_t)groups->count - 1; g > 0; g--) {
        Group *parent = &groups->at[groups->at[g].parent];
        groups->at[g].next_sibling = parent->first_child;
        parent->first_child = g;
    }
    return true;
}

/* Arranges the free items by their innermost group, with a counting sort. */
static void list_members(Groups *groups) {
    for (size_t k = 0; k < groups->n; k++)
        groups->at[groups->group[k]].end++;
    uint32_t listed = 0;
    for (Group *group = groups->at; group < groups->at + groups->count; group++) {
        group->begin = listed;
        listed += group->end;
        group->end = group->begin;
    }
    for (uint32_t k = 0; k < groups->n; k++)
        groups->members[groups->at[groups->group[k]].end++] = k;
}

/* Takes the taken items off each group's limits, drops the groups that can no longer be broken, and
 * arranges the free items by group. */
bool groups_restrict(Groups *groups, const uint8_t *taken, size_t n, const uint32_t *items) {
    const ckp_quotas *given = groups->given;
    count_taken(groups, taken);
    memset(groups->free, 0, given->groups * sizeof *groups->free);
    for (size_t k = 0; k < n; k++) {
        groups->size[k] = given->size[items[k]];
        groups->free[given->group[items[k]]] += groups->size[k];
    }
    add_to_parents(given, groups->free);
    if (!keep_breakable(groups))
        return false;
    groups->n = n;
    for (size_t k = 0; k < n; k++)
        groups->group[k] = groups->renumbered[given->group[items[k]]];
    list_members(groups);
    return true;
}

/* Counts a selection of the free items in each group, and returns whether all counts are within
 * their limits. */
bool groups_tally(const Groups *groups, const uint8_t *x, int64_t *tally) {
    memset(tally, 0, groups->count * sizeof *tally);
    for (size_t k = 0; k < groups->n; k++)
        if (x[k])
            tally[groups->group[k]] += groups->size[k];
    bool kept = true;
    for (size_t g = groups->count; g-- > 0;) {
        kept &= group_allows(&groups->at[g], tally[g]);
        if (g > 0)
            tally[groups->at[g].parent] += tally[g];
    }
    return kept;
}

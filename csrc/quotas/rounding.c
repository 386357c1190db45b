/* Rounds the relaxation under quotas to a selection, for lagrangian_dual.c. It starts from the
 * light solution, which fits, and swaps items towards the heavy one, which does not. O(n).
 *
 * Both keep the quotas. From the inside out, each group pairs the items to add with the items to
 * remove, and leaves the unpaired ones to its parent. Every swap then moves each count towards the
 * heavy solution's, so any of the swaps can be made. Those that fit the capacity are. */
#include "quotas/rounding.h"

#include <string.h>

static const uint32_t NONE = UINT32_MAX;

typedef struct {
    Dual *dual;
    ContinuousKnapsack *lp;
    double room;
    uint32_t *next;  /* for each item, in its list */
    uint32_t *heads; /* of two lists for each group: the items to add, and those to remove */
} Rounding;

/* Puts item k on group g's list of items to remove if it is taken, and otherwise on its list of
 * items to add. */
static void push(Rounding *rounding, uint32_t g, uint32_t k) {
    uint32_t *head = &rounding->heads[2 * g + rounding->lp->take[k]];
    rounding->next[k] = *head;
    *head = k;
}

/* Takes the first item off a list, or returns NONE if it is empty. */
static uint32_t pop(Rounding *rounding, uint32_t *head) {
    const uint32_t k = *head;
    *head = k == NONE ? NONE : rounding->next[k];
    return k;
}

/* Flips an item, if there is one. Returns the change in how far the counts are out of limits. */
static int64_t flip(Rounding *rounding, uint32_t k) {
    if (k == NONE)
        return 0;
    const Groups *groups = &rounding->dual->groups;
    rounding->lp->take[k] ^= 1;
    const int sign = rounding->lp->take[k] ? 1 : -1;
    rounding->room -= sign * rounding->lp->weight[k];
    int64_t change = 0;
    for (uint32_t g = groups->group[k];; g = groups->at[g].parent) {
        const Group *group = &groups->at[g];
        int64_t *count = &rounding->dual->tally[g];
        change -= max64(max64(group->least - *count, *count - group->most), 0);
        *count += sign * groups->size[k];
        change += max64(max64(group->least - *count, *count - group->most), 0);
        if (g == 0)
            return change;
    }
}

/* Adds one item and removes another, either of which may be NONE. It undoes that if the selection
 * no longer fits, or if the counts get worse, as they can with items of different sizes. */
static void try_swap(Rounding *rounding, uint32_t added, uint32_t removed) {
    const double room = rounding->room;
    const int64_t worse = flip(rounding, added) + flip(rounding, removed);
    if (worse > 0 || rounding->room < 0) {
        flip(rounding, added);
        flip(rounding, removed);
        rounding->room = room;
    }
}

/* Starts from the items that the light solution takes whole, and makes the swaps towards the heavy
 * one that fit. */
void dual_round(Dual *dual, ContinuousKnapsack *lp) {
    const Groups *groups = &dual->groups;
    const GreedySolution *light = dual->light ? dual->light : dual->heavy;
    const GreedySolution *heavy = dual->heavy ? dual->heavy : dual->light;
    Rounding rounding = {dual, lp, lp->capacity, dual->links, dual->links + lp->n};
    memset(rounding.heads, 0xff, 2 * groups->count * sizeof *rounding.heads);
    for (size_t m = 0; m < lp->n; m++) {
        const uint32_t k = groups->members[m];
        lp->take[k] = light->units[m] == groups->size[k];
        rounding.room -= lp->take[k] * lp->weight[k];
        if (lp->take[k] ? heavy->units[m] == 0 : heavy->units[m] > 0)
            push(&rounding, groups->group[k], k);
    }
    groups_tally(groups, lp->take, dual->tally);

    for (uint32_t g = (uint32_t)groups->count; g-- > 0;) {
        uint32_t *adding = &rounding.heads[2 * g], *removing = adding + 1;
        while (*adding != NONE || *removing != NONE) {
            const uint32_t added = pop(&rounding, adding), removed = pop(&rounding, removing);
            if (g == 0 || (added != NONE && removed != NONE))
                try_swap(&rounding, added, removed);
            else
                push(&rounding, groups->at[g].parent, added != NONE ? added : removed);
        }
    }
    dual->kept = true;
    for (size_t g = 0; g < groups->count; g++)
        dual->kept &= group_allows(&groups->at[g], dual->tally[g]);
}

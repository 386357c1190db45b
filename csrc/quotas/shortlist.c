/* Items join the shortlist by rising loss. A state must remember a group's count from the group's
 * first item to its last, so the plan keeps each group's items together. Among siblings, the one
 * with the cheapest flip goes first, which finds good selections early and prunes more at the end.
 */
#include "quotas/shortlist.h"

#include <string.h>

/* A group's list holds items as their own numbers, and groups as n plus theirs. */
static const uint32_t NONE = UINT32_MAX;

/* A key is the bits of a loss, which rise with it. Its low bits order the items of equal loss. */
enum { TIE_BREAK = (1 << 25) - 1 };
_Static_assert(TIE_BREAK >= CKP_MAX_ITEMS, "a tie-break is an index");

static int64_t key_of(double loss, size_t place) {
    int64_t bits;
    memcpy(&bits, &loss, sizeof bits);
    return (bits & ~(int64_t)TIE_BREAK) | (int64_t)place;
}

static double loss_of(int64_t key) {
    double loss;
    key &= ~(int64_t)TIE_BREAK;
    memcpy(&loss, &key, sizeof loss);
    return loss;
}

bool shortlist_open(Shortlist *shortlist, const ckp_knapsack *problem, const Dual *dual,
                    const Linear *lp, Meter *meter) {
    const Groups *groups = &dual->groups;
    const size_t n = problem->n;
    if (!RESERVE(meter, shortlist->base, n) || !RESERVE(meter, shortlist->loss, n) ||
        !RESERVE(meter, shortlist->waiting.at, n) || !RESERVE(meter, shortlist->items, n) ||
        !RESERVE(meter, shortlist->at, groups->count) ||
        !RESERVE(meter, shortlist->next, n + groups->count))
        return false;
    shortlist->problem = problem;
    shortlist->groups = groups;
    shortlist->bound = lp->bound;
    shortlist->margin = dual->margin;
    shortlist->multiplier = lp->multiplier;
    shortlist->base_kept = dual->kept;
    shortlist->base_profit = problem->fixed_profit;
    shortlist->base_excess = -problem->capacity;
    memcpy(shortlist->base, lp->take, n);
    size_t on_side[2] = {0};
    for (size_t k = 0; k < n; k++) {
        shortlist->base_profit += lp->take[k] * problem->profit[k];
        shortlist->base_excess += lp->take[k] * problem->weight[k];
        on_side[lp->take[k]]++;
    }
    /* Ties are broken at random, among taken and untaken items apart, so the shortlist gets both.
     */
    uint64_t seed = 0;
    for (size_t k = 0; k < n; k++) {
        const double loss = shortlist->loss[k] =
            dual_reduced_cost(dual, lp, k) * (2 * lp->take[k] - 1);
        const size_t place = random_index(&seed, on_side[lp->take[k]]);
        shortlist->waiting.at[k] = (Entry){key_of(loss > dual->margin ? loss : 0, place), k};
    }
    shortlist->waiting.count = n;
    heap_build(&shortlist->waiting);
    for (size_t g = 0; g < groups->count; g++)
        shortlist->at[g] = (ListedGroup){.least = groups->at[g].least,
                                         .most = groups->at[g].most,
                                         .count = dual->tally[g],
                                         .multiplier = dual_group_multiplier(dual, g)};
    return meter_spend(meter, n);
}

void shortlist_close(Shortlist *shortlist, Meter *meter) {
    void *const blocks[] = {shortlist->base,  shortlist->loss, shortlist->waiting.at,
                            shortlist->items, shortlist->at,   shortlist->next,
                            shortlist->steps};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(meter, blocks[i]);
    *shortlist = (Shortlist){0};
}

double shortlist_grow(Shortlist *shortlist, size_t size, double affordable) {
    Heap *waiting = &shortlist->waiting;
    while (waiting->count > 0 && shortlist->size < size &&
           loss_of(waiting->at[0].key) <= affordable) {
        const uint32_t k = shortlist->items[shortlist->size++] = (uint32_t)heap_pop(waiting).value;
        for (uint32_t g = shortlist->groups->group[k];; g = shortlist->groups->at[g].parent) {
            *(shortlist->base[k] ? &shortlist->at[g].removable : &shortlist->at[g].addable) +=
                shortlist->groups->size[k];
            if (g == 0)
                break;
        }
    }
    return waiting->count > 0 ? loss_of(waiting->at[0].key) : INFINITY;
}

/* Whether the states must carry the group's count. */
static bool is_tracked(const ListedGroup *group) {
    return group->multiplier != 0 || group->count - group->removable < group->least ||
           group->count + group->addable > group->most;
}

/* Appends to the list of `g`, or of the nearest tracked group around it. A group joins its parent's
 * list when it gets its first entry. */
static void append(Shortlist *shortlist, uint32_t g, uint32_t entry) {
    while (g > 0 && !is_tracked(&shortlist->at[g]))
        g = shortlist->groups->at[g].parent;
    ListedGroup *group = &shortlist->at[g];
    if (group->first == NONE && g > 0)
        append(shortlist, shortlist->groups->at[g].parent, (uint32_t)shortlist->problem->n + g);
    *(group->first == NONE ? &group->first : &shortlist->next[group->last]) = entry;
    group->last = entry;
    shortlist->next[entry] = NONE;
}

static void write_steps(Shortlist *shortlist, uint32_t g) {
    const bool tracked = is_tracked(&shortlist->at[g]);
    if (tracked)
        shortlist->steps[shortlist->step_count++] = (Step){.action = OPEN, .subject = g};
    for (uint32_t entry = shortlist->at[g].first; entry != NONE; entry = shortlist->next[entry]) {
        if (entry < shortlist->problem->n)
            shortlist->steps[shortlist->step_count++] = (Step){.action = FLIP, .subject = entry};
        else
            write_steps(shortlist, entry - (uint32_t)shortlist->problem->n);
    }
    if (tracked)
        shortlist->steps[shortlist->step_count++] = (Step){.action = CLOSE, .subject = g};
}

/* Gains are raised and losses lowered by this share, which is more than their sums' rounding. */
static const double CAUTION = 1e-8;

static void add_flip(Outlook *rest, const Shortlist *shortlist, uint32_t k) {
    const int64_t weight =
        shortlist->base[k] ? -shortlist->problem->weight[k] : shortlist->problem->weight[k];
    const double loss = greater(shortlist->loss[k] - shortlist->margin, 0) * (1 - CAUTION);
    rest->gain += greater(-shortlist->loss[k], 0) * (1 + CAUTION);
    rest->loss = lesser(rest->loss, loss);
    rest->per_count = lesser(rest->per_count, loss / (double)shortlist->groups->size[k]);
    if (weight > 0) {
        rest->per_added = lesser(rest->per_added, loss / (double)weight);
        rest->addable += (double)weight * (1 + CAUTION);
    } else if (weight < 0) {
        rest->per_shed = lesser(rest->per_shed, loss / (double)-weight);
        rest->sheddable -= weight;
    }
}

static void look_ahead(Shortlist *shortlist) {
    Outlook rest = {.loss = INFINITY,
                    .per_count = INFINITY,
                    .per_added =
                        shortlist->multiplier * (1 - CAUTION), /* what unused capacity loses */
                    .per_shed = INFINITY,
                    .kept = true};
    for (Step *step = shortlist->steps + shortlist->step_count; step-- > shortlist->steps;) {
        step->rest = rest;
        if (step->action == FLIP) {
            add_flip(&rest, shortlist, step->subject);
        } else if (step->action == OPEN) {
            const ListedGroup *group = &shortlist->at[step->subject];
            const double term = group_term(group, group->count);
            rest.gain += term + CAUTION * fabs(term);
            rest.kept &= group->least <= group->count && group->count <= group->most;
        }
    }
}

bool shortlist_plan(Shortlist *shortlist, Meter *meter) {
    size_t steps = shortlist->size;
    for (ListedGroup *group = shortlist->at; group < shortlist->at + shortlist->groups->count;
         group++) {
        if (group->count + group->addable < group->least ||
            group->count - group->removable > group->most)
            return false;
        group->first = NONE;
        steps += group->addable + group->removable > 0 || group == shortlist->at ? 2 : 0;
    }
    if (!RESERVE(meter, shortlist->steps, steps))
        return false;
    for (size_t i = 0; i < shortlist->size; i++)
        append(shortlist, shortlist->groups->group[shortlist->items[i]], shortlist->items[i]);
    shortlist->step_count = 0;
    write_steps(shortlist, 0);
    look_ahead(shortlist);
    return meter_spend(meter, steps + shortlist->groups->count / 4);
}

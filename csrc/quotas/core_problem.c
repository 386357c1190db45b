/* Builds the core problem of a knapsack with quotas, for expanding_core.c, and plans the dynamic
 * program's steps on it.
 *
 * Items join the core by rising loss, which is what flipping them takes off the bound. A state must
 * remember a group's count from the group's first item to its last, so the plan keeps each group's
 * items together. Among siblings, the one with the cheapest flip goes first, which finds good
 * selections early and prunes more at the end. */
#include "quotas/core_problem.h"

#include <string.h>

/* A group's list holds items as their own numbers, and groups as n plus theirs. */
static const uint32_t NONE = UINT32_MAX;

/* A key is the bits of a loss, which rise with it. Its low bits order the items of equal loss. */
enum { TIE_BREAK = (1 << 25) - 1 };
_Static_assert(TIE_BREAK >= CKP_MAX_ITEMS, "a tie-break is an index");

/* These two pack a loss and a tie-break into a heap key, and read the loss back, rounded down. */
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

/* Takes the rounded relaxation as the base selection, and queues every item by what its flip
 * loses. */
bool core_open(CoreProblem *core, const ckp_knapsack *problem, const Dual *dual,
               const ContinuousKnapsack *lp, Meter *meter) {
    const Groups *groups = &dual->groups;
    const size_t n = problem->n;
    if (!RESERVE(meter, core->base, n) || !RESERVE(meter, core->loss, n) ||
        !RESERVE(meter, core->waiting.at, n) || !RESERVE(meter, core->items, n) ||
        !RESERVE(meter, core->at, groups->count) || !RESERVE(meter, core->next, n + groups->count))
        return false;
    core->problem = problem;
    core->groups = groups;
    core->bound = lp->bound;
    core->margin = dual->margin;
    core->multiplier = lp->multiplier;
    core->base_is_feasible = dual->kept;
    core->base_profit = problem->fixed_profit;
    core->base_excess = -problem->capacity;
    memcpy(core->base, lp->take, n);
    size_t on_side[2] = {0};
    for (size_t k = 0; k < n; k++) {
        core->base_profit += lp->take[k] * problem->profit[k];
        core->base_excess += lp->take[k] * problem->weight[k];
        on_side[lp->take[k]]++;
    }
    /* Ties are broken at random, among taken and untaken items apart, so that the core gets
     * both. */
    uint64_t seed = 0;
    for (size_t k = 0; k < n; k++) {
        const double loss = dual_reduced_cost(dual, lp, k) * (2 * lp->take[k] - 1);
        core->loss[k] = loss;
        const size_t place = random_index(&seed, on_side[lp->take[k]]);
        core->waiting.at[k] = (Entry){key_of(loss > dual->margin ? loss : 0, place), k};
    }
    core->waiting.count = n;
    heap_build(&core->waiting);
    for (size_t g = 0; g < groups->count; g++)
        core->at[g] = (CoreGroup){.least = groups->at[g].least,
                                  .most = groups->at[g].most,
                                  .count = dual->tally[g],
                                  .multiplier = dual_group_multiplier(dual, g)};
    return meter_spend(meter, n);
}

void core_close(CoreProblem *core, Meter *meter) {
    void *const blocks[] = {core->base, core->loss, core->waiting.at, core->items,
                            core->at,   core->next, core->steps};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(meter, blocks[i]);
    *core = (CoreProblem){0};
}

/* Moves the cheapest waiting items into the core, and adds their sizes to what each group around
 * them can gain or lose. Returns the least loss of an item left outside. */
double core_grow(CoreProblem *core, size_t size, double affordable) {
    Heap *waiting = &core->waiting;
    while (waiting->count > 0 && core->size < size && loss_of(waiting->at[0].key) <= affordable) {
        const uint32_t k = (uint32_t)heap_pop(waiting).value;
        core->items[core->size++] = k;
        for (uint32_t g = core->groups->group[k];; g = core->groups->at[g].parent) {
            if (core->base[k])
                core->at[g].removable += core->groups->size[k];
            else
                core->at[g].addable += core->groups->size[k];
            if (g == 0)
                break;
        }
    }
    return waiting->count > 0 ? loss_of(waiting->at[0].key) : INFINITY;
}

/* Returns whether the states must carry the group's count: it has a multiplier, or the core's flips
 * could break its limits. */
static bool is_tracked(const CoreGroup *group) {
    return group->multiplier != 0 || group->count - group->removable < group->least ||
           group->count + group->addable > group->most;
}

/* Appends to the list of `g`, or of the nearest tracked group around it. A group joins its parent's
 * list when it gets its first entry. */
static void append(CoreProblem *core, uint32_t g, uint32_t entry) {
    while (g > 0 && !is_tracked(&core->at[g]))
        g = core->groups->at[g].parent;
    CoreGroup *group = &core->at[g];
    if (group->first == NONE && g > 0)
        append(core, core->groups->at[g].parent, (uint32_t)core->problem->n + g);
    if (group->first == NONE)
        group->first = entry;
    else
        core->next[group->last] = entry;
    group->last = entry;
    core->next[entry] = NONE;
}

/* Writes the steps for group g and all within it, in the order of its list. A tracked group gets an
 * OPEN before them and a CLOSE after. */
static void write_steps(CoreProblem *core, uint32_t g) {
    const bool tracked = is_tracked(&core->at[g]);
    if (tracked)
        core->steps[core->step_count++] = (CoreStep){.action = OPEN, .subject = g};
    for (uint32_t entry = core->at[g].first; entry != NONE; entry = core->next[entry]) {
        if (entry < core->problem->n)
            core->steps[core->step_count++] = (CoreStep){.action = FLIP, .subject = entry};
        else
            write_steps(core, entry - (uint32_t)core->problem->n);
    }
    if (tracked)
        core->steps[core->step_count++] = (CoreStep){.action = CLOSE, .subject = g};
}

/* Gains are raised and losses lowered by this share, which is more than their sums' rounding. */
static const double CAUTION = 1e-8;

/* Extends a lookahead by what flipping item k can do to a state's bound and weight. */
static void add_flip(Lookahead *rest, const CoreProblem *core, uint32_t k) {
    const int64_t weight = core->base[k] ? -core->problem->weight[k] : core->problem->weight[k];
    const double loss = greater(core->loss[k] - core->margin, 0) * (1 - CAUTION);
    rest->gain += greater(-core->loss[k], 0) * (1 + CAUTION);
    rest->loss = lesser(rest->loss, loss);
    rest->per_count = lesser(rest->per_count, loss / (double)core->groups->size[k]);
    if (weight > 0) {
        rest->per_added = lesser(rest->per_added, loss / (double)weight);
        rest->addable += (double)weight * (1 + CAUTION);
    } else if (weight < 0) {
        rest->per_shed = lesser(rest->per_shed, loss / (double)-weight);
        rest->sheddable -= weight;
    }
}

/* Gives each step the lookahead of the steps after it, in one pass from the last to the first. */
static void look_ahead(CoreProblem *core) {
    Lookahead rest = {.loss = INFINITY,
                      .per_count = INFINITY,
                      .per_added = core->multiplier * (1 - CAUTION), /* as unused capacity */
                      .per_shed = INFINITY,
                      .kept = true};
    for (CoreStep *step = core->steps + core->step_count; step-- > core->steps;) {
        step->rest = rest;
        if (step->action == FLIP) {
            add_flip(&rest, core, step->subject);
        } else if (step->action == OPEN) {
            const CoreGroup *group = &core->at[step->subject];
            const double term = group_term(group, group->count);
            rest.gain += term + CAUTION * fabs(term);
            rest.kept &= group->least <= group->count && group->count <= group->most;
        }
    }
}

/* Orders the core's items group by group, and writes the dynamic program's steps with their
 * lookaheads. */
bool core_plan(CoreProblem *core, Meter *meter) {
    size_t steps = core->size;
    for (CoreGroup *group = core->at; group < core->at + core->groups->count; group++) {
        if (group->count + group->addable < group->least ||
            group->count - group->removable > group->most)
            return false;
        group->first = NONE;
        steps += group->addable + group->removable > 0 || group == core->at ? 2 : 0;
    }
    if (!RESERVE(meter, core->steps, steps))
        return false;
    for (size_t i = 0; i < core->size; i++)
        append(core, core->groups->group[core->items[i]], core->items[i]);
    core->step_count = 0;
    write_steps(core, 0);
    look_ahead(core);
    return meter_spend(meter, steps + core->groups->count / 4);
}

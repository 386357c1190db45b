/* The exact search for a knapsack in whole numbers under quotas, by an expanding core. It follows
 * Pisinger's minimal algorithm for the multiple-choice knapsack (1995). certain_weights.c and
 * tree/quota_solver.c call it, and docs/internals/rules-methods.md describes it.
 *
 * The relaxation gives a bound, a base selection, and what each flip of an item loses from that
 * bound. The core problem holds the items that are cheapest to flip. The dynamic program looks only
 * for a profit, the aim, that is so near the bound that no other flip can be afforded. If there is
 * none, the bound falls, and it looks again with twice as many items. */
#include "quotas/expanding_core.h"
#include "kernel/knapsack.h"
#include "quotas/dynamic_program.h"

#include <string.h>

enum { FIRST_CORE_SIZE = 12 };

typedef struct {
    const ckp_knapsack *problem;
    Dual *dual;
    Goal *goal;
    uint8_t *x;
    Meter *meter;
    ContinuousKnapsack lp;
    int64_t lowest; /* no selection has less profit */
} QuotaSearch;

/* The selections whose total count is in some range. */
typedef struct {
    int64_t least, most;
    int64_t bound;
    CoreProblem core;
} CountRange;

/* Returns the least profit that is worth looking for. */
static int64_t aim_of(const QuotaSearch *search) {
    return max64(search->goal->target, search->lowest);
}

/* Solves the relaxation for this range of counts, starts the range's core problem, and offers the
 * rounded solution. Returns whether the range can reach the target. */
static bool relax(QuotaSearch *search, CountRange *range) {
    const ckp_knapsack *problem = search->problem;
    Group *root = &search->dual->groups.at[0];
    root->least = range->least;
    root->most = range->most;
    const double wanted = (double)(aim_of(search) - problem->fixed_profit);
    dual_solve(search->dual, &search->lp, wanted, 1e-11, search->meter);
    if (search->lp.bound < wanted) {
        range->bound = CKP_NO_PROFIT;
        return false;
    }
    range->bound = min64(range->bound, problem->fixed_profit + floor_profit(search->lp.bound));
    CoreProblem *core = &range->core;
    if (!core_open(core, problem, search->dual, &search->lp, search->meter))
        return false;
    if (core->base_is_feasible && core->base_excess <= 0 &&
        goal_offer(search->goal, core->base_profit))
        memcpy(search->x, core->base, problem->n);
    return range->bound >= aim_of(search);
}

/* Doubles the range's core problem, runs the dynamic program on it, and lowers the range's bound by
 * what that proves. */
static void expand_core(QuotaSearch *search, CountRange *range) {
    CoreProblem *core = &range->core;
    const int64_t fixed = search->problem->fixed_profit;
    const double affordable = core->bound - (double)(aim_of(search) - fixed) + core->margin;
    const double outside =
        core_grow(core, core->size ? 2 * core->size : FIRST_CORE_SIZE, affordable);

    /* A selection with this much profit flips no item outside the core. If that is above the
     * range's bound, the program aims at the bound itself. Items outside the core could reach that
     * too, so a miss does not lower the bound. */
    const int64_t covered = outside > affordable
                                ? CKP_NO_PROFIT
                                : fixed + floor_profit(core->bound - outside + core->margin) + 1;
    const int64_t aim = max64(min64(covered, range->bound), aim_of(search));
    if (core_plan(core, search->meter))
        dynamic_program_search(core, aim, range->bound, search->goal, search->x, search->meter);
    if (meter_ok(search->meter) && covered <= aim)
        range->bound = aim > search->lowest ? aim - 1 : CKP_NO_PROFIT;
}

/* Splits the range at the relaxation's fractional count, and relaxes both halves. Returns false if
 * their bounds are too little better than the whole's to be worth searching. Where profit is weight
 * plus a constant, the relaxation earns a fraction of that constant which no selection can. The
 * split removes that, as linear/cardinality.c explains. */
static bool split_by_count(QuotaSearch *search, const CountRange *whole, double count,
                           CountRange halves[2]) {
    const int64_t below = (int64_t)count;
    if (below < whole->least || below >= whole->most || count - (double)below < 1e-6)
        return false;
    halves[0] = (CountRange){.least = whole->least, .most = below, .bound = whole->bound};
    halves[1] = (CountRange){.least = below + 1, .most = whole->most, .bound = whole->bound};
    relax(search, &halves[0]);
    relax(search, &halves[1]);
    const double aim = (double)aim_of(search);
    const double lower = (double)min64(halves[0].bound, halves[1].bound);
    return lower - aim < 0.75 * ((double)whole->bound - aim);
}

/* Searches until the goal is met. It starts on the whole range of counts, and splits that in two if
 * the search lasts. The halves have the better bounds, but their flips often all have no loss, and
 * then say nothing about which items matter. So the whole and the halves take turns, with equal
 * work. */
static void search_ranges(QuotaSearch *search) {
    Goal *goal = search->goal;
    Meter *meter = search->meter;
    const Group *root = &search->dual->groups.at[0];
    CountRange whole = {.least = root->least, .most = root->most, .bound = goal->ceiling};
    CountRange halves[2] = {{0}};
    relax(search, &whole);
    goal_bound_rest(goal, whole.bound);
    const double count = search->dual->count;
    enum { UNTRIED, SPLIT, NOT_SPLIT } state = UNTRIED;
    int64_t lead = -minknap_work_limit(search->lp.n, meter); /* of the whole's work over theirs */
    while (!goal_met(goal) && meter_ok(meter)) {
        const int64_t start = meter->work;
        if (lead < 0 || state == NOT_SPLIT) {
            whole.bound = min64(whole.bound, goal->ceiling);
            expand_core(search, &whole);
            lead += meter->work - start + 1;
        } else if (state == UNTRIED) {
            state = split_by_count(search, &whole, count, halves) ? SPLIT : NOT_SPLIT;
        } else {
            CountRange *higher = &halves[halves[1].bound > halves[0].bound];
            higher->bound = min64(higher->bound, goal->ceiling);
            expand_core(search, higher);
            lead -= meter->work - start + 1;
        }
        goal_bound_rest(goal, whole.bound);
        if (state == SPLIT)
            goal_bound_rest(goal, max64(halves[0].bound, halves[1].bound));
    }
    core_close(&whole.core, meter);
    core_close(&halves[0].core, meter);
    core_close(&halves[1].core, meter);
}

/* Copies the knapsack to floating point for its relaxation, tells the goal the profits' common
 * factor, and searches. */
void quotas_search(const ckp_knapsack *problem, Dual *dual, double multiplier, Goal *goal,
                   uint8_t *x, Meter *meter) {
    QuotaSearch search = {problem, dual, goal, x, meter, .lowest = problem->fixed_profit};
    ContinuousKnapsack *lp = &search.lp;
    if (continuous_open(lp, problem->n, meter)) {
        lp->n = problem->n;
        lp->capacity = (double)problem->capacity;
        lp->multiplier = multiplier;
        int64_t step = 0;
        for (size_t k = 0; k < problem->n; k++) {
            lp->profit[k] = (double)problem->profit[k];
            lp->weight[k] = (double)problem->weight[k];
            search.lowest += min64(problem->profit[k], 0);
            step = step == 1 ? 1 : gcd64(step, problem->profit[k]);
        }
        goal_set_step(goal, step, problem->fixed_profit);
        search_ranges(&search);
    }
    continuous_close(lp, meter);
}

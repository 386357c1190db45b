/* The incumbent's profit and the upper bound of a maximising search, with the pruning threshold
 * that follows from them. Every knapsack search keeps one Goal.
 *
 * A node is pruned if its bound is below `target`. The search is over once `ceiling` is below it
 * too. Only the functions here change these fields. */
#ifndef CKP_SUPPORT_GOAL_H
#define CKP_SUPPORT_GOAL_H

#include "support/arithmetic.h"

typedef struct {
    int64_t best;          /* the incumbent's profit, or the floor */
    int64_t cutoff;        /* `best` plus the allowed gap; a bound this low is pruned */
    int64_t target;        /* the least profit above `cutoff` that a selection can have */
    int64_t ceiling;       /* a bound on the optimum, unless `best` is above it */
    int64_t step, residue; /* profits above `cutoff` are `residue` plus a multiple of `step` */
    double gap;
} Goal;

/* Sets the target to the least profit above the cutoff that the step allows. */
static inline void goal_update_target(Goal *goal) {
    goal->target = goal->cutoff + 1;
    if (goal->step > 1) {
        const int64_t short_by = (goal->residue - goal->target) % goal->step;
        goal->target += short_by < 0 ? short_by + goal->step : short_by;
    }
}

/* Records a selection's profit, and raises the cutoff and the target if it is the best so far.
 * Returns whether it is, and the caller must then save the selection. */
static inline bool goal_offer(Goal *goal, int64_t profit) {
    if (profit <= goal->best)
        return false;
    const int64_t allowed_gap = floor_profit(goal->gap * fabs((double)profit));
    goal->best = profit;
    goal->cutoff = max64(goal->cutoff, min64(profit + allowed_gap, CKP_MAX_SUM));
    goal_update_target(goal);
    return true;
}

/* Returns the goal of a new search, which treats the caller's floor as its incumbent. */
static inline Goal goal_start(const ckp_options *options) {
    Goal goal = {.best = CKP_NO_PROFIT,
                 .cutoff = CKP_NO_PROFIT,
                 .target = CKP_NO_PROFIT + 1,
                 .ceiling = options->ceiling,
                 .step = 1,
                 .gap = options->gap};
    goal_offer(&goal, options->floor);
    return goal;
}

/* Returns a goal for searching some of the selections, whose profit is at most `bound`. It has the
 * same target, but what is offered to it does not become the incumbent of `whole`. */
static inline Goal goal_for_part(const Goal *whole, int64_t bound) {
    Goal part = *whole;
    part.ceiling = bound;
    return part;
}

/* Records that every selection still of interest has profit `residue` plus a multiple of `step`.
 * The target can then skip the profits in between. */
static inline void goal_set_step(Goal *goal, int64_t step, int64_t residue) {
    if (step > goal->step) {
        goal->step = step;
        goal->residue = residue;
        goal_update_target(goal);
    }
}

/* Lowers the ceiling to a bound that holds for every selection. */
static inline void goal_bound_all(Goal *goal, int64_t bound) {
    goal->ceiling = min64(goal->ceiling, bound);
}

/* Lowers the ceiling by a bound that holds only for the selections that are not yet pruned. The
 * pruned ones cannot reach the target, but their profit may be as high as the cutoff. */
static inline void goal_bound_rest(Goal *goal, int64_t bound) {
    goal->ceiling = min64(goal->ceiling, bound < goal->target ? goal->cutoff : bound);
}

/* Rounds a profit down to the nearest one that the step allows. */
static inline int64_t goal_round_down(const Goal *goal, int64_t profit) {
    const int64_t over = (profit - goal->residue) % goal->step;
    return profit - (over < 0 ? over + goal->step : over);
}

/* Returns whether the search is over, because no selection can reach the target. */
static inline bool goal_met(const Goal *goal) {
    return goal->ceiling < goal->target;
}

#endif

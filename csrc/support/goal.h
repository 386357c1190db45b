/* What a search has reached and what it still looks for. Every pruning test reads `target`, and
 * only the functions here change it. */
#ifndef CKP_SUPPORT_GOAL_H
#define CKP_SUPPORT_GOAL_H

#include "support/arithmetic.h"

typedef struct {
    int64_t best;          /* the incumbent's profit, or the floor */
    int64_t cutoff;        /* a bound this low ends the search: `best` plus the allowed gap */
    int64_t target;        /* the least profit above `cutoff` that a selection can have */
    int64_t ceiling;       /* a bound on the optimum, unless `best` is above it */
    int64_t step, residue; /* profits above `cutoff` are `residue` plus a multiple of `step` */
    double gap;
} Goal;

static inline void goal_update_target(Goal *goal) {
    goal->target = goal->cutoff + 1;
    if (goal->step > 1) {
        const int64_t short_by = (goal->residue - goal->target) % goal->step;
        goal->target += short_by < 0 ? short_by + goal->step : short_by;
    }
}

/* Notes a selection's profit. True if it is the new incumbent. */
static inline bool goal_offer(Goal *goal, int64_t profit) {
    if (profit <= goal->best)
        return false;
    const int64_t allowed_gap = floor_profit(goal->gap * fabs((double)profit));
    goal->best = profit;
    goal->cutoff = max64(goal->cutoff, min64(profit + allowed_gap, CKP_MAX_SUM));
    goal_update_target(goal);
    return true;
}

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

/* A goal for searching a part of the selections, which has this bound. It has the same target, but
 * what it finds does not become the incumbent of `whole`. */
static inline Goal goal_for_part(const Goal *whole, int64_t bound) {
    Goal part = *whole;
    part.ceiling = bound;
    return part;
}

/* Notes that every selection still of interest has profit `residue` plus a multiple of `step`. */
static inline void goal_set_step(Goal *goal, int64_t step, int64_t residue) {
    if (step > goal->step) {
        goal->step = step;
        goal->residue = residue;
        goal_update_target(goal);
    }
}

/* Notes a bound on every selection. */
static inline void goal_bound_all(Goal *goal, int64_t bound) {
    goal->ceiling = min64(goal->ceiling, bound);
}

/* Notes a bound on the selections that a search has not yet ruled out. Those that it ruled
 * out cannot reach the target, but their profit may be as high as `cutoff`. */
static inline void goal_bound_rest(Goal *goal, int64_t bound) {
    goal->ceiling = min64(goal->ceiling, bound < goal->target ? goal->cutoff : bound);
}

/* The greatest profit up to this one that a selection above `cutoff` can have. */
static inline int64_t goal_round_down(const Goal *goal, int64_t profit) {
    const int64_t over = (profit - goal->residue) % goal->step;
    return profit - (over < 0 ? over + goal->step : over);
}

static inline bool goal_met(const Goal *goal) {
    return goal->ceiling < goal->target;
}

#endif

/* An exact search of the selections that one Lagrangian bound covers, for large coefficients. */
#ifndef CKP_KERNEL_MEET_IN_THE_MIDDLE_H
#define CKP_KERNEL_MEET_IN_THE_MIDDLE_H

#include "kernel/state_list.h"
#include "support/goal.h"
#include "support/heap.h"

#include <float.h>

/* The optimum of the knapsack's plain linear relaxation, which has no constraint on counts. */
typedef struct {
    double efficiency; /* of the break item */
    const uint8_t *x;  /* the break solution */
} BreakSolution;

typedef struct {
    const ckp_knapsack *problem;
    StateList lists[2]; /* changes to the base selection; a solution takes one from each */
    Heap waiting;       /* the items not yet in a list, keyed by loss */
    uint8_t *base;
    int64_t base_profit, base_slack;
    double branch_bound, loss_scale;

    /* A state of list i has the plain bound base_profit + headroom[i] + profit - efficiency *
     * weight, rounding included. */
    double efficiency, plain_offset[2];

    /* The profit that can be added, and the weight removed, by the items outside each list. */
    int64_t addable[2], removable[2];

    int64_t bound;  /* on the selections that it has not yet seen */
    int64_t profit; /* of the last incumbent that this search found, or CKP_NO_PROFIT */
} TwoLists;

/* A reduced cost below this share of the item's profit is rounding error. */
#define TIED_SHARE 1e-10

static inline bool is_tied(double cost, int64_t profit) {
    return fabs(cost) <= TIED_SHARE * (double)profit;
}

/* These work like their namesakes in minknap.h. `search` starts zeroed. `bound` and the reduced
 * costs are those of constraints_bound. */
bool two_lists_open(TwoLists *search, const ckp_knapsack *problem, double bound, const double *cost,
                    const BreakSolution *greedy, Goal *goal, Meter *meter);
bool two_lists_step(TwoLists *search, Goal *goal, Meter *meter);
void two_lists_selection(const TwoLists *search, uint8_t *x);
void two_lists_close(TwoLists *search, Meter *meter);

/* The rest is shared by twolists.c and base.c. */

/* The low bits of a key order the items of no loss, and are no part of the loss. */
enum { TIE_BREAK = (1 << 25) - 1 };

/* Covers the rounding in the plain bound, as a share of the magnitudes that go into it. */
#define PLAIN_MARGIN (16 * DBL_EPSILON)

/* What flipping an item of the base adds to the plain bound. */
static inline double plain_gain(const TwoLists *search, size_t k) {
    const ckp_knapsack *problem = search->problem;
    const double cost =
        (double)problem->profit[k] - search->efficiency * (double)problem->weight[k];
    return search->base[k] ? -cost : cost;
}

/* Chooses the base, and queues the items whose loss is at most `spare`. */
void two_lists_set_base(TwoLists *search, const double *cost, const uint8_t *greedy, double spare);

#endif

/* The state of a meet-in-the-middle search, which base_solution.c sets up and meet_in_the_middle.c
 * advances.
 *
 * Each state is a set of flips of a base solution, and there are two bounds on it. The branch's
 * bound is the Lagrangian one of the node, with its constraints on counts. A flip takes the item's
 * loss off that. The plain bound is that of the knapsack's linear relaxation, without those
 * constraints. A flip adds the item's plain gain to that, or takes its plain loss off. */
#ifndef CKP_KERNEL_TWO_LISTS_H
#define CKP_KERNEL_TWO_LISTS_H

#include "kernel/state_list.h"
#include "support/goal.h"
#include "support/heap.h"

#include <float.h>

/* The linear optimum that a search starts from. */
typedef struct {
    double efficiency; /* of the plain relaxation's break item */
    const uint8_t *x;  /* the break solution, or the rounded optimum of a leaf's own relaxation */
} BreakSolution;

typedef struct {
    const ckp_knapsack *problem;
    StateList lists[2]; /* changes to the base solution; a selection takes one from each */
    Heap waiting;       /* the items not yet in a list, keyed by loss */
    uint8_t *base;
    int64_t base_profit, base_slack;
    double branch_bound, loss_scale; /* losses are multiplied by the scale, and kept as integers */

    /* A state of list i has the plain bound base_profit + plain_offset[i] + profit - efficiency *
     * weight, rounding included. */
    double efficiency, plain_offset[2];

    /* The profit that can be added, and the weight removed, by the items outside each list. */
    int64_t addable[2], removable[2];

    int64_t bound;  /* on the selections that it has not yet seen */
    int64_t profit; /* of the last incumbent that this search found, or CKP_NO_PROFIT */
    size_t paired;  /* a waiting item that this incumbent flips, or the number of items */

    size_t next_pairing; /* the length of a list at which it is paired with the waiting items */
} TwoLists;

/* A reduced cost below this share of the item's profit is rounding error. */
#define TIED_SHARE 1e-10

static inline bool is_tied(double cost, int64_t profit) {
    return fabs(cost) <= TIED_SHARE * (double)profit;
}

enum { TYPICAL_FLIPS = 12 }; /* about how many items a pair needs to fill the capacity exactly */

/* The low bits of a key order the items of no loss, and are no part of the loss. */
enum { TIE_BREAK = (1 << 25) - 1 };

/* Covers the rounding in the plain bound, as a share of the magnitudes that go into it. */
#define PLAIN_MARGIN (16 * DBL_EPSILON)

/* Returns what flipping item k of the base adds to the plain bound. It is usually negative. */
static inline double plain_gain(const TwoLists *search, size_t k) {
    const ckp_knapsack *problem = search->problem;
    const double cost =
        (double)problem->profit[k] - search->efficiency * (double)problem->weight[k];
    return search->base[k] ? -cost : cost;
}

#endif

/* An exact search of one cardinality branch, for large coefficients. */
#ifndef CKP_TWOLISTS_H
#define CKP_TWOLISTS_H

#include "kernel/states.h"
#include "linear/cardinality.h"
#include "support/heap.h"

typedef struct {
    const ckp_knapsack *problem;
    States lists[2]; /* changes to the base selection; a solution takes one from each */
    Heap waiting;    /* the items not yet in a list, keyed by loss */
    uint8_t *base;
    int64_t base_profit, base_slack;
    double branch_bound, loss_scale;
    int64_t bound;         /* on the branch's selections that it has not yet seen */
    int64_t profit;        /* of the last incumbent that this search found, or CKP_NO_PROFIT */
    bool mostly_dominated; /* most of the states that its last step made were dominated */
} TwoLists;

/* These work like their namesakes in minknap.h. `search` starts zeroed, and `lp` holds the branch's
 * relaxation. */
bool twolists_open(TwoLists *search, const ckp_knapsack *problem, const Branch *branch,
                   const Linear *lp, Goal *goal, Budget *budget);
bool twolists_step(TwoLists *search, Goal *goal, Budget *budget);
void twolists_selection(const TwoLists *search, uint8_t *x);
void twolists_close(TwoLists *search, Budget *budget);

#endif

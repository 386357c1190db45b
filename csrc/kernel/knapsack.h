/* The kernel, as the other searches call it. */
#ifndef CKP_KNAPSACK_H
#define CKP_KNAPSACK_H

#include "linear/cardinality.h"

/* Searches until the goal is met or the budget is spent. Writes `x` if it finds an incumbent.
 * `branches` carries the multipliers of the cardinality bound from one call to the next, as a warm
 * start. It may start zeroed. */
void knapsack_search(const ckp_knapsack *problem, Goal *goal, Branch branches[2], uint8_t *x,
                     Budget *budget);

/* The work that minknap may do alone on `n` items, before the search restarts with stronger
 * bounds. */
int64_t knapsack_patience(size_t n, const Budget *budget);

#endif

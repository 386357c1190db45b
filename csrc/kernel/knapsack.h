/* The kernel, which solves the ordinary 0-1 knapsack, as tree/kernel_solver.c calls it. */
#ifndef CKP_KERNEL_KNAPSACK_H
#define CKP_KERNEL_KNAPSACK_H

#include "kernel/work_limit.h"
#include "linear/cardinality.h"

/* Searches until the goal is met or a limit is met. Writes `x` if it finds an incumbent.
 * `branches` carries the multipliers of the cardinality bound from one call to the next, as a warm
 * start. It may start zeroed. */
void knapsack_search(const ckp_knapsack *problem, Goal *goal, CardinalityBranch branches[2],
                     uint8_t *x, Meter *meter);

#endif

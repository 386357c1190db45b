/* The kernel, as the other searches call it. */
#ifndef CKP_KNAPSACK_H
#define CKP_KNAPSACK_H

#include "budget.h"
#include "goal.h"

/* Searches until the goal is met or the budget is spent. Writes `x` if it finds an incumbent. */
void knapsack_search(const ckp_knapsack *problem, Goal *goal, uint8_t *x, Budget *budget);

#endif

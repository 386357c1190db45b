/* The knapsack with quotas, as the other searches call it. */
#ifndef CKP_QUOTAS_EXPANDING_CORE_H
#define CKP_QUOTAS_EXPANDING_CORE_H

#include "quotas/dual.h"
#include "support/goal.h"

/* Searches as knapsack_search does, on the free items of `dual->groups`. Weights may be negative,
 * if those and the capacity have magnitudes that come to at most CKP_MAX_SUM. No weight is above
 * CKP_MAX_SUM + 1. `multiplier` is a guess at that of the capacity, or 0. */
void quotas_search(const ckp_knapsack *problem, Dual *dual, double multiplier, Goal *goal,
                   uint8_t *x, Meter *meter);

#endif

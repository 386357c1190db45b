/* A bound for items whose profit is a rate times their weight, plus one of a few fees. */
#ifndef CKP_KERNEL_FEE_BOUND_H
#define CKP_KERNEL_FEE_BOUND_H

#include "kernel/reduction.h"

/* Returns a bound on the reduced problem, or CKP_MAX_SUM if its profits have no such form or a
 * limit is met. On other data it gives up after a few items. */
int64_t fee_bound(const ReducedKnapsack *reduced, Meter *meter);

#endif

/* A cardinality bound in one pass, for items whose profit is nearly linear in their weight. */
#ifndef CKP_KERNEL_LINE_BOUND_H
#define CKP_KERNEL_LINE_BOUND_H

#include "kernel/lazy_sort.h"

/* Returns a bound on every selection, or CKP_MAX_SUM if it finds none that is below Dantzig's.
 * `x` is the break solution. On other data it gives up after a few items. */
int64_t line_bound(const ckp_knapsack *problem, const Break *at_break, const uint8_t *x);

#endif

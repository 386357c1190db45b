/* The work that minknap may do before the kernel brings in stronger bounds. The kernel and the
 * quota search also use it as their unit for the cost of a restart. */
#ifndef CKP_KERNEL_WORK_LIMIT_H
#define CKP_KERNEL_WORK_LIMIT_H

#include "support/meter.h"

enum { FIXED_COST_IN_ITEMS = 128 }; /* a restart costs as much as this many more items */

/* The work that minknap may do alone on `n` items, before the search restarts. */
static inline int64_t minknap_work_limit(size_t n, const Meter *meter) {
    return (int64_t)(meter->options->tuning.patience * (double)(n + FIXED_COST_IN_ITEMS));
}

#endif

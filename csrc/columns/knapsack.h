/* The dearest bin under its capacity alone, by the searches of `solve`. */
#ifndef CKP_COLUMNS_KNAPSACK_H
#define CKP_COLUMNS_KNAPSACK_H

#include "columns/residual.h"

typedef struct {
    double ceiling; /* no bin of this kind is dearer, whatever rules it keeps */
    bool complete;  /* no limit has cut the searches short */
} Relaxed;

/* Prices are given for each position. The bin comes empty, and ends with the dearest items found
 * above the threshold, if any were. They need not keep its rules. */
Relaxed dearest_by_weight(const Residual *residual, const double *price, double threshold,
                          double gap, int64_t work, Bin *bin);

#endif

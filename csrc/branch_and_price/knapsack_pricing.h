/* Pricing by the searches of `solve`: the bin of the highest price under its capacity alone. */
#ifndef CKP_BRANCH_AND_PRICE_KNAPSACK_PRICING_H
#define CKP_BRANCH_AND_PRICE_KNAPSACK_PRICING_H

#include "branch_and_price/node.h"

typedef struct {
    double ceiling; /* no bin of this kind has a higher price, whatever rules it keeps */
    bool complete;  /* no limit has cut the searches short */
} KnapsackBound;

/* Bounds the price of a bin of this kind. Prices are given for each position. The bin comes empty,
 * and ends with the best items found above the threshold, if any were. They need not keep its
 * rules. */
KnapsackBound price_by_knapsack(const PackingNode *node, const double *price, double threshold,
                                double gap, int64_t work, Bin *bin);

#endif

/* The items that first fit has not placed yet.
 *
 * A segment tree over them holds the least weights in each range, so a range in which nothing can
 * fit is passed over at once. Neighbours have nearly the same ratio of variance to mean, so the
 * least mean and the least variance nearly belong to one item, and the test is sharp. */
#ifndef CKP_PACKING_SEGMENT_TREE_H
#define CKP_PACKING_SEGMENT_TREE_H

#include "packing/bin.h"

typedef struct {
    double mean, variance, high;
} LeastWeights;

/* An item's position is its place in `order`. */
typedef struct {
    const ckp_packing *problem;
    const int64_t *order;
    int32_t *position, *unplaced; /* for each item */
    LeastWeights *least; /* node k covers nodes 2k and 2k + 1, and position p is node leaves + p */
    size_t leaves;
    bool by_fit;          /* as in ckp_first_fit_options */
    size_t most_refusals; /* that a bin may meet before it skips items */
} RemainingItems;

/* Builds the tree of the copies that are not in the given bins. `remaining` has its problem and
 * order, and is otherwise zeros. */
bool remaining_open(RemainingItems *remaining, const ckp_bins *given, Meter *meter);
void remaining_close(RemainingItems *remaining, Meter *meter);

/* Adds `change` to the number of the item's unplaced copies, and updates the tree. NO_ITEM is
 * ignored. */
void remaining_change(RemainingItems *remaining, int32_t item, int change);

/* The first position from `from` on whose item may fit in the bin, or n. NULL stands for a bin that
 * any item fits. A correlated item may lower the variance, so only its mean is tested. */
size_t remaining_next(const RemainingItems *remaining, size_t from, const Bin *bin);

#endif

/* An upper bound on the price that further items can add to a bin. It relaxes the bin to a knapsack
 * in one dimension, which a table solves for every room at once.
 *
 * An item's surrogate size is a weighted sum of its size and of what it uses of each resource. The
 * surrogate sizes of the items that can still join a bin come to at most its room. The table counts
 * both in ticks, which are equal steps of the widest room. */
#ifndef CKP_BRANCH_AND_PRICE_PRICING_BOUND_H
#define CKP_BRANCH_AND_PRICE_PRICING_BOUND_H

#include "branch_and_price/node.h"

typedef struct {
    const ckp_packing *problem;
    Meter *meter;
    const double *mix;   /* the weights of that sum, as in ckp_surrogate */
    double capacity;     /* the largest, of which sizes are parts */
    bool pools_variance; /* there are no resources, and the weights are independent and some vary */
    double widest;       /* the room of the roomiest empty bin */
    size_t finest;       /* the number of ticks beyond which a table is no better, or too large */
    size_t ticks;        /* in the widest room */
    double ticks_per_unit; /* ticks in a unit of surrogate size */
    double *surrogate;     /* the surrogate size of each item */
    int32_t *width;        /* at each position: that size in ticks, rounded down */
    const double **most; /* most[p][t]: the highest price of items from position p on, in t ticks */
    double *cells;
    int64_t work; /* of filling the table */
} PricingBound;

/* Computes the surrogate sizes, and chooses the number of ticks. The bin is used only as
 * scratch. */
bool pricing_bound_open(PricingBound *table, const ckp_surrogate *given, Bin *bin);
void pricing_bound_close(PricingBound *table);

/* Fills the table for these prices, which are given for each position. */
bool pricing_bound_fill(PricingBound *table, const PackingNode *node, const double *price);

/* Makes the next table finer. False if that is of no use. */
bool pricing_bound_refine(PricingBound *table);

/* Returns the bin's room, in surrogate size. */
double pricing_bound_real_room(const PricingBound *table, const Bin *bin);

/* The bin's room in ticks. It is negative only if no further items could make the bin valid. */
int64_t pricing_bound_room(const PricingBound *table, const Bin *bin);

/* Returns the same as if the bin took the item. It needs `pools_variance`. */
int64_t pricing_bound_room_with(const PricingBound *table, const Bin *bin, int32_t item);

#endif

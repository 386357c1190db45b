/* The best swap between two bins, each of which gives the other at most two items. Either may be
 * overfull, before and after. guided_local_search.c says what a bin costs. */
#ifndef CKP_PACKING_SWAP_H
#define CKP_PACKING_SWAP_H

#include "packing/subsets.h"

enum {
    SWAPPED_SINGLES = 24, /* of a bin's items, that are tried at one time */
    SWAPPED_PAIRED = 8,
    SWAPPED_SUBSETS = 8 + SWAPPED_SINGLES + SWAPPED_PAIRED * (SWAPPED_PAIRED - 1) / 2,
};

typedef struct {
    Bin *bin;
    double penalty_weight, per_capacity;
    double mean, variance, high, row_excess; /* of the whole bin */
    Subsets subsets;
    /* For each subset, the change in this bin's variance when it leaves, and in the other's. */
    double removed[SWAPPED_SUBSETS], added[SWAPPED_SUBSETS];
    /* What each subset uses of each resource, and the variance of that. */
    double use[CKP_MAX_RESOURCES][SWAPPED_SUBSETS],
        use_variance[CKP_MAX_RESOURCES][SWAPPED_SUBSETS];
} SwapSide;

typedef struct {
    SwapSide own, other;
    Overlap overlap;
    double size_share;   /* the cost of a unit of size, as a share of the lesser weight */
    int64_t spare_moves; /* that the fleet still allows; the caller keeps it up to date */
} SwapSearch;

void swap_start(SwapSearch *swap, Bin *own, Bin *other, double size_share);

/* Forms the side's subsets and totals. It must be called whenever the side's bin holds something
 * else. */
void swap_side_update(SwapSide *side, double penalty_weight, uint64_t *seed);

/* Writes the move of `own` that lowers the cost of both bins most. False if none lowers it. */
bool swap_best(SwapSearch *swap, Move *move);

#endif

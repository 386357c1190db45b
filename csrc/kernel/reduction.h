/* A smaller knapsack that keeps an optimum if one reaches the target, and the map from its items
 * to the original ones. */
#ifndef CKP_KERNEL_REDUCTION_H
#define CKP_KERNEL_REDUCTION_H

#include "kernel/lazy_sort.h"
#include "support/goal.h"

typedef struct {
    ckp_knapsack problem; /* reads `profit` and `weight` */
    int64_t *profit, *weight;
    uint32_t *origin; /* an item stands for this original one, and for `copies - 1` of its equals */
    uint32_t *copies;

    size_t originals;
    uint32_t *next_copy; /* for each original item, the next of its equals */
    uint8_t *taken;      /* for each original item, whether it is fixed in */
} ReducedKnapsack;

/* `reduced` starts zeroed. Fixes the items that are unprofitable, too heavy or weightless. */
bool reduced_open(ReducedKnapsack *reduced, const ckp_knapsack *original, Meter *meter);
bool reduced_copy(ReducedKnapsack *copy, const ReducedKnapsack *reduced, Meter *meter);
void reduced_close(ReducedKnapsack *reduced, Meter *meter);

/* Fixes each item whose flip cannot reach the target. `at_break` is of this problem, or of one that
 * it was reduced from. */
void reduced_fix(ReducedKnapsack *reduced, const Break *at_break, Goal *goal);

/* Divides the weights by their common factor, and tells the goal that of the profits. True if
 * the weights had one. */
bool reduced_divide(ReducedKnapsack *reduced, Goal *goal);

/* Drops each item that does not fit together with the items that dominate it, and bundles equal
 * items. The problem must not be bundled yet. */
bool reduced_by_dominance(ReducedKnapsack *reduced, Meter *meter);

static inline bool reduced_is_bundled(const ReducedKnapsack *reduced) {
    return reduced->next_copy != NULL;
}

/* Writes the original selection that the reduced one stands for. */
void reduced_expand(const ReducedKnapsack *reduced, const uint8_t *selection, uint8_t *x);

#endif

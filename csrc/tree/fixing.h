/* A fixing says which items a node of the tree has taken, and which it leaves free. All others are
 * left out. It lists only the items taken since its parent, so a child costs little memory.
 * variable_fixing.c makes fixings. */
#ifndef CKP_TREE_FIXING_H
#define CKP_TREE_FIXING_H

#include "support/arithmetic.h"
#include "support/meter.h"

#include <string.h>

/* The additive parts of a selection's profit and load. */
typedef struct {
    int64_t profit;
    Sum mean, variance;
} Totals;

/* Returns a selection's load under independent weights, in units in which z is 1. Where items have
 * been subtracted, rounding can leave a variance just below zero. */
static inline double totals_load(const Totals *totals) {
    return sum_value(totals->mean) + sqrt(greater(sum_value(totals->variance), 0));
}

/* The items left free, and those taken since the parent. Nodes share it by reference count. */
typedef struct Fixing {
    struct Fixing *parent;
    size_t references, free, taken;
    Totals totals;    /* of everything taken, here or in an ancestor */
    void *extra;      /* a block of the search's own, freed with the fixing */
    uint32_t items[]; /* the free ones, then the taken ones */
} Fixing;

/* Writes the selection of all `n` items that holds only those taken, here or in an ancestor. */
static inline void fixing_selection(const Fixing *fixing, size_t n, uint8_t *x) {
    memset(x, 0, n);
    for (; fixing; fixing = fixing->parent)
        for (size_t i = 0; i < fixing->taken; i++)
            x[fixing->items[fixing->free + i]] = 1;
}

/* Gives up one reference. The last one frees the fixing, and gives up its own to the parent. */
static inline void fixing_release(Meter *meter, Fixing *fixing) {
    while (fixing && --fixing->references == 0) {
        Fixing *parent = fixing->parent;
        meter_free(meter, fixing->extra);
        meter_free(meter, fixing);
        fixing = parent;
    }
}

#endif

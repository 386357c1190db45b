/* The ordinary knapsacks that the tree search tests at every node, side by side in 16-bit lanes.
 *
 * Each scenario has one knapsack for each resource. With several resources it also has a surrogate
 * knapsack, whose constraint is a weighted sum of theirs. If a scenario holds, the selection fits
 * in all of its knapsacks. Rules give a few more knapsacks, which every selection must fit. */
#ifndef CKP_SCENARIOS_KNAPSACKS_H
#define CKP_SCENARIOS_KNAPSACKS_H

#include "scenarios/model.h"

/* This weight is above every capacity. A capacity of -1 means that nothing fits. */
enum { TOO_HEAVY = INT16_MAX };

/* A row has one number for each knapsack. It starts with BLOCK for the rules. Then, for each block
 * of scenarios, it has BLOCK for each of the `kinds` of knapsack. */
typedef struct {
    size_t count; /* of the items */
    Item *items;  /* in the order of branching */
    size_t kinds, blocks, width;
    size_t may_fail;   /* as in the model */
    bool has_rules;    /* false if the block for the rules is unused */
    int16_t *capacity; /* a row */
    int16_t *weight;   /* a row for each item */
    int16_t *memory;   /* which holds those rows */
} Knapsacks;

/* Fills in a zeroed struct. */
bool knapsacks_open(Knapsacks *knapsacks, const Model *model, Meter *meter);
void knapsacks_close(Knapsacks *knapsacks, Meter *meter);

/* Reserves `memory` for this many values, and returns the place in it where a cache line starts.
 * No vector of a row then lies across two lines. Returns NULL if the search must stop. */
static inline int16_t *reserve_rows(int16_t **memory, size_t values, Meter *meter) {
    if (!RESERVE(meter, *memory, values + BLOCK))
        return NULL;
    return *memory + (BLOCK - (uintptr_t)*memory / sizeof **memory % BLOCK);
}

/* Returns where a block of scenarios starts in a row. */
static inline size_t block_start(const Knapsacks *knapsacks, size_t block) {
    return BLOCK * (1 + block * knapsacks->kinds);
}

#endif

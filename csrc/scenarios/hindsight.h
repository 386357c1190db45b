/* The bound of the tree search on scenarios. For each depth and each amount of profit, a table
 * holds the least weight with which the items from that depth on could earn it. Each knapsack
 * chooses its own items for that, as if it knew which scenario will come. */
#ifndef CKP_SCENARIOS_HINDSIGHT_H
#define CKP_SCENARIOS_HINDSIGHT_H

#include "scenarios/knapsacks.h"

/* The table's rows for one depth. Row k, from 0, is for the profits above k * step. */
typedef struct {
    int64_t most; /* the profit of all profitable items from this depth on */
    int64_t step;
    size_t first, rows; /* its place in the table */
    int64_t visits;     /* the nodes at this depth so far, which the search counts */
} Level;

typedef struct {
    const Knapsacks *knapsacks;
    Level *levels;      /* for each depth, and for the leaves */
    int16_t *table;     /* starts with a row of zeros */
    int16_t *memory;    /* which holds the table */
    int64_t grain;      /* the unit to which profits were rounded */
    int64_t build_work; /* that the table took */
} Hindsight;

/* Fills in a zeroed struct. It has no table until hindsight_refine is called. */
bool hindsight_open(Hindsight *hindsight, const Knapsacks *knapsacks, Meter *meter);
void hindsight_close(Hindsight *hindsight, Meter *meter);

/* Builds a table that suits a search of this much work, unless the present one does. */
bool hindsight_refine(Hindsight *hindsight, int64_t work, Meter *meter);

/* Returns a row of lower bounds on the weight that earns `profit` from this depth on. The profit
 * must be at most the level's `most`. */
static inline const int16_t *least_weights(const Hindsight *hindsight, size_t depth,
                                           int64_t profit) {
    const Level *level = &hindsight->levels[depth];
    const size_t row = profit <= 0 ? 0 : level->first + (size_t)((profit - 1) / level->step);
    return hindsight->table + row * hindsight->knapsacks->width;
}

#endif

/* The problem that is left at a node of the search, and the path of steps that leads there.
 *
 * A step names a pattern, which is what one bin holds, and uses it a number of times. Once the
 * search has ruled out one use more, the step is closed: no better packing of what is left has
 * that pattern. Where a bin stays valid without some of its items, none has a pattern that it
 * dominates either, as items from other bins would turn that one into it. */
#ifndef CKP_BRANCH_AND_PRICE_NODE_H
#define CKP_BRANCH_AND_PRICE_NODE_H

#include "branch_and_price/master_lp.h"
#include "packing/bin.h"

/* Each term is an item's position and its copies, by rising position. */
typedef struct {
    const Term *terms;
    size_t count;
    int32_t kind;
} Pattern;

typedef struct {
    size_t begin, end; /* of its terms */
    int32_t kind;
    int64_t times;
    bool closed;
    size_t discrepancies; /* on the path up to here; discrepancy_search.c counts them */
    int64_t first_node;   /* of the subtree that is being searched below it */
} PathStep;

typedef struct {
    const ckp_packing *problem;
    const ckp_objective *objective;
    Meter *meter;
    size_t n;            /* the items that have copies */
    int32_t *item;       /* at each position, by falling size */
    int32_t *position;   /* of each item */
    int64_t *demand;     /* at each position */
    int64_t *available;  /* of each kind */
    int64_t moves;       /* that are still allowed */
    int64_t bins_needed; /* that must still be opened, if that is above 0 */
    int64_t cost;        /* of the steps */
    bool dominance;      /* a closed step rules out the patterns that it dominates */
    PathStep *steps;
    size_t depth;
    Term *terms;
} PackingNode;

/* The moves that it takes to leave out a copy of the item at this position. */
static inline int64_t eviction_moves(const PackingNode *node, size_t p) {
    return node->objective->evictions_move ? full_moves(node->problem, node->item[p]) : 0;
}

/* `size` is given for each item. */
bool node_open(PackingNode *node, const ckp_packing *problem, const ckp_objective *objective,
               const double *size, Meter *meter);
void node_close(PackingNode *node);

/* Writes the terms of what the bin holds, and returns them as a pattern. */
Pattern node_pattern(const PackingNode *node, const Bin *bin, Term *terms);
/* Fills the bin with a pattern's items. */
void node_load_pattern(const PackingNode *node, Pattern pattern, Bin *bin);

/* Returns the pattern of the step at this depth. */
Pattern node_step(const PackingNode *node, size_t depth);

/* The moves that the pattern's items make. */
int64_t node_moves(const PackingNode *node, Pattern pattern);

/* How often the pattern could be used, if no step were closed. */
int64_t node_most_uses(const PackingNode *node, Pattern pattern);

/* Whether a closed step, from this depth on, rules the pattern out. */
bool node_forbids(const PackingNode *node, size_t from, Pattern pattern);

/* node_push adds a step whose pattern is not used yet. node_change_uses changes how often the last
 * step's pattern is used, and updates what is left. */
bool node_push(PackingNode *node, Pattern pattern);
void node_change_uses(PackingNode *node, int64_t change);

/* Returns the cost of the packing that has the steps' bins and leaves out all other items, or
 * CKP_REQUIRED if that is not allowed. */
int64_t node_cost_of_stopping(const PackingNode *node);

/* Writes the bins of the steps. */
void node_write(const PackingNode *node, ckp_bins *bins);

#endif

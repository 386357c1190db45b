/* The problem that is left at a node of the search, and the path of steps that leads there.
 *
 * A step names a pattern, which is what one bin holds, and uses it a number of times. Once the
 * search has ruled out one use more, the step is closed: no better packing of what is left has
 * that pattern. Where a bin stays valid without some of its items, none has a pattern that it
 * dominates either, as items from other bins would turn that one into it. */
#ifndef CKP_RESIDUAL_H
#define CKP_RESIDUAL_H

#include "columns/covering.h"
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
    size_t detours;     /* on the path up to here; branching.c counts them */
    int64_t first_node; /* of the subtree that is being searched below it */
} PathStep;

typedef struct {
    const ckp_packing *problem;
    const ckp_objective *objective;
    Meter *meter;
    size_t n;           /* the items that have copies */
    int32_t *item;      /* at each position, by falling size */
    int32_t *position;  /* of each item */
    int64_t *demand;    /* at each position */
    int64_t *available; /* of each kind */
    int64_t moves;      /* that are still allowed */
    int64_t bins_due;   /* that must still be opened, if that is above 0 */
    int64_t cost;       /* of the steps */
    bool dominance;     /* a closed step rules out the patterns that it dominates */
    PathStep *steps;
    size_t depth;
    Term *terms;
} Residual;

/* Whether leaving out the item at this position counts as a move. */
static inline bool eviction_moves(const Residual *residual, size_t p) {
    return residual->objective->evictions_move && has_home(residual->problem, residual->item[p]);
}

/* `size` is given for each item. */
bool residual_open(Residual *residual, const ckp_packing *problem, const ckp_objective *objective,
                   const double *size, Meter *meter);
void residual_close(Residual *residual);

/* Writes the terms of what the bin holds, and returns them as a pattern. */
Pattern residual_pattern(const Residual *residual, const Bin *bin, Term *terms);
/* The reverse. */
void residual_load(const Residual *residual, Pattern pattern, Bin *bin);

Pattern residual_step(const Residual *residual, size_t depth);

/* How many of the pattern's items are away from their homes. */
int64_t residual_away(const Residual *residual, Pattern pattern);

/* How often the pattern could be used, if no step were closed. */
int64_t residual_uses(const Residual *residual, Pattern pattern);

/* Whether a closed step, from this depth on, rules the pattern out. */
bool residual_forbids(const Residual *residual, size_t from, Pattern pattern);

/* Adds a step that is not used yet, and changes how often the last step is used. */
bool residual_push(Residual *residual, Pattern pattern);
void residual_use(Residual *residual, int64_t change);

/* What the packing costs that leaves out all that is left; or CKP_REQUIRED if that is not allowed.
 */
int64_t residual_cost_of_stopping(const Residual *residual);

/* Writes the bins of the steps. */
void residual_write(const Residual *residual, ckp_bins *bins);

#endif

/* A best-first branch and bound on counts of items, with a meet-in-the-middle search in each open
 * node. */
#ifndef CKP_KERNEL_COUNT_BRANCHING_H
#define CKP_KERNEL_COUNT_BRANCHING_H

#include "kernel/count_constraints.h"
#include "kernel/meet_in_the_middle.h"
#include "linear/cardinality.h"

enum { MOST_LEAVES = 512 };

typedef struct Leaf Leaf;

typedef struct {
    const ReducedKnapsack *reduced;
    uint8_t *x;           /* takes this search's incumbents, as original selections */
    BreakSolution greedy; /* the caller sets this before the first step */
    size_t states;        /* in the two lists of the leaf that made the last step */

    bool eager;    /* it makes every split, and not only those that lower the bound by much */
    bool declined; /* it has declined to split a hard leaf */

    Leaf *leaves[MOST_LEAVES];
    size_t count;
    double *cost;       /* scratch for reduced costs */
    uint8_t *selection; /* scratch, with room for two */
} Branching;

/* Bounds the goal by the count of items, and opens a leaf for each branch that can still reach the
 * target. `search` starts zeroed but for `reduced` and `x`. `branches` is a warm start, and is
 * updated. */
bool branching_open(Branching *search, CardinalityBranch branches[2], Goal *goal, Meter *meter);

/* Starts a zeroed search as an eager copy of another one's leaves, without their lists. */
bool branching_open_eager(Branching *search, const Branching *other, const Goal *goal,
                          Meter *meter);

/* Advances or splits the leaf with the highest bound, and updates the goal, which is met once the
 * search is complete. Returns false if a limit stops the search, and then only branching_close may
 * follow. */
bool branching_step(Branching *search, Goal *goal, Meter *meter);

/* Frees the search, and writes `x` if the incumbent is this search's. */
void branching_close(Branching *search, const Goal *goal, Meter *meter);

#endif

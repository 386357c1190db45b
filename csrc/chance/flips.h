/* Enumerates the selections near a linear solution, for flip_search.c. */
#ifndef CKP_CHANCE_FLIPS_H
#define CKP_CHANCE_FLIPS_H

#include "tree/tree.h"

typedef struct FlipSet FlipSet;

/* What to enumerate. The linear solution and its multiplier are those in `tree->lp`. */
typedef struct {
    double bound;   /* of that solution, on the profit of the free items */
    double mu;      /* has been taken off every profit in `lp`, and `bound` allows for that */
    bool widen;     /* search somewhat beyond the knapsack's capacity too */
    int64_t budget; /* about the most sets of flips to look at */
} Neighbourhood;

/* Searches the knapsack in `tree->lp` for selections whose true load fits, and makes the best the
 * incumbent. Returns an excess >= 0 such that, even with that much more capacity, the knapsack has
 * no such selection left that reaches the target. Returns -1 if the budget runs out first, or the
 * search must stop. `*scratch` starts as NULL, and the caller frees it. */
double flips_enumerate(Tree *tree, const Node *node, Neighbourhood around, FlipSet **scratch);

/* Returns the extra capacity that raises a Lagrangian bound by a little less than `profit`. */
static inline double capacity_worth(double profit, double multiplier) {
    return profit > 0 ? 0.999 * profit / multiplier : 0;
}

#endif

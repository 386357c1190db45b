/* Bounds from branching on the number of items in a selection. */
#ifndef CKP_LINEAR_CARDINALITY_H
#define CKP_LINEAR_CARDINALITY_H

#include "linear/continuous_knapsack.h"
#include "support/goal.h"

/* The selections that count at most `count` if `mu` > 0, at least that much if it is < 0, and
 * all selections if it is 0. */
typedef struct {
    double count;
    double mu;     /* the Lagrange multiplier of the count */
    double lambda; /* that of the capacity */
    double bound;  /* on their profit in the relaxation's items; -INFINITY if there are none */
} CardinalityBranch;

typedef struct {
    ContinuousKnapsack *lp; /* its profits are overwritten */
    double *profit;         /* as they were */
    double *count;          /* what each item counts as: any whole number >= 0 */
} Cardinality;

/* Takes over a filled-in relaxation, and counts each item as 1. */
bool cardinality_open(Cardinality *problem, ContinuousKnapsack *lp, Meter *meter);
void cardinality_close(Cardinality *problem, Meter *meter);

/* Splits all selections into two branches, and returns the higher bound with `fixed_profit` added.
 * The multipliers that `branches` holds are tried first. Unless `thorough`, it gives up as soon as
 * the bound cannot fall below the goal's target. */
int64_t cardinality_split(const Cardinality *problem, const Goal *goal, int64_t fixed_profit,
                          bool thorough, CardinalityBranch branches[2], Meter *meter);

#endif

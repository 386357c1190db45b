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
    ContinuousKnapsack *lp; /* its profits are overwritten, until cardinality_close */
    double *profit;         /* as they were */
    double *count;          /* what each item counts as: any whole number >= 0 */
    double mu;              /* has been taken off the profits of `lp`, for each unit of count */

    /* These are set by the first bound. */
    double total_profit, total_count, largest_profit;
    double constant; /* of the line that fits the profits to the counts and weights */
} Cardinality;

/* Takes over a filled-in relaxation, and counts each item as 1. */
bool cardinality_open(Cardinality *problem, ContinuousKnapsack *lp, Meter *meter);
void cardinality_close(Cardinality *problem, Meter *meter);

/* Splits all selections into two branches, and returns the higher bound with `fixed_profit` added.
 * The multipliers that `branches` holds are tried first. Unless `thorough`, it gives up as soon as
 * the bound cannot fall below the goal's target. */
int64_t cardinality_split(Cardinality *problem, const Goal *goal, int64_t fixed_profit,
                          bool thorough, CardinalityBranch branches[2], Meter *meter);

/* The next three are the steps of cardinality_split, for a caller that searches each branch itself.
 *
 * This one describes the plain relaxation, which `lp` must hold solved. Its count is fractional. */
CardinalityBranch cardinality_of_solution(Cardinality *problem);

/* How far to go in minimising a bound. */
typedef struct {
    double wanted;     /* a bound below this is low enough */
    double step;       /* an error in the bound may always be a small share of this */
    double most_error; /* but it may never be more than this */
    bool thorough;     /* go on even if it cannot fall below `wanted` */
} CardinalityAim;

/* Bounds the selections that count more than `whole`, if `at_least` is true, or else the others.
 * `first_probe` is a guess at the magnitude of mu, or 0. */
CardinalityBranch cardinality_branch(Cardinality *problem, CardinalityAim aim,
                                     CardinalityBranch whole, bool at_least, double first_probe,
                                     Meter *meter);

/* Leaves the branch's relaxation solved in `lp`, and updates the branch to match it. */
void cardinality_solve(Cardinality *problem, CardinalityBranch *branch);

#endif

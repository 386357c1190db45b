/* The linear relaxation of a knapsack with quotas. lagrangian_dual.c solves it, and rounding.c
 * makes a selection from its solution. */
#ifndef CKP_QUOTAS_DUAL_H
#define CKP_QUOTAS_DUAL_H

#include "linear/continuous_knapsack.h"
#include "quotas/greedy.h"

typedef struct {
    Groups groups;
    Greedy greedy;
    GreedySolution solutions[3];
    GreedySolution *light,
        *heavy; /* the last that fitted the capacity, and the last that did not */

    /* What dual_solve finds, besides what it writes to `lp`. */
    const double *threshold; /* for each group: the sum of its multiplier and those around it */
    double margin;           /* the part of the bound that allows for rounding */
    double count;            /* the total size in the fractional solution */
    bool kept;               /* `lp->take` keeps the quotas, as it always does if all sizes are 1 */
    int64_t *tally;          /* for each group, its count in `lp->take` */

    uint32_t *links; /* scratch, for each item and two for each group */
} Dual;

/* `dual` starts zeroed. The caller then restricts `dual->groups` to the items of each `lp`. */
bool dual_open(Dual *dual, const ckp_quotas *quotas, size_t n, Meter *meter);
void dual_close(Dual *dual, Meter *meter);

/* Solves the relaxation as continuous_solve does, starting from the multiplier in `lp`. The reduced
 * costs are those of dual_reduced_cost. `lp->take` is a selection near the fractional one, and
 * there is no split item. It ends as soon as the bound is below `wanted`, or within `precision`
 * times itself of the least possible. */
void dual_solve(Dual *dual, ContinuousKnapsack *lp, double wanted, double precision, Meter *meter);

/* Returns item k's profit, less the charges for its weight and for its size in every group around
 * it. */
static inline double dual_reduced_cost(const Dual *dual, const ContinuousKnapsack *lp, size_t k) {
    const Groups *groups = &dual->groups;
    return reduced_cost(lp, k) - dual->threshold[groups->group[k]] * (double)groups->size[k];
}

/* A group's own multiplier: positive if its `most` binds, and negative if its `least` does. */
static inline double dual_group_multiplier(const Dual *dual, size_t g) {
    return dual->threshold[g] - (g > 0 ? dual->threshold[dual->groups.at[g].parent] : 0);
}

#endif

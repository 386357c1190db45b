/* The core problem of a knapsack with quotas: the items that are cheapest to flip, and the order in
 * which the dynamic program decides them. The other items stay as they are in the base selection,
 * which is the rounded relaxation. */
#ifndef CKP_QUOTAS_CORE_PROBLEM_H
#define CKP_QUOTAS_CORE_PROBLEM_H

#include "quotas/dual.h"
#include "support/heap.h"

/* What the steps after some step can still do to a selection. */
typedef struct {
    double gain;       /* the most that they can add to its Lagrangian value */
    double loss;       /* the least that one of their flips takes off that */
    double per_count;  /* the least that a flip takes off for each unit of size, */
    double per_added;  /* for each unit of weight that it adds, */
    double per_shed;   /* and for each unit of weight that it sheds */
    double addable;    /* all the weight that they can add */
    int64_t sheddable; /* and shed */
    bool kept;         /* the groups that they open are within limits in the base selection */
} Lookahead;

/* A step of the dynamic program. A group's items, and the groups within it, lie between its OPEN
 * and its CLOSE. */
typedef struct {
    enum { OPEN, FLIP, CLOSE } action;
    uint32_t subject; /* the group, or the item */
    Lookahead rest;
} CoreStep;

typedef struct {
    int64_t least, most;
    int64_t count;              /* in the base selection */
    int64_t addable, removable; /* by the core problem's items */
    double multiplier;
    uint32_t first, last; /* of the list of what it holds; see core_problem.c */
} CoreGroup;

typedef struct {
    const ckp_knapsack *problem;
    const Groups *groups;

    /* From the relaxation. A selection's profit is at most `bound` less the losses of its flips. */
    double bound, margin, multiplier;
    uint8_t *base;
    double *loss;
    int64_t base_profit, base_excess; /* the excess is its weight less the capacity */
    bool base_is_feasible;

    Heap waiting;    /* the items outside the core problem, by loss */
    uint32_t *items; /* those inside, in the order that they joined */
    size_t size;
    CoreGroup *at;
    uint32_t *next; /* in a group's list */
    CoreStep *steps;
    size_t step_count;
} CoreProblem;

/* Starts an empty core problem from the relaxation that `dual` has just solved. `core` starts
 * zeroed. */
bool core_open(CoreProblem *core, const ckp_knapsack *problem, const Dual *dual,
               const ContinuousKnapsack *lp, Meter *meter);
void core_close(CoreProblem *core, Meter *meter);

/* Admits items whose loss is affordable, until there are `size`. Returns a loss that each item
 * outside has at least, or INFINITY if there is none. */
double core_grow(CoreProblem *core, size_t size, double affordable);

/* Writes `steps`. Returns false if the core's flips cannot meet the quotas, or the search must
 * stop. */
bool core_plan(CoreProblem *core, Meter *meter);

/* What a group's multiplier adds to the Lagrangian value of a selection with this count. */
static inline double group_term(const CoreGroup *group, int64_t count) {
    return group->multiplier *
           (double)((group->multiplier > 0 ? group->most : group->least) - count);
}

#endif

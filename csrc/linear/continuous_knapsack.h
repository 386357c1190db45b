/* The continuous knapsack, which is the linear relaxation of a knapsack. Profits and weights are
 * real numbers of any sign. dantzig.c solves it, and the solvers under rules fill in the same
 * struct. */
#ifndef CKP_LINEAR_CONTINUOUS_KNAPSACK_H
#define CKP_LINEAR_CONTINUOUS_KNAPSACK_H

#include "support/meter.h"

#include <float.h>
#include <math.h>

/* A reduced cost within this share of the item's profit is zero but for rounding. */
#define TIE_NOISE (2 * DBL_EPSILON)

typedef struct {
    /* The problem, which the caller fills in. */
    size_t n;
    double *profit, *weight;
    double capacity;

    /* The solution. */
    uint8_t *take;     /* the items taken whole, with the split item rounded to weigh less */
    size_t taken;      /* how many items have a positive reduced cost */
    size_t split;      /* the item taken in part, or n */
    double fraction;   /* how much of it is taken */
    double multiplier; /* the Lagrange multiplier of the capacity */
    /* Rounding included, a selection that fits has at most this profit, less the magnitude of the
     * reduced cost of each item where it goes against that cost's sign. -INFINITY if none fits. */
    double bound;

    /* Scratch. Like the other arrays, each has room for a stripe of padding. */
    double *efficiency, *size;
    uint32_t *listed;

    void *block; /* holds the arrays */
} ContinuousKnapsack;

/* Makes room in a zeroed relaxation for up to `n` items. */
bool continuous_open(ContinuousKnapsack *lp, size_t n, Meter *meter);
void continuous_close(ContinuousKnapsack *lp, Meter *meter);

/* Makes this multiplier the first guess of the next solve, or 0 for no guess. Otherwise the guess
 * comes from the last split item, which suits a problem on the same items. */
static inline void continuous_guess(ContinuousKnapsack *lp, double multiplier) {
    lp->multiplier = multiplier;
    lp->split = SIZE_MAX;
}

/* Solves the relaxation. The search ends early if it finds a bound below `wanted`. That bound
 * holds, but the solution is then not optimal and may not fit. */
void continuous_solve_above(ContinuousKnapsack *lp, double wanted);

static inline void continuous_solve(ContinuousKnapsack *lp) {
    continuous_solve_above(lp, -INFINITY);
}

/* values.x for the solution x, its split item included. */
double continuous_total(const ContinuousKnapsack *lp, const double *values);

/* Returns how many items are in play. That is all of them, unless the solution takes only a few.
 * Estimates of a typical gap or reduced cost depend on this number. */
static inline double continuous_in_play(const ContinuousKnapsack *lp) {
    const size_t near = 2 * lp->taken + 8;
    return (double)(near < lp->n ? near : lp->n);
}

static inline double reduced_cost(const ContinuousKnapsack *lp, size_t j) {
    return lp->profit[j] - lp->multiplier * lp->weight[j];
}

#endif

/* The linear relaxation of a knapsack in real numbers of any sign. */
#ifndef CKP_LINEAR_H
#define CKP_LINEAR_H

#include "support/meter.h"

typedef struct {
    /* The problem, which the caller fills in. */
    size_t n;
    double *profit, *weight;
    double capacity;

    /* The solution. */
    uint8_t *take;     /* the items taken whole, with the split item rounded to weigh less */
    size_t split;      /* the item taken in part, or n */
    double fraction;   /* how much of it is taken */
    double multiplier; /* the Lagrange multiplier of the capacity */
    /* Rounding included, a selection that fits has at most this profit, less the magnitude of the
     * reduced cost of each item where it goes against that cost's sign. -INFINITY if none fits. */
    double bound;

    double *efficiency, *size; /* scratch */
} Linear;

/* Makes room in a zeroed relaxation for up to `n` items. */
bool linear_open(Linear *lp, size_t n, Meter *meter);
void linear_close(Linear *lp, Meter *meter);
void linear_solve(Linear *lp);

/* values.x for the solution x, its split item included. */
double linear_total(const Linear *lp, const double *values);

static inline double reduced_cost(const Linear *lp, size_t j) {
    return lp->profit[j] - lp->multiplier * lp->weight[j];
}

#endif

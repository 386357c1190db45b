/* The multiplier of a linear relaxation's capacity. */
#ifndef CKP_LINEAR_WEIGHTED_SELECTION_H
#define CKP_LINEAR_WEIGHTED_SELECTION_H

#include "linear/continuous_knapsack.h"
#include "support/lanes.h"

/* Every array of a relaxation has room for this many empty items at its end, so that loops can run
 * over whole vectors. */
enum { PADDING = 2 * LANES };

static inline void pad(double *first, double *second, size_t n) {
    for (size_t i = 0; i < PADDING; i++)
        first[n + i] = second[n + i] = 0;
}

/* Sets `lp->multiplier`, from padded items. Returns the total magnitude of the negative
 * weights. */
double find_multiplier(ContinuousKnapsack *lp);

#endif

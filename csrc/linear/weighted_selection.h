/* The multiplier of a linear relaxation's capacity. */
#ifndef CKP_LINEAR_WEIGHTED_SELECTION_H
#define CKP_LINEAR_WEIGHTED_SELECTION_H

#include "linear/continuous_knapsack.h"

/* Returns the optimal multiplier. If it comes upon one whose
 * bound is below `wanted`, it returns that at once. The items must be padded. */
double find_multiplier(ContinuousKnapsack *lp, double wanted);

#endif

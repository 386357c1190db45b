/* A bound on the optimum of a knapsack on scenarios, for a search that may not finish. */
#ifndef CKP_SCENARIOS_QUANTILE_BOUND_H
#define CKP_SCENARIOS_QUANTILE_BOUND_H

#include "scenarios/knapsacks.h"

/* Returns a bound on the profit of the undecided items. It holds even if a limit is met first. */
int64_t quantile_bound(const Knapsacks *knapsacks, Meter *meter);

#endif

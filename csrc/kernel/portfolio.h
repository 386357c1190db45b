/* Minknap and the two-list search, taking turns on one reduced knapsack. */
#ifndef CKP_PORTFOLIO_H
#define CKP_PORTFOLIO_H

#include "kernel/reduced.h"
#include "linear/cardinality.h"

typedef struct {
    /* After this much work the first round ends, since stronger reductions are waiting. A later one
     * ends then only if it has a better incumbent to reduce by. */
    int64_t patience;
    bool first;
    Branch *branches; /* two: the last bound by the count of items */
    Break at_break;   /* of the problem that the round was run on */
} Round;

/* Searches until the goal is met, the budget is spent or the round is over. Writes any new
 * incumbent to `x`, as a selection of the original items. */
void portfolio_search(const Reduced *reduced, Round *round, Goal *goal, uint8_t *x, Budget *budget);

#endif

/* Minknap and the two-list search, taking turns on one reduced knapsack. */
#ifndef CKP_PORTFOLIO_H
#define CKP_PORTFOLIO_H

#include "kernel/reduced.h"
#include "linear/cardinality.h"

typedef struct {
    /* The first round ends after this much work, so that the reduction by dominance can run. A
     * later round ends then only if it has improved the incumbent, which lets more items be fixed.
     */
    int64_t work_limit;
    bool first;
    Branch *branches; /* the two branches of the last cardinality bound */
    Break at_break;   /* of the problem that the round was run on */
} Round;

/* Searches until the goal is met, the budget is spent or the round is over. Writes any new
 * incumbent to `x`, as a selection of the original items. */
void portfolio_search(const Reduced *reduced, Round *round, Goal *goal, uint8_t *x, Budget *budget);

#endif

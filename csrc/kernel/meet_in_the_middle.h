/* The meet-in-the-middle search: an exact search of the selections that one Lagrangian bound
 * covers. It suits large coefficients. */
#ifndef CKP_KERNEL_MEET_IN_THE_MIDDLE_H
#define CKP_KERNEL_MEET_IN_THE_MIDDLE_H

#include "kernel/two_lists.h"

/* These work like their namesakes in minknap.h. A step puts one more item into a list. `search`
 * starts zeroed. `bound` and the reduced costs in `cost` are those of constraints_bound. */
bool two_lists_open(TwoLists *search, const ckp_knapsack *problem, double bound, const double *cost,
                    const BreakSolution *greedy, Goal *goal, Meter *meter);
bool two_lists_step(TwoLists *search, Goal *goal, Meter *meter);
void two_lists_selection(const TwoLists *search, uint8_t *x);
void two_lists_close(TwoLists *search, Meter *meter);

#endif

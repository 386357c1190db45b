/* The first step of a meet-in-the-middle search. */
#ifndef CKP_KERNEL_BASE_SOLUTION_H
#define CKP_KERNEL_BASE_SOLUTION_H

#include "kernel/two_lists.h"

/* Chooses the base solution, and queues the items whose loss is at most `spare`. `cost` holds the
 * reduced costs, and `greedy` decides the items that have none. */
void two_lists_set_base(TwoLists *search, const double *cost, const uint8_t *greedy, double spare);

#endif

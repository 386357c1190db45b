/* A better base solution for a meet-in-the-middle search whose tied items are a subset sum. */
#ifndef CKP_KERNEL_SUBSET_SUM_H
#define CKP_KERNEL_SUBSET_SUM_H

#include "kernel/two_lists.h"

/* Tries to choose the tied items so that flips of light ones alone can fill the capacity. `cost`
 * holds the reduced costs.
 *
 * If it succeeds, it has set `search->base` for each tied item, and returns the weight below which
 * an item is light. Otherwise it returns 0, and the base means nothing. */
double subset_sum_base(TwoLists *search, const double *cost);

#endif

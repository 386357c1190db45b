/* The dynamic program over a shortlist's steps, whose states carry counts. */
#ifndef CKP_FLIPS_H
#define CKP_FLIPS_H

#include "quotas/shortlist.h"
#include "support/goal.h"

/* Finds the best selection that flips only the shortlist's items, if its profit is at least `aim`.
 * No selection has more than `ceiling`. Any incumbent that it meets on the way goes to `x`. */
void flips_search(const Shortlist *shortlist, int64_t aim, int64_t ceiling, Goal *goal, uint8_t *x,
                  Meter *meter);

#endif

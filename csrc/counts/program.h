/* The dynamic program over a core's steps, whose states carry counts. */
#ifndef CKP_PROGRAM_H
#define CKP_PROGRAM_H

#include "counts/core.h"
#include "support/goal.h"

/* Finds the best selection that flips only the core's items, if its profit is at least `aim`. No
 * selection has more than `ceiling`. Any incumbent that it meets on the way goes to `x`. */
void program_run(const Core *core, int64_t aim, int64_t ceiling, Goal *goal, uint8_t *x,
                 Budget *budget);

#endif

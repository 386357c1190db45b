/* The dynamic program over a core problem's steps, whose states carry counts. */
#ifndef CKP_QUOTAS_DYNAMIC_PROGRAM_H
#define CKP_QUOTAS_DYNAMIC_PROGRAM_H

#include "quotas/core_problem.h"
#include "support/goal.h"

/* Finds the best selection that flips only the core's items, if its profit is at least `aim`. No
 * selection has more than `ceiling`. Any incumbent that it meets on the way goes to `x`. */
void dynamic_program_search(const CoreProblem *core, int64_t aim, int64_t ceiling, Goal *goal,
                            uint8_t *x, Meter *meter);

#endif

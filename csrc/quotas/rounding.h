/* Makes a selection from the solution of the relaxation under quotas. */
#ifndef CKP_QUOTAS_ROUNDING_H
#define CKP_QUOTAS_ROUNDING_H

#include "quotas/dual.h"

/* Sets `lp->take` and `kept`, from the light and the heavy solution. */
void dual_round(Dual *dual, ContinuousKnapsack *lp);

#endif

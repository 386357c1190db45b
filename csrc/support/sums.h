/* Sums of arrays, by vector instructions. Each adds in the same order on every processor.
 *
 * A value is flagged if its byte in `flags` is odd. So the flags may be a selection. */
#ifndef CKP_SUPPORT_SUMS_H
#define CKP_SUPPORT_SUMS_H

#include "support/arithmetic.h"

/* Returns the sum of values that are padded to whole stripes. */
double padded_total(size_t n, const double *values);

double flagged_total(size_t n, const double *values, const uint8_t *flags);
int64_t flagged_whole_total(size_t n, const int64_t *values, const uint8_t *flags);

/* Adds the flagged values to a compensated sum. */
Sum sum_add_flagged(Sum sum, size_t n, const double *values, const uint8_t *flags);

#endif

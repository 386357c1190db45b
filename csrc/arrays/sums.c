/* Compensated sums over a selection, for Python and for the searches' exact tests of a load. In
 * NumPy each would take several calls, whose overhead is more than the whole search on a small
 * problem. */
#include "support/sums.h"

/* Returns values.x by a compensated sum. After an overflow the error term is NaN, so it is left
 * out. */
double ckp_sum(size_t n, const double *values, const uint8_t *x) {
    const Sum sum = sum_add_flagged((Sum){0}, n, values, x);
    return isfinite(sum.rounded) ? sum_value(sum) : sum.rounded;
}

int64_t ckp_whole_sum(size_t n, const int64_t *values, const uint8_t *x) {
    return flagged_whole_total(n, values, x);
}

/* Returns sqrt(values^2 . x), which is the deviation of a sum of independent weights. */
double ckp_norm(size_t n, const double *values, const uint8_t *x) {
    double largest = 0;
    for (size_t j = 0; j < n; j++)
        largest = greater(largest, values[j] * x[j]);
    const double scale = power_of_two_scale(largest); /* so that no square overflows or vanishes */
    Sum sum = {0};
    for (size_t j = 0; j < n; j++) {
        const double scaled = values[j] * x[j] * scale;
        sum_add(&sum, scaled * scaled);
    }
    return sqrt(sum_value(sum)) / scale;
}

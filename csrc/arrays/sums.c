/* Compensated sums over a selection, for Python and for the searches' exact tests of a load. In
 * NumPy each would take several calls, whose overhead is more than the whole search on a small
 * problem. */
#include "support/sums.h"
#include "support/lanes.h"

/* Returns values.x by a compensated sum. After an overflow the error term is NaN, so it is left
 * out. */
double ckp_sum(size_t n, const double *values, const uint8_t *x) {
    const Sum sum = sum_add_flagged((Sum){0}, n, values, x);
    return isfinite(sum.rounded) ? sum_value(sum) : sum.rounded;
}

int64_t ckp_whole_sum(size_t n, const int64_t *values, const uint8_t *x) {
    return flagged_whole_total(n, values, x);
}

/* Returns the largest magnitude among the selected values. It compares their bits, as whole
 * numbers, which the compiler can vectorise. */
VECTORISED static double largest_selected(size_t n, const double *values, const uint8_t *x) {
    int64_t bits = 0;
    for (size_t j = 0; j < n; j++)
        bits = max64(bits, ordered_bits(values[j]) & INT64_MAX & -(int64_t)x[j]);
    double largest;
    memcpy(&largest, &bits, sizeof largest);
    return largest;
}

/* Writes the squares of the scaled values. One above 1 is not selected, and is cut off there so
 * that it stays finite. */
VECTORISED static void square(size_t n, const double *values, double scale, double *squares) {
    for (size_t j = 0; j < n; j++)
        squares[j] = lesser(values[j] * scale * (values[j] * scale), 1);
}

/* Returns sqrt(values^2 . x), which is the deviation of a sum of independent weights. The values
 * are scaled so that no square overflows or vanishes. */
double ckp_norm(size_t n, const double *values, const uint8_t *x) {
    enum { BLOCK = 512 };
    const double scale = power_of_two_scale(largest_selected(n, values, x));
    Sum sum = {0};
    for (size_t start = 0; start < n; start += BLOCK) {
        const size_t count = n - start < BLOCK ? n - start : BLOCK;
        double squares[BLOCK];
        square(count, values + start, scale, squares);
        sum = sum_add_flagged(sum, count, squares, x + start);
    }
    return sqrt(sum_value(sum)) / scale;
}

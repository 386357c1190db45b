/* The fractional bound on the number of bins, which Python calls. It fills bins by falling
 * variance / mean, and cuts in two the item that overfills each. docs/internals/packing-methods.md
 * proves that no packing has fewer bins.
 *
 * Rounding cannot raise it. It fills each bin to 1 + 2e-12, while a bin that fits holds at most 1 +
 * 1e-12. The difference is a hundred times the error of the compensated sums, of a cut, and of
 * ratios that rounding has put out of order. A bin that starts no earlier in the order ends no
 * earlier, so each computed bin ends no earlier than the exact one. */
#include "support/arithmetic.h"

/* Returns the share t of an item that fills a bin exactly, where `held` is the variance already in
 * the bin. It is the smaller root of (room - t * mean)^2 = held + t * variance, in a form that
 * subtracts nothing large. */
static double filling_share(double room, double held, double mean, double variance) {
    const double deviation = sqrt(held), linear = 2 * room * mean + variance;
    const double root = sqrt(variance * (variance + 4 * room * mean) + 4 * mean * mean * held);
    return room > deviation ? 2 * (room - deviation) * (room + deviation) / (linear + root) : 0;
}

/* Pours each copy into the open bin. What does not fit is cut off, and goes on into a new bin. */
int64_t ckp_fractional_bins(size_t n, const double *mean, const double *variance,
                            const int64_t *copies) {
    const double capacity = 1 + CKP_MARGIN;
    Sum held_mean = {0}, held_variance = {0};
    int64_t bins = n > 0;
    for (size_t j = 0; j < n; j++)
        for (int64_t copy = 0; copy < copies[j]; copy++)
            for (double share = 1;; bins++) {
                const double room = capacity - sum_value(held_mean);
                const double held = sum_value(held_variance), left = room - share * mean[j];
                if (left >= 0 && left * left >= held + share * variance[j]) {
                    sum_add(&held_mean, share * mean[j]);
                    sum_add(&held_variance, share * variance[j]);
                    break;
                }
                share -= lesser(filling_share(room, held, mean[j], variance[j]), share);
                held_mean = held_variance = (Sum){0};
            }
    return bins;
}

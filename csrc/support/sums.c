/* The sums of sums.h. A VECTORISED function must be static, so each has a plain one to call it.
 * A small capacity leaves most stripes without a flag, and the sums of reals skip those. */
#include "support/sums.h"
#include "support/lanes.h"

VECTORISED static double add_all(size_t n, const double *values) {
    Lanes total[PARTS] = {0};
    for (size_t i = 0; i < n; i += STRIPE)
        for (size_t part = 0; part < PARTS; part++)
            total[part] += LOAD(values + i + part * LANES);
    return stripe_total(total);
}

VECTORISED static double add_plainly(size_t n, const double *values, const uint8_t *flags) {
    Lanes total[PARTS] = {0};
    size_t i = 0;
    for (; i + STRIPE <= n; i += STRIPE) {
        if (!stripe_has_bit(flags + i, 1))
            continue;
        for (size_t part = 0; part < PARTS; part++)
            total[part] += WHERE_FLAGGED(flags + i + part * LANES, LOAD(values + i + part * LANES));
    }
    double rest = 0;
    for (; i < n; i++)
        rest += values[i] * (flags[i] & 1);
    return stripe_total(total) + rest;
}

/* A mask of all ones or all zeros takes the place of a branch. */
VECTORISED static int64_t add_wholes(size_t n, const int64_t *values, const uint8_t *flags) {
    int64_t total = 0;
    for (size_t i = 0; i < n; i++)
        total += values[i] & -(int64_t)(flags[i] & 1);
    return total;
}

/* Does what sum_add does, in each lane. */
VECTORISED static Sum add_with_compensation(Sum sum, size_t n, const double *values,
                                            const uint8_t *flags) {
    size_t i = 0;
    if (n >= 2 * STRIPE) {
        Lanes rounded[PARTS] = {0}, error[PARTS] = {0};
        for (; i + STRIPE <= n; i += STRIPE) {
            if (!stripe_has_bit(flags + i, 1))
                continue;
            for (size_t part = 0; part < PARTS; part++) {
                const size_t k = i + part * LANES;
                const Lanes term = WHERE_FLAGGED(flags + k, LOAD(values + k));
                const Lanes total = rounded[part] + term, added = total - rounded[part];
                error[part] += (rounded[part] - (total - added)) + (term - added);
                rounded[part] = total;
            }
        }
        sum.error += stripe_total(error);
        for (size_t lane = 0; lane < STRIPE; lane++)
            sum_add(&sum, ((const double *)rounded)[lane]);
    }
    for (; i < n; i++)
        sum_add(&sum, values[i] * (flags[i] & 1));
    return sum;
}

double padded_total(size_t n, const double *values) {
    return add_all(n, values);
}

double flagged_total(size_t n, const double *values, const uint8_t *flags) {
    return add_plainly(n, values, flags);
}

int64_t flagged_whole_total(size_t n, const int64_t *values, const uint8_t *flags) {
    return add_wholes(n, values, flags);
}

Sum sum_add_flagged(Sum sum, size_t n, const double *values, const uint8_t *flags) {
    return add_with_compensation(sum, n, values, flags);
}

/* Single passes over the caller's arrays: sums, validation and the change to whole units. Each
 * would be several NumPy calls, whose overhead is more than the whole search on a small problem. */
#include "arithmetic.h"
#include "lanes.h"

#include <float.h>

static const double LARGEST_EXACT = 0x1p53;

double ckp_sum(size_t n, const double *values, const uint8_t *x) {
    Sum sum = {0};
    for (size_t j = 0; j < n; j++)
        sum_add(&sum, values[j] * x[j]);
    return isfinite(sum.rounded) ? sum_value(sum) : sum.rounded;
}

VECTORISED static int64_t whole_sum(size_t n, const int64_t *values, const uint8_t *x) {
    int64_t sum = 0;
    for (size_t j = 0; j < n; j++)
        sum += values[j] & -(int64_t)x[j];
    return sum;
}

int64_t ckp_whole_sum(size_t n, const int64_t *values, const uint8_t *x) {
    return whole_sum(n, values, x);
}

double ckp_norm(size_t n, const double *values, const uint8_t *x) {
    double largest = 0;
    for (size_t j = 0; j < n; j++)
        largest = greater(largest, values[j] * x[j]);
    const double scale = normaliser(largest); /* so that no square overflows or vanishes */
    Sum sum = {0};
    for (size_t j = 0; j < n; j++) {
        const double scaled = values[j] * x[j] * scale;
        sum_add(&sum, scaled * scaled);
    }
    return sqrt(sum_value(sum)) / scale;
}

ckp_survey ckp_survey_reals(size_t n, const double *values) {
    ckp_survey survey = {.whole = true};
    for (size_t j = 0; j < n; j++) {
        survey.magnitude += fabs(values[j]);
        survey.negative |= values[j] < 0;
    }
    for (size_t j = 0; j < n && survey.whole; j++)
        survey.whole = fabs(values[j]) <= LARGEST_EXACT && (double)(int64_t)values[j] == values[j];
    return survey;
}

VECTORISED static ckp_survey survey_wholes(size_t n, const int64_t *values) {
    uint64_t high = 0, low = 0, signs = 0; /* halves add up without overflow, and in vectors */
    for (size_t j = 0; j < n; j++) {
        const uint64_t bits = (uint64_t)values[j], sign = bits >> 63;
        const uint64_t magnitude = (bits ^ (0 - sign)) + sign;
        high += magnitude >> 32;
        low += magnitude & UINT32_MAX;
        signs |= sign;
    }
    return (ckp_survey){(double)high * 0x1p32 + (double)low, signs != 0, true};
}

ckp_survey ckp_survey_wholes(size_t n, const int64_t *values) {
    return survey_wholes(n, values);
}

/* Succeeds if the values are decimals, to within their own rounding, on a grid of 14 digits below
 * the largest. Prices in cents are; other data fails at the first few values. */
static bool to_decimal_units(size_t n, const double *values, int64_t *units, double largest,
                             ckp_unit *unit) {
    if (!(largest > 1e-290))
        return false;
    const int exponent = (int)floor(log10(largest)) - 13;
    const double scale = pow(10, -exponent);
    double magnitude = 0;
    int64_t factor = 0;
    for (size_t j = 0; j < n; j++) {
        const double scaled = values[j] * scale;
        units[j] = (int64_t)(scaled + copysign(0.5, scaled));
        if (fabs(scaled - (double)units[j]) > 2 * DBL_EPSILON * fabs(scaled) ||
            (units[j] == 0 && values[j] != 0))
            return false;
        magnitude += fabs(scaled);
        factor = factor == 1 ? 1 : gcd64(factor, units[j]);
    }
    if (magnitude / (double)factor > (double)CKP_MAX_SUM / 2)
        return false;
    for (size_t j = 0; j < n; j++) /* exact in doubles, where division is faster */
        units[j] = (int64_t)((double)units[j] / (double)factor);
    *unit = (ckp_unit){.factor = factor, .base = 10, .exponent = exponent, .exact = true};
    return true;
}

ckp_unit ckp_to_units(size_t n, const double *values, int64_t *units) {
    double largest = 0, magnitude = 0;
    for (size_t j = 0; j < n; j++) {
        largest = greater(largest, fabs(values[j]));
        magnitude += fabs(values[j]);
    }
    ckp_unit unit = {.factor = 1, .base = 2};
    if (to_decimal_units(n, values, units, largest, &unit))
        return unit;

    frexp(magnitude, &unit.exponent);
    unit.exponent -= 60;
    /* In two factors, because 2^-exponent itself can be out of range. */
    const double first = ldexp(1, -unit.exponent / 2);
    const double second = ldexp(1, -unit.exponent - -unit.exponent / 2);
    for (size_t j = 0; j < n; j++) {
        const double scaled = values[j] * first * second;
        const int64_t truncated = (int64_t)scaled;
        units[j] = truncated + ((double)truncated < scaled || (scaled == 0 && values[j] > 0));
        unit.coarse |= values[j] != 0 && fabs(scaled) < 1e10 * (double)n;
    }
    return unit;
}

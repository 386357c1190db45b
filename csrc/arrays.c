/* Single passes over the caller's arrays: sums and validation. Each
 * would be several NumPy calls, whose overhead is more than the whole search on a small problem. */
#include "arithmetic.h"
#include "lanes.h"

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

/* Finds what Python's validation needs to know about an array: its total magnitude, and whether it
 * has negative or fractional values. NumPy would need several calls for that. */
#include "ckp.h"
#include "support/lanes.h"

static const double LARGEST_EXACT = 0x1p53;

/* From this magnitude on every double is whole. Adding it to a smaller one rounds that to a whole
 * number. */
static const double ALL_WHOLE = 0x1p52;

VECTORISED static ckp_survey survey_reals(size_t n, const double *values) {
    Lanes magnitude[PARTS] = {0}, negative = {0}, fractional = {0};
    const Lanes one = (Lanes){0} + 1;
    double last[STRIPE] = {0}; /* the values after the last whole stripe */
    const size_t most = n - n % STRIPE;
    for (size_t j = most; j < n; j++)
        last[j - most] = values[j];
    for (size_t j = 0; j < n; j += STRIPE) {
        const double *stripe = j < most ? values + j : last;
        for (size_t part = 0; part < PARTS; part++) {
            const Lanes value = LOAD(stripe + part * LANES), size = ABSOLUTE(value);
            const Lanes rounded = CHOOSE(size < ALL_WHOLE, size + ALL_WHOLE - ALL_WHOLE, size);
            magnitude[part] += size;
            negative += WHERE(value < 0, one);
            fractional += WHERE((rounded != size) | (size > LARGEST_EXACT), one);
        }
    }
    return (ckp_survey){stripe_total(magnitude), lanes_total(&negative) > 0,
                        lanes_total(&fractional) == 0};
}

ckp_survey ckp_survey_reals(size_t n, const double *values) {
    return survey_reals(n, values);
}

/* Surveys integers. Their magnitudes are added in 32-bit halves, which cannot overflow and which
 * the compiler can vectorise. */
VECTORISED static ckp_survey survey_wholes(size_t n, const int64_t *values) {
    uint64_t high = 0, low = 0, signs = 0;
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

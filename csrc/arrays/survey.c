/* Finds what Python's validation needs to know about an array: its total magnitude, and whether it
 * has negative or fractional values. NumPy would need several calls for that. */
#include "ckp.h"
#include "support/lanes.h"

static const double LARGEST_EXACT = 0x1p53;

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

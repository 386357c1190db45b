/* Converts real numbers to whole multiples of one unit, in O(n). Python calls it, because the
 * searches need whole profits. It tries a decimal unit, then a common denominator, and otherwise
 * rounds up to a power of two.
 *
 * A unit that divides all values is worth looking for. The proof is then exact, equal sums are
 * equal, and a bound ends the search as soon as it is less than one unit above the incumbent. */
#include "support/arithmetic.h"

#include <float.h>

/* Converts the values to their largest common decimal unit. Returns false unless they are decimals,
 * to within their own rounding, on a grid of 14 digits below the largest. Prices in cents are, and
 * other data fails at the first few values. */
static bool to_decimal_units(size_t n, const double *values, int64_t *units, double largest,
                             ckp_unit *unit) {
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
    *unit =
        (ckp_unit){.factor = factor, .base = 10, .exponent = exponent, .parts = 1, .exact = true};
    return true;
}

/* Returns the least q that makes q * value whole to within rounding, by continued fractions. If
 * there is none up to `most`, it returns a q above that. */
static double denominator_of(double value, double most) {
    double before = 0, q = 1, rest = value - floor(value);
    while (q <= most && fabs(q * value - floor(q * value + 0.5)) > 3 * DBL_EPSILON * q * value) {
        const double term = floor(1 / rest), next = term * q + before;
        rest = 1 / rest - term;
        before = q;
        q = next;
    }
    return q;
}

/* Converts the values to the unit largest / parts, where `parts` is their common denominator.
 * Returns false unless they are simple fractions of the largest, as minutes given in hours are. */
static bool to_common_parts(size_t n, const double *values, int64_t *units, double largest,
                            ckp_unit *unit) {
    const double most = 0x1p26; /* beyond this, any number is within rounding of some fraction */
    double parts = 1;
    for (size_t j = 0; j < n && parts <= most; j++)
        parts *= denominator_of(fabs(values[j]) / largest * parts, most);
    for (size_t j = 0; j < n && parts <= most; j++) {
        const double scaled = values[j] / largest * parts;
        units[j] = (int64_t)(scaled + copysign(0.5, scaled));
        if (units[j] == 0 && values[j] != 0)
            return false;
    }
    if (!(parts <= most))
        return false;
    *unit = (ckp_unit){.base = 2, .parts = (int64_t)parts, .exact = true};
    unit->factor = (int64_t)ldexp(frexp(largest, &unit->exponent), DBL_MANT_DIG);
    unit->exponent -= DBL_MANT_DIG;
    return true;
}

/* Tries the two exact units, and otherwise rounds every value up, so that bounds on the whole
 * numbers hold for the real ones. */
ckp_unit ckp_to_units(size_t n, const double *values, int64_t *units) {
    double largest = 0, magnitude = 0;
    for (size_t j = 0; j < n; j++) {
        largest = greater(largest, fabs(values[j]));
        magnitude += fabs(values[j]);
    }
    ckp_unit unit = {.factor = 1, .base = 2, .parts = 1};
    if (largest > 1e-290 && (to_decimal_units(n, values, units, largest, &unit) ||
                             to_common_parts(n, values, units, largest, &unit)))
        return unit;

    /* No unit divides the values. Round them up, in a power of two that gives their sum 60 bits. */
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

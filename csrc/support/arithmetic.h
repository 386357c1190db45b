/* Arithmetic that the whole core shares: exact comparison of 128-bit products, compensated sums
 * (Knuth's two-sum), and a small random number generator. Define CKP_PORTABLE to do without the
 * compiler's 128-bit type. */
#ifndef CKP_SUPPORT_ARITHMETIC_H
#define CKP_SUPPORT_ARITHMETIC_H

#include "ckp.h"

#include <math.h>
#include <string.h>

#if defined(__SIZEOF_INT128__) && !defined(CKP_PORTABLE)

__extension__ typedef __int128 Wide;

/* Returns whether a * b < c * d, exactly. Ratios are compared in this way, without dividing. */
static inline bool product_less(int64_t a, int64_t b, int64_t c, int64_t d) {
    return (Wide)a * b < (Wide)c * d;
}

static inline bool products_equal(int64_t a, int64_t b, int64_t c, int64_t d) {
    return (Wide)a * b == (Wide)c * d;
}

#else

typedef struct {
    uint64_t high, low;
} Wide;

/* Returns a * b + 2^127, by long multiplication in 32-bit halves. The bias lets signed products be
 * compared as unsigned numbers. */
static inline Wide biased_product(int64_t a, int64_t b) {
    const uint64_t u = (uint64_t)a, v = (uint64_t)b, half = UINT32_MAX;
    const uint64_t first = (u >> 32) * (v & half) + ((u & half) * (v & half) >> 32);
    const uint64_t second = (u & half) * (v >> 32) + (first & half);
    uint64_t high = (u >> 32) * (v >> 32) + (first >> 32) + (second >> 32);
    high -= (a < 0 ? v : 0) + (b < 0 ? u : 0); /* a negative factor was read 2^64 too large */
    return (Wide){high ^ UINT64_C(1) << 63, u * v};
}

static inline bool product_less(int64_t a, int64_t b, int64_t c, int64_t d) {
    const Wide left = biased_product(a, b), right = biased_product(c, d);
    return left.high < right.high || (left.high == right.high && left.low < right.low);
}

static inline bool products_equal(int64_t a, int64_t b, int64_t c, int64_t d) {
    const Wide left = biased_product(a, b), right = biased_product(c, d);
    return left.high == right.high && left.low == right.low;
}

#endif

static inline int64_t min64(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static inline int64_t max64(int64_t a, int64_t b) {
    return a > b ? a : b;
}

/* Unlike fmin and fmax these compile to one instruction. They are not for NaN. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

/* Returns the bits of a double, for use as an integer key. For values from +0 up, the keys are in
 * the same order as the values. */
static inline int64_t ordered_bits(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Returns the place of the lowest bit that is set in a word that is not zero. */
static inline int lowest_bit(uint64_t word) {
#if defined(__GNUC__) && !defined(CKP_PORTABLE)
    return __builtin_ctzll(word);
#else
    int place = 0;
    while (!(word >> place & 1))
        place++;
    return place;
#endif
}

/* Returns the greatest common divisor, which is never negative, by Euclid's algorithm. */
static inline int64_t gcd64(int64_t a, int64_t b) {
    while (a != 0) {
        const int64_t rest = b % a;
        b = a;
        a = rest;
    }
    return b < 0 ? -b : b;
}

/* Rounds a real bound down to a whole profit, within the range that profits can take. NaN gives the
 * highest profit, which is always a valid bound. */
static inline int64_t floor_profit(double value) {
    if (!(value < (double)CKP_MAX_SUM))
        return CKP_MAX_SUM;
    return value < -(double)CKP_MAX_SUM ? CKP_NO_PROFIT : (int64_t)floor(value);
}

/* A running sum that keeps what each addition rounds away (Knuth's two-sum). */
typedef struct {
    double rounded, error;
} Sum;

static inline void sum_add(Sum *sum, double term) {
    const double total = sum->rounded + term, added = total - sum->rounded;
    sum->error += (sum->rounded - (total - added)) + (term - added);
    sum->rounded = total;
}

static inline double sum_value(Sum sum) {
    return sum.rounded + sum.error;
}

/* Returns the same value, with as much of `error` as possible moved into `rounded`. */
static inline Sum sum_normalised(Sum sum) {
    Sum tidy = {sum.rounded, 0};
    sum_add(&tidy, sum.error);
    return tidy;
}

/* Adds a * b, together with the rounding error of that product. The sum is normalised whenever its
 * error grows, so it keeps about 104 bits, and whole numbers add exactly up to 10^30. */
static inline void sum_add_product(Sum *sum, double a, double b) {
    const double product = a * b;
    sum_add(sum, product);
    if (b != 1)
        sum->error += fma(a, b, -product);
    if (fabs(sum->error) > 0x1p-51 * fabs(sum->rounded))
        *sum = sum_normalised(*sum);
}

static inline Sum sum_plus(Sum a, Sum b) {
    sum_add(&a, b.rounded);
    return sum_normalised((Sum){a.rounded, a.error + b.error});
}

/* Returns sum - value. The sign is right, however near the two are. */
static inline double sum_minus(Sum sum, double value) {
    sum_add(&sum, -value);
    return sum_value(sum);
}

/* Converts a 64-bit integer exactly, in two parts that each fit in a double. */
static inline Sum sum_of_whole(int64_t value) {
    const int64_t low = value % (INT64_C(1) << 32);
    return sum_plus((Sum){(double)(value - low), 0}, (Sum){(double)low, 0});
}

/* Returns a whole sum modulo `modulus`, which is at most 2^53. The result is never negative. */
static inline int64_t sum_modulo(Sum sum, int64_t modulus) {
    const double real = (double)modulus;
    return ((int64_t)fmod(sum.rounded, real) + (int64_t)fmod(sum.error, real) + 2 * modulus) %
           modulus;
}

/* Returns the power of two that scales a finite `value` into [0.5, 1). Scaling by it does not
 * round. For tiny values it stops at 2^1000. */
static inline double power_of_two_scale(double value) {
    int exponent;
    frexp(value, &exponent);
    return ldexp(1, exponent < -1000 ? 1000 : -exponent);
}

/* Returns a random index below `count`, and advances the seed (Knuth's MMIX generator). The
 * sequence depends on the seed alone, so the same input always takes the same path. */
static inline size_t random_index(uint64_t *seed, size_t count) {
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (size_t)((*seed >> 32) * count >> 32);
}

#endif

/* Presolves one row, for program.c: it tightens coefficients, shrinks a common unit, and rounds the
 * limits by the greatest common divisor. Each step makes the relaxation stronger, and keeps the
 * row's whole points exactly. */
#include "integer/presolve.h"

/* As shares of a row's largest coefficient: a remainder that a relaxation may overlook, and the
 * finest unit that is looked for. */
static const double OVERLOOKED_SHARE = 1e-7, FINEST_UNIT_SHARE = 1e-5;

/* Coefficient tightening. In a row with one limit, let `excess` be how far the worst point is past
 * it. One step of a variable away from that point need never remove more than the excess, so larger
 * coefficients are cut down to it. That turns "x <= 2^53 y" into "x <= y", which a relaxation can
 * use. */
static void tighten_coefficients(Row *row, double *coefficient, const double *width, double down,
                                 double up) {
    if (has_least(row) == has_most(row))
        return;
    const double sign = has_most(row) ? 1 : -1;
    Sum *limit = has_most(row) ? &row->most : &row->least;
    double excess = -sign * sum_minus(*limit, has_most(row) ? up : down);
    if (!adds_exactly(row, excess))
        excess *= 1 + 2 * DBL_EPSILON;
    for (size_t e = 0; e < row->length; e++) {
        const double a = coefficient[e];
        if (fabs(a) <= excess)
            continue;
        coefficient[e] = copysign(excess, a);
        if (sign * a > 0) { /* the worst point has this variable at its upper bound */
            sum_add_product(limit, -a, width[row_variable(row, e)]);
            sum_add_product(limit, coefficient[e], width[row_variable(row, e)]);
        }
    }
}

/* Returns a unit of which every coefficient is a multiple but for a remainder that a relaxation
 * would overlook, so that shrink_unit can make those remainders visible. It uses Euclid's
 * algorithm. Returns 0 if there is none, or if the row is whole and too small to hide a remainder.
 */
static double near_unit(const Row *row) {
    double largest = 0;
    for (size_t e = 0; e < row->length; e++)
        largest = greater(largest, fabs(row->coefficient[e]));
    if (row->whole && largest * OVERLOOKED_SHARE < 1)
        return 0;
    double unit = largest;
    for (size_t e = 0; e < row->length && unit > FINEST_UNIT_SHARE * largest; e++) {
        for (double rest = remainder(row->coefficient[e], unit);
             fabs(rest) > OVERLOOKED_SHARE * largest;) {
            const double next = remainder(unit, rest);
            unit = fabs(rest);
            rest = next;
        }
    }
    return unit > FINEST_UNIT_SHARE * largest ? unit : 0;
}

/* A limit as some units and a rest. */
typedef struct {
    double units;
    Sum rest;
} Divided;

/* Divides a limit into the nearest whole number of units and an exact rest. */
static Divided divide_limit(Sum limit, double unit) {
    Divided divided = {round(sum_value(limit) / unit), limit};
    sum_add_product(&divided.rest, -divided.units, unit);
    return divided;
}

/* Puts a divided limit together again, with a new unit in place of the old. The rest is capped at
 * half of that unit, which is already more than the coefficients' remainders can add up to. */
static Sum join_limit(Divided limit, double unit) {
    const double rest = sum_value(limit.rest);
    Sum joined = fabs(rest) > unit / 2 ? (Sum){copysign(unit / 2, rest), 0} : limit.rest;
    sum_add_product(&joined, limit.units, unit);
    return joined;
}

/* Rescales a row whose coefficients are all nearly multiples of one unit, so that a relaxation can
 * see their remainders.
 *
 * Let each coefficient be some units plus a remainder, where all remainders together stay under a
 * quarter of a unit: gigabytes and bytes, say, or decimals and their rounding. Then the units are
 * compared with a limit first, and the remainders only break a tie. Any unit of over four times
 * their reach does the same, so a small one is put in. If they never break a tie, the units alone
 * are left, as whole numbers. */
static void shrink_unit(Row *row, double *coefficient, const double *width) {
    const double unit = near_unit(row);
    if (unit == 0)
        return;
    double reach = 0, size = 0;
    for (size_t e = 0; e < row->length; e++) {
        reach += fabs(remainder(coefficient[e], unit)) * width[row_variable(row, e)];
        size += fabs(coefficient[e]) * width[row_variable(row, e)];
    }
    reach = widened(row, reach);
    if (!(reach < unit / 16 && size < 0x1p48 * unit) ||
        (has_least(row) && sum_value(row->least) > size) ||
        (has_most(row) && sum_value(row->most) < -size))
        return;
    const Divided least = divide_limit(has_least(row) ? row->least : (Sum){unit / 2, 0}, unit);
    const Divided most = divide_limit(has_most(row) ? row->most : (Sum){unit / 2, 0}, unit);
    const double rests[] = {sum_value(least.rest), sum_value(most.rest)};
    const bool ties = reach > 0 && lesser(fabs(rests[0]), fabs(rests[1])) <= reach;
    const double smaller = ties ? 4 / power_of_two_scale(reach) : 1; /* a power of two */
    /* Leave the row as it is unless every new coefficient is exact. */
    for (size_t e = 0; ties && e < row->length; e++) {
        Sum shrunk = {remainder(coefficient[e], unit), 0};
        sum_add(&shrunk, round(coefficient[e] / unit) * smaller);
        if (shrunk.error != 0)
            return;
    }
    for (size_t e = 0; e < row->length; e++)
        coefficient[e] =
            round(coefficient[e] / unit) * smaller + ties * remainder(coefficient[e], unit);
    if (has_least(row))
        row->least = ties ? join_limit(least, smaller) : (Sum){least.units + (rests[0] > 0), 0};
    if (has_most(row))
        row->most = ties ? join_limit(most, smaller) : (Sum){most.units - (rests[1] < 0), 0};
    row->whole |= !ties;
    row->rescaled *= smaller / unit;
}

/* Rounds a whole row's limits inwards to multiples of its coefficients' common factor, since every
 * total is such a multiple. */
static void round_limits(Row *row) {
    int64_t factor = 0;
    for (size_t e = 0; e < row->length && factor != 1; e++)
        factor = gcd64(factor, (int64_t)row->coefficient[e]);
    if (factor > 1 && has_most(row))
        sum_add(&row->most, (double)-sum_modulo(row->most, factor));
    if (factor > 1 && has_least(row))
        sum_add(&row->least, (double)((factor - sum_modulo(row->least, factor)) % factor));
}

void presolve_row(Row *row, double *coefficient, const double *width, double down, double up) {
    if (!has_least(row) && !has_most(row))
        return;
    tighten_coefficients(row, coefficient, width, down, up);
    shrink_unit(row, coefficient, width);
    if (row->whole)
        round_limits(row);
}

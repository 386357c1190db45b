/* Solves the continuous knapsack by Dantzig's rule, in O(n): it takes the items that are more
 * efficient than the critical one, whose efficiency is the capacity's multiplier.
 * weighted_selection.c finds that multiplier. The tree, the cardinality bound and the semidefinite
 * search call this.
 *
 * The bound is Lagrangian: multiplier * capacity + sum of max(0, profit - multiplier * weight).
 * That holds for any multiplier >= 0, so rounding in the search for the multiplier cannot make it
 * wrong. Only its own evaluation needs a margin. */
#include "linear/continuous_knapsack.h"
#include "linear/weighted_selection.h"
#include "support/arithmetic.h"

#include <float.h>
#include <string.h>

/* Terms are added plainly within a block, and blocks with compensation. So the error of the bound
 * does not grow with n. */
enum { BLOCK = 32 * LANES };

/* In `take`, until it is settled: an item whose efficiency is the multiplier. */
enum { TIE = 2 };

bool continuous_open(ContinuousKnapsack *lp, size_t n, Meter *meter) {
    const size_t padded = n + PADDING;
    if (!RESERVE(meter, lp->profit, 4 * padded + padded / sizeof(double) + 1))
        return false;
    lp->weight = lp->profit + padded;
    lp->efficiency = lp->weight + padded;
    lp->size = lp->efficiency + padded;
    lp->take = (uint8_t *)(lp->size + padded);
    return true;
}

void continuous_close(ContinuousKnapsack *lp, Meter *meter) {
    meter_free(meter, lp->profit);
}

/* Sets the bound and `take`, where TIE marks the items whose reduced cost is zero. Returns the
 * capacity that the taken items leave. */
VECTORISED static double apply_multiplier(ContinuousKnapsack *lp) {
    const double *profit = lp->profit, *weight = lp->weight, multiplier = lp->multiplier;
    const Lanes zero = {0};
    Lanes magnitude = zero, used = zero;
    Sum gain = {0};
    for (size_t block = 0, n = lp->n; block < n; block += BLOCK) {
        const size_t length = n - block < BLOCK ? n - block : BLOCK;
        double marks[BLOCK];
        Lanes part = zero;
        for (size_t i = 0; i < length; i += LANES) {
            const Lanes p = LOAD(profit + block + i), w = LOAD(weight + block + i);
            const Lanes reduced = p - multiplier * w, noise = 2 * DBL_EPSILON * ABSOLUTE(p);
            STORE(marks + i, WHERE(reduced > noise, zero + 1) +
                                 WHERE(ABSOLUTE(reduced) <= noise, zero + (double)TIE));
            used += WHERE(reduced > noise, w);
            part += WHERE(reduced > 0, reduced);
            magnitude += ABSOLUTE(p);
        }
        uint8_t *take = lp->take + block;
        for (size_t i = 0; i < length; i++)
            take[i] = (uint8_t)(int32_t)marks[i];
        sum_add(&gain, lanes_total(&part));
    }
    /* A reduced cost is off by at most eps * (|profit| + |itself|), and `total` by 18 eps. The
     * margin covers both twice: once for the bound, and once for costs taken off it. */
    const double capacity_term = multiplier * lp->capacity, total = sum_value(gain);
    const double margin =
        DBL_EPSILON * (40 * (fabs(capacity_term) + total) + 4 * lanes_total(&magnitude));
    lp->bound = capacity_term + total + margin;
    return lp->capacity - lanes_total(&used);
}

/* Decides the items whose reduced cost is zero, and finds the split item among them. Each starts at
 * the value that weighs less, which is 1 if its weight is negative. They then change to the other
 * value in turn, while there is room. */
static void settle_ties(ContinuousKnapsack *lp, double room, bool any_negative) {
    uint8_t *take = lp->take, *const end = take + lp->n;
    for (size_t j = 0; any_negative && j < lp->n; j++)
        room -= take[j] == TIE ? lesser(lp->weight[j], 0) : 0;
    lp->split = lp->n;
    lp->fraction = 0;
    for (uint8_t *tie = take; tie < end; tie++) {
        if (*tie != TIE)
            tie = memchr(tie, TIE, (size_t)(end - tie));
        if (!tie)
            return;
        const double weight = lp->weight[tie - take], size = fabs(weight);
        *tie = weight < 0;
        if (lp->split < lp->n || lp->multiplier == 0 || size == 0)
            continue;
        if (size <= room) {
            *tie ^= 1;
            room -= size;
        } else {
            lp->split = (size_t)(tie - take);
            lp->fraction = *tie ? 1 - greater(room, 0) / size : greater(room, 0) / size;
        }
    }
}

/* Finds the multiplier, takes the items whose reduced cost is positive, and fills the rest of the
 * capacity from the ties. */
void continuous_solve(ContinuousKnapsack *lp) {
    pad(lp->profit, lp->weight, lp->n);
    const double negative_weight = find_multiplier(lp);
    const double room = apply_multiplier(lp);
    settle_ties(lp, room, negative_weight > 0);
    /* Nothing fits if even the lightest selection does not. */
    if (lp->capacity + negative_weight < -DBL_EPSILON * (double)lp->n * negative_weight)
        lp->bound = -INFINITY;
}

/* Returns values.take. It adds in four independent sums, which the compiler can vectorise. */
VECTORISED static double taken_total(size_t n, const double *values, const uint8_t *take) {
    double part[4] = {0};
    size_t j = 0;
    for (; j + BLOCK <= n; j += BLOCK) {
        double terms[BLOCK];
        for (size_t i = 0; i < BLOCK; i++)
            terms[i] = values[j + i] * take[j + i];
        for (size_t i = 0; i < BLOCK; i += 4)
            for (size_t lane = 0; lane < 4; lane++)
                part[lane] += terms[i + lane];
    }
    for (; j < n; j++)
        part[j % 4] += values[j] * take[j];
    return part[0] + part[1] + part[2] + part[3];
}

double continuous_total(const ContinuousKnapsack *lp, const double *values) {
    const double whole = taken_total(lp->n, values, lp->take);
    const size_t split = lp->split;
    return split < lp->n ? whole + values[split] * (lp->fraction - lp->take[split]) : whole;
}

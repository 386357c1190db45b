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
#include "support/lanes.h"
#include "support/sums.h"

#include <float.h>
#include <string.h>

/* Terms are added plainly within a block, and blocks with compensation. So the error of the bound
 * does not grow with n. */
enum { BLOCK = 32 * STRIPE };

/* All the arrays are in one block. Those of doubles start on cache lines, because a vector that
 * straddles two lines costs two loads. */
bool continuous_open(ContinuousKnapsack *lp, size_t n, Meter *meter) {
    const size_t padded = n - n % STRIPE + 2 * STRIPE, line = STRIPE * sizeof(double);
    const size_t item_bytes = 4 * sizeof(double) + sizeof(uint32_t) + 1;
    lp->block = meter_reserve(meter, lp->block, padded * item_bytes + line, 1);
    if (!meter_ok(meter))
        return false;
    lp->profit = (double *)((char *)lp->block + line - (uintptr_t)lp->block % line);
    continuous_guess(lp, 0);
    lp->weight = lp->profit + padded;
    lp->efficiency = lp->weight + padded;
    lp->size = lp->efficiency + padded;
    lp->listed = (uint32_t *)(lp->size + padded);
    lp->take = (uint8_t *)(lp->listed + padded);
    return true;
}

void continuous_close(ContinuousKnapsack *lp, Meter *meter) {
    meter_free(meter, lp->block);
}

/* Sets the bound, takes the items whose reduced cost is positive, and lists the ties, whose reduced
 * cost is zero but for rounding. Returns the number of ties, and writes the capacity that is left
 * to `room`. */
VECTORISED static size_t apply_multiplier(ContinuousKnapsack *lp, double *room) {
    const double *profit = lp->profit, *weight = lp->weight, multiplier = lp->multiplier;
    uint8_t *take = lp->take;
    uint32_t *listed = lp->listed;
    const size_t n = lp->n;
    Lanes magnitude[PARTS] = {0}, used[PARTS] = {0};
    Tally taken = {0};
    Sum gain = {0};
    size_t ties = 0;
    for (size_t block = 0; block < n; block += BLOCK) {
        Lanes gains[PARTS] = {0};
        for (size_t i = block, end = n - block < BLOCK ? n : block + BLOCK; i < end; i += STRIPE) {
            Lanes reduced[PARTS], noise[PARTS];
            Mask matters[PARTS], tied[PARTS];
            for (size_t part = 0; part < PARTS; part++) {
                const Lanes p = LOAD(profit + i + part * LANES);
                reduced[part] = p - multiplier * LOAD(weight + i + part * LANES);
                noise[part] = TIE_NOISE * ABSOLUTE(p);
                matters[part] = reduced[part] >= -noise[part];
                magnitude[part] += ABSOLUTE(p);
            }
            if (!stripe_any(matters)) { /* as in most stripes, if the capacity is small */
                memset(take + i, 0, STRIPE);
                continue;
            }
            for (size_t part = 0; part < PARTS; part++) {
                const size_t k = i + part * LANES;
                const Mask gains_clearly = reduced[part] > noise[part];
                used[part] += WHERE(gains_clearly, LOAD(weight + k));
                gains[part] += WHERE(reduced[part] > 0, reduced[part]);
                store_flags(take + k, LANES_WHERE(gains_clearly));
                TALLY(taken, gains_clearly);
                tied[part] = matters[part] ^ gains_clearly;
            }
            ties = list_stripe(listed, ties, i, tied);
        }
        sum_add(&gain, stripe_total(gains));
    }
    /* A reduced cost is off by at most eps * (|profit| + |itself|), and `total` by 18 eps. The
     * margin covers both twice: once for the bound, and once for costs taken off it. */
    const double capacity_term = multiplier * lp->capacity, total = sum_value(gain);
    const double margin =
        DBL_EPSILON * (40 * (fabs(capacity_term) + total) + 4 * stripe_total(magnitude));
    lp->bound = capacity_term + total + margin;
    lp->taken = (size_t)tally_total(&taken);
    *room = lp->capacity - stripe_total(used);
    return ties - (STRIPE - n % STRIPE) % STRIPE; /* the padding ties too */
}

/* Decides the listed ties, and finds the split item among them. Each starts at the value that
 * weighs less, which is 1 if its weight is negative. They then change to the other value in turn,
 * while there is room. */
static void settle_ties(ContinuousKnapsack *lp, size_t ties, double room) {
    for (size_t i = 0; i < ties; i++) {
        const double weight = lp->weight[lp->listed[i]];
        lp->take[lp->listed[i]] = weight < 0;
        room -= lesser(weight, 0);
    }
    lp->split = lp->n;
    lp->fraction = 0;
    for (size_t i = 0; i < ties && lp->multiplier > 0; i++) {
        const size_t j = lp->listed[i];
        const double size = fabs(lp->weight[j]);
        if (size > greater(room, 0)) {
            const double share = greater(room, 0) / size;
            lp->split = j;
            lp->fraction = lp->take[j] ? 1 - share : share;
            return;
        }
        lp->take[j] ^= size > 0;
        room -= size;
    }
}

/* Returns whether even the lightest selection is too heavy. */
static bool nothing_fits(const ContinuousKnapsack *lp) {
    if (lp->capacity >= 0)
        return false;
    double relief = 0;
    for (size_t j = 0; j < lp->n; j++)
        relief -= lesser(lp->weight[j], 0);
    return lp->capacity + relief < -DBL_EPSILON * (double)lp->n * relief;
}

/* Finds the multiplier, takes the items whose reduced cost is positive, and fills the rest of the
 * capacity from the ties. */
void continuous_solve_above(ContinuousKnapsack *lp, double wanted) {
    pad(lp->profit, lp->n);
    pad(lp->weight, lp->n);
    lp->multiplier = find_multiplier(lp, wanted);
    double room;
    const size_t ties = apply_multiplier(lp, &room);
    settle_ties(lp, ties, room);
    if (nothing_fits(lp))
        lp->bound = -INFINITY;
}

double continuous_total(const ContinuousKnapsack *lp, const double *values) {
    const double whole = flagged_total(lp->n, values, lp->take);
    const size_t split = lp->split;
    return split < lp->n ? whole + values[split] * (lp->fraction - lp->take[split]) : whole;
}

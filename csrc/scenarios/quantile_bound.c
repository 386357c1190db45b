/* The quantile bound (Ahmed, Luedtke, Song and Xie, 2017), which solve.c computes once. Of any
 * may_fail + 1 scenarios one must hold. So if each scenario has a bound of its own, the optimum is
 * at most the one in that place from the lowest.
 *
 * A knapsack's bound is Lagrangian: price * capacity + the sum of max(0, profit - price * weight).
 * That holds for any price >= 0, and bisection finds one near the best.
 *
 * Rounding. A term that is positive, or should be, is off by at most three roundings of its
 * profit. Each addition is off by one rounding of the bound. The margin is over twice all that. */
#include "scenarios/quantile_bound.h"
#include "support/arithmetic.h"
#include "support/lanes.h"
#include "support/sort.h"

#include <float.h>

enum { BISECTIONS = 14 };

/* Lowers `bounds` to those of the BLOCK knapsacks from `first` on. `total` is the sum of the
 * positive profits. */
VECTORISED static void bound_block(const Knapsacks *knapsacks, size_t first, double total,
                                   double *bounds) {
    const int16_t *capacity = knapsacks->capacity + first;
    double price[BLOCK], step[BLOCK];
    /* At twice this price the capacity alone is worth all the profit, so the best is lower. */
    for (size_t s = 0; s < BLOCK; s++)
        price[s] = step[s] = total / greater(capacity[s], 1) / 2;
    for (int round = 0; round < BISECTIONS; round++) {
        double gain[BLOCK] = {0}, load[BLOCK] = {0};
        for (size_t d = 0; d < knapsacks->count; d++) {
            const double profit = (double)knapsacks->items[d].profit;
            const int16_t *weights = knapsacks->weight + d * knapsacks->width + first;
            double weight[BLOCK];
            for (size_t s = 0; s < BLOCK; s++)
                weight[s] = weights[s];
            for (size_t s = 0; s < BLOCK; s += LANES) {
                const Lanes reduced = profit - LOAD(price + s) * LOAD(weight + s);
                STORE(gain + s, LOAD(gain + s) + WHERE(reduced > 0, reduced));
                STORE(load + s, LOAD(load + s) + WHERE(reduced > 0, LOAD(weight + s)));
            }
        }
        for (size_t s = 0; s < BLOCK; s++) {
            const double bound = capacity[s] < 0 ? 0 : gain[s] + price[s] * capacity[s];
            bounds[s] = lesser(bounds[s], bound);
            step[s] /= 2;
            price[s] += load[s] > capacity[s] ? step[s] : -step[s];
        }
    }
}

/* Writes the least bound of each lane of `kinds` consecutive blocks. */
static bool bound_lanes(const Knapsacks *knapsacks, size_t first, size_t kinds, double total,
                        double *bounds, Meter *meter) {
    for (size_t s = 0; s < BLOCK; s++)
        bounds[s] = total;
    for (size_t kind = 0; kind < kinds; kind++) {
        bound_block(knapsacks, first + kind * BLOCK, total, bounds);
        if (!meter_spend(meter, 3 * BISECTIONS * (knapsacks->count + 4)))
            return false;
    }
    return true;
}

int64_t quantile_bound(const Knapsacks *knapsacks, Meter *meter) {
    const size_t scenarios = knapsacks->blocks * BLOCK;
    double total = 0, bounds[BLOCK];
    for (size_t d = 0; d < knapsacks->count; d++)
        total += greater((double)knapsacks->items[d].profit, 0);

    /* Every rule must hold, so the least of their bounds counts. */
    double bound = total;
    bound_lanes(knapsacks, 0, 1, total, bounds, meter);
    for (size_t s = 0; s < BLOCK; s++)
        bound = lesser(bound, bounds[s]);

    Entry *order = NULL;
    if (RESERVE(meter, order, scenarios))
        for (size_t block = 0; block < knapsacks->blocks && meter_ok(meter); block++) {
            bound_lanes(knapsacks, block_start(knapsacks, block), knapsacks->kinds, total, bounds,
                        meter);
            for (size_t s = 0; s < BLOCK; s++)
                order[block * BLOCK + s] = (Entry){ordered_bits(bounds[s]), 0};
        }
    if (meter_ok(meter) && knapsacks->may_fail < scenarios &&
        sort_entries(order, scenarios, meter)) {
        double quantile;
        memcpy(&quantile, &order[knapsacks->may_fail].key, sizeof quantile);
        bound = lesser(bound, quantile);
    }
    meter_free(meter, order);
    return floor_profit(bound + total * DBL_EPSILON * (double)(knapsacks->count + 8));
}

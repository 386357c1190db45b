/* The continuous knapsack by weighted selection (Balas and Zemel 1980). Expected O(n).
 *
 * The bound is Lagrangian: price * capacity + sum of max(0, profit - price * weight). That holds
 * for any price >= 0, so rounding in the search for the price cannot make it wrong. Only its own
 * evaluation needs a margin. */
#include "linear.h"
#include "arithmetic.h"

#include <float.h>

/* Terms are added plainly within a block and with compensation between blocks, so the error of a
 * sum does not grow with n. */
enum { BLOCK = 32 };

struct Ratio {
    double efficiency, weight;
};

bool linear_open(Linear *lp, size_t n, Budget *budget) {
    return RESERVE(budget, lp->profit, n) && RESERVE(budget, lp->weight, n) &&
           RESERVE(budget, lp->take, n) && RESERVE(budget, lp->ratios, n);
}

void linear_close(Linear *lp, Budget *budget) {
    budget_free(budget, lp->profit);
    budget_free(budget, lp->weight);
    budget_free(budget, lp->take);
    budget_free(budget, lp->ratios);
}

static double choose_pivot(const Ratio *ratios, size_t count, uint64_t *seed) {
    const double a = ratios[random_index(seed, count)].efficiency;
    const double b = ratios[random_index(seed, count)].efficiency;
    const double c = ratios[random_index(seed, count)].efficiency;
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

/* The efficiency at which the items fill `room`, or 0 if they all fit. */
static double find_price(Ratio *ratios, size_t count, double room) {
    uint64_t seed = 0;
    double price = 0;
    while (count > 0) {
        const double pivot = choose_pivot(ratios, count, &seed);
        double above = 0, at_least = 0;
        for (size_t i = 0; i < count; i++) {
            above += ratios[i].weight * (ratios[i].efficiency > pivot);
            at_least += ratios[i].weight * (ratios[i].efficiency >= pivot);
        }
        if (above <= room && room < at_least)
            return pivot;
        const double sign = above > room ? 1 : -1;
        if (above > room)
            price = pivot;
        else
            room -= at_least;
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            const Ratio ratio = ratios[i];
            ratios[left] = ratio;
            left += sign * ratio.efficiency > sign * pivot;
        }
        count = left;
    }
    return price;
}

/* Items at the price itself are moved to their heavier value in turn, while there is room. */
static void settle_ties(Linear *lp, size_t ties, double room) {
    lp->split = lp->n;
    lp->fraction = 0;
    for (size_t i = 0; i < ties && lp->price > 0; i++) {
        const size_t j = (size_t)lp->ratios[i].efficiency;
        const double weight = fabs(lp->weight[j]);
        if (weight > greater(room, 0)) {
            const double moved = greater(room, 0) / weight;
            lp->split = j;
            lp->fraction = lp->take[j] ? 1 - moved : moved;
            return;
        }
        lp->take[j] ^= weight > 0;
        room -= weight;
    }
}

static void apply_price(Linear *lp) {
    const double *profit = lp->profit, *weight = lp->weight, price = lp->price;
    uint8_t *take = lp->take;
    Sum gain = {0};
    double magnitude = 0, used = 0;
    size_t ties = 0;
    for (size_t start = 0, n = lp->n; start < n; start += BLOCK) {
        double block_gain = 0;
        for (size_t j = start; j < start + BLOCK && j < n; j++) {
            const double reduced = profit[j] - price * weight[j];
            bool taken = reduced > 0;
            if (fabs(reduced) <= 2 * DBL_EPSILON * fabs(profit[j])) {
                lp->ratios[ties++].efficiency = (double)j;
                taken = weight[j] < 0;
            }
            take[j] = taken;
            used += weight[j] * taken;
            block_gain += greater(reduced, 0);
            magnitude += fabs(profit[j]);
        }
        sum_add(&gain, block_gain);
    }
    settle_ties(lp, ties, lp->capacity - used);
    /* A reduced cost is off by at most eps * (|profit| + |itself|), and the sums by BLOCK * eps / 2
     * of theirs. The margin covers both twice: once for the bound, once for costs taken off it. */
    const double rent = price * lp->capacity, total = sum_value(gain);
    lp->bound = rent + total + DBL_EPSILON * ((BLOCK + 4) * (fabs(rent) + total) + 4 * magnitude);
}

void linear_solve(Linear *lp) {
    /* Start from the lightest selection. Leaving out an item of negative weight and profit is then
     * like taking an ordinary one. */
    const double *profit = lp->profit, *weight = lp->weight;
    Ratio *ratios = lp->ratios;
    double relief = 0;
    size_t count = 0;
    for (size_t j = 0, n = lp->n; j < n; j++) {
        const double efficiency = profit[j] / weight[j];
        ratios[count] = (Ratio){efficiency, fabs(weight[j])};
        count += (efficiency > 0) & (efficiency < 1e200); /* the rest are as good as weightless */
        relief -= lesser(weight[j], 0);
    }
    const double room = lp->capacity + relief;
    lp->price = find_price(ratios, count, greater(room, 0));
    apply_price(lp);
    if (room < -DBL_EPSILON * (double)lp->n * relief)
        lp->bound = -INFINITY;
}

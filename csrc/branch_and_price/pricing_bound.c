/* Bounds the pricing problem, for pricing.c. A surrogate relaxation merges a bin's limits into one,
 * and a dynamic program tabulates that knapsack for every room. pricing_bound.h has the terms.
 *
 * An item's size (size_in) is concave and grows in proportion to its arguments. So the size of what
 * a bin holds, and the sizes of the items that join it, add up to at most the size of all of them
 * together. */
#include "branch_and_price/pricing_bound.h"
#include "support/lanes.h"

enum { MOST_CELLS = 1 << 22, FIRST_TICKS = 512, LEAST_TICKS = 16 };

/* Rooms are widened by this share of the widest, which is far more than any rounding error. */
static const double ALLOWANCE = 1e-9;

/* Returns the size of these totals in the largest bin. A correlated item may lower the variance, so
 * only its mean counts. */
static double size_of(const PricingBound *table, double mean, double variance, double high) {
    if (table->problem->covariance)
        return mean;
    const double size = size_in(table->capacity, mean, variance);
    return table->problem->high ? lesser(size, high) : size;
}

/* Returns the weighted sum of what the bin has left of its capacity and of each resource. */
double pricing_bound_real_room(const PricingBound *table, const Bin *bin) {
    const double size =
        size_of(table, sum_value(bin->mean), sum_value(bin->variance), sum_value(bin->high));
    double room = table->mix[0] > 0 ? table->mix[0] * (bin->capacity - size) : 0;
    for (size_t r = 0; r < table->problem->resources; r++)
        if (table->mix[r + 1] > 0)
            room += table->mix[r + 1] * (bin->most[r] - sum_value(bin->used[r]));
    return room;
}

/* Returns item j's surrogate size: the weighted sum of its size and of what it uses of each
 * resource. */
static double surrogate_of(const PricingBound *table, size_t j) {
    const ckp_packing *problem = table->problem;
    const double high = problem->high ? problem->high[j] : 0;
    const double size = size_of(table, problem->mean[j], problem->variance[j], high);
    double surrogate = table->mix[0] * lesser(size, 2 * table->capacity + 1);
    for (size_t r = 0; r < problem->resources; r++)
        surrogate += table->mix[r + 1] * problem->use[j * problem->resources + r];
    return surrogate;
}

/* Computes the surrogate sizes and the widest room. It chooses the first and the finest number of
 * ticks, within the memory limit. */
bool pricing_bound_open(PricingBound *table, const ckp_surrogate *given, Bin *bin) {
    const ckp_packing *problem = bin->problem;
    const ckp_fleet *fleet = &problem->fleet;
    *table = (PricingBound){problem, bin->meter, given->weights, .widest = 1e-100};
    if (!RESERVE(table->meter, table->surrogate, problem->n))
        return false;
    for (size_t kind = 0; kind < fleet->kinds; kind++)
        table->capacity = greater(table->capacity, fleet->capacity[kind]);
    for (size_t kind = 0; kind < fleet->kinds; kind++) {
        bin_reset(bin, (int32_t)kind);
        table->widest = greater(table->widest, pricing_bound_real_room(table, bin));
    }
    size_t live = 1;
    for (size_t j = 0; j < problem->n; j++) {
        table->surrogate[j] = surrogate_of(table, j);
        table->pools_variance |=
            problem->variance[j] > 0 && !problem->covariance && !problem->resources;
        live += problem->copies[j] > 0;
    }
    /* A table that grows is in memory more than twice over, and the program needs room too. */
    const int64_t cells = min64(MOST_CELLS, (int64_t)(bin->meter->options->bytes / 64));
    table->finest = (size_t)max64(LEAST_TICKS, cells / (int64_t)live);
    if (problem->resources > 0) /* then the mix loses more than the rounding does */
        table->finest = (size_t)min64((int64_t)table->finest, 2 * FIRST_TICKS);
    const double units = given->load_unit > 0 ? table->capacity / given->load_unit : INFINITY;
    if (problem->resources == 0 && units < (double)table->finest) /* then the table is exact */
        table->finest = (size_t)greater(units + 0.5, 1);
    const bool exact = units < (double)table->finest + 1;
    table->ticks = table->finest <= (exact ? 8 : 1) * FIRST_TICKS ? table->finest : FIRST_TICKS;
    return true;
}

void pricing_bound_close(PricingBound *table) {
    FREE_ALL(table->meter, table->surrogate, table->width, table->most, table->cells);
}

/* About doubles the number of ticks for the next table. Returns false if it is already the
 * finest. */
bool pricing_bound_refine(PricingBound *table) {
    if (table->ticks == table->finest)
        return false;
    table->ticks = 3 * table->ticks < table->finest ? 2 * table->ticks : table->finest;
    return true;
}

/* One step of the knapsack's dynamic program: after[t] = max(before[t], before[t - width] + price).
 * It runs downwards, so both may be the same array. */
VECTORISED static void offer_item(size_t length, size_t width, double price, const double *before,
                                  double *after) {
    size_t t = length;
    for (; t >= width + LANES; t -= LANES) {
        const Lanes without = LOAD(before + t - LANES);
        const Lanes with = LOAD(before + t - LANES - width) + price;
        STORE(after + t - LANES, CHOOSE(with > without, with, without));
    }
    for (; t > width; t--)
        after[t - 1] = greater(before[t - 1], before[t - 1 - width] + price);
    if (after != before)
        memcpy(after, before, t * sizeof *after);
}

/* Fills the table by the knapsack's dynamic program, from the last position to the first. Sizes
 * round down, so each entry is an upper bound. */
bool pricing_bound_fill(PricingBound *table, const PackingNode *node, const double *price) {
    const size_t n = node->n, length = table->ticks + 1;
    if (!(RESERVE(table->meter, table->cells, (n + 1) * length) &&
          RESERVE(table->meter, table->most, n + 1) && RESERVE(table->meter, table->width, n)))
        return false;
    /* The allowance makes a size that is a whole number of ticks round down to that number, and not
     * below it. */
    table->ticks_per_unit = (double)table->ticks / table->widest * (1 + ALLOWANCE);
    double *row = memset(table->cells, 0, length * sizeof *table->cells);
    table->most[n] = row;
    table->work = 0;
    for (size_t p = n; p-- > 0;) {
        const double ticks = table->surrogate[node->item[p]] * table->ticks_per_unit;
        table->width[p] = (int32_t)lesser(ticks, (double)length);
        const int64_t width = table->width[p];
        int64_t copies = price[p] > 0 ? node->demand[p] : 0;
        if (width > 0)
            copies = min64(copies, (int64_t)table->ticks / width);
        /* An item that cannot add to the price shares the next one's row. Any other gets its own,
         * and its copies enter in bundles of 1, 2, 4 and so on. */
        table->most[p] = table->most[p + 1];
        row += copies > 0 ? length : 0;
        for (int64_t bundle = 1; copies > 0; copies -= bundle, bundle *= 2) {
            bundle = min64(bundle, copies);
            offer_item(length, (size_t)(bundle * width), (double)bundle * price[p], table->most[p],
                       row);
            table->most[p] = row;
            table->work += 8 + (int64_t)length / 6;
        }
    }
    return meter_spend(table->meter, n + (size_t)table->work);
}

/* Converts a room to ticks, after widening it for rounding. Returns -1 if it is still negative. */
static int64_t in_ticks(const PricingBound *table, double room) {
    const double ticks = (room + ALLOWANCE * table->widest) * table->ticks_per_unit;
    return ticks >= 0 ? (int64_t)ticks : -1;
}

int64_t pricing_bound_room(const PricingBound *table, const Bin *bin) {
    return in_ticks(table, pricing_bound_real_room(table, bin));
}

/* Returns the room in ticks that the bin would have with this item in it. */
int64_t pricing_bound_room_with(const PricingBound *table, const Bin *bin, int32_t item) {
    const ckp_packing *problem = table->problem;
    const double size = size_of(table, sum_value(bin->mean) + problem->mean[item],
                                sum_value(bin->variance) + problem->variance[item],
                                problem->high ? sum_value(bin->high) + problem->high[item] : 0);
    return in_ticks(table, table->mix[0] * (bin->capacity - size));
}

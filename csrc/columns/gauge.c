/* A size is concave and grows in proportion to its arguments. So the size of what a bin holds, and
 * the sizes of the items that join it, add up to at most the size of all of them together. */
#include "columns/gauge.h"
#include "support/lanes.h"

enum { MOST_CELLS = 1 << 22, FIRST_TICKS = 512, LEAST_TICKS = 16 };

/* Rooms are widened by this share of the widest, which is far more than any rounding error. */
static const double ALLOWANCE = 1e-9;

/* A correlated item may lower the variance, so only its mean counts. */
static double size_of(const Gauge *gauge, double mean, double variance, double high) {
    if (gauge->problem->covariance)
        return mean;
    const double size = size_in(gauge->capacity, mean, variance);
    return gauge->problem->high ? lesser(size, high) : size;
}

double gauge_room_of(const Gauge *gauge, const Bin *bin) {
    const double size =
        size_of(gauge, sum_value(bin->mean), sum_value(bin->variance), sum_value(bin->high));
    double room = gauge->mix[0] > 0 ? gauge->mix[0] * (bin->capacity - size) : 0;
    for (size_t r = 0; r < gauge->problem->resources; r++)
        if (gauge->mix[r + 1] > 0)
            room += gauge->mix[r + 1] * (bin->most[r] - sum_value(bin->used[r]));
    return room;
}

static double measure_of(const Gauge *gauge, size_t j) {
    const ckp_packing *problem = gauge->problem;
    const double high = problem->high ? problem->high[j] : 0;
    const double size = size_of(gauge, problem->mean[j], problem->variance[j], high);
    double measure = gauge->mix[0] * lesser(size, 2 * gauge->capacity + 1);
    for (size_t r = 0; r < problem->resources; r++)
        measure += gauge->mix[r + 1] * problem->use[j * problem->resources + r];
    return measure;
}

bool gauge_open(Gauge *gauge, const ckp_gauge *given, Bin *bin) {
    const ckp_packing *problem = bin->problem;
    const ckp_fleet *fleet = &problem->fleet;
    *gauge = (Gauge){problem, bin->meter, given->mix, .widest = 1e-100};
    if (!RESERVE(gauge->meter, gauge->measure, problem->n))
        return false;
    for (size_t kind = 0; kind < fleet->kinds; kind++)
        gauge->capacity = greater(gauge->capacity, fleet->capacity[kind]);
    for (size_t kind = 0; kind < fleet->kinds; kind++) {
        bin_reset(bin, (int32_t)kind);
        gauge->widest = greater(gauge->widest, gauge_room_of(gauge, bin));
    }
    size_t live = 1;
    for (size_t j = 0; j < problem->n; j++) {
        gauge->measure[j] = measure_of(gauge, j);
        gauge->pools |= problem->variance[j] > 0 && !problem->covariance && !problem->resources;
        live += problem->copies[j] > 0;
    }
    /* A table that grows is in memory more than twice over, and the program needs room too. */
    const int64_t cells = min64(MOST_CELLS, (int64_t)(bin->meter->options->bytes / 64));
    gauge->finest = (size_t)max64(LEAST_TICKS, cells / (int64_t)live);
    if (problem->resources > 0) /* then the mix loses more than the rounding does */
        gauge->finest = (size_t)min64((int64_t)gauge->finest, 2 * FIRST_TICKS);
    const double grains = given->grain > 0 ? gauge->capacity / given->grain : INFINITY;
    if (problem->resources == 0 && grains < (double)gauge->finest) /* then the table is exact */
        gauge->finest = (size_t)greater(grains + 0.5, 1);
    const bool exact = grains < (double)gauge->finest + 1;
    gauge->ticks = gauge->finest <= (exact ? 8 : 1) * FIRST_TICKS ? gauge->finest : FIRST_TICKS;
    return true;
}

void gauge_close(Gauge *gauge) {
    FREE_ALL(gauge->meter, gauge->measure, gauge->width, gauge->most, gauge->cells);
}

bool gauge_refine(Gauge *gauge) {
    if (gauge->ticks == gauge->finest)
        return false;
    gauge->ticks = 3 * gauge->ticks < gauge->finest ? 2 * gauge->ticks : gauge->finest;
    return true;
}

/* after[t] = max(before[t], before[t - width] + price). It runs downwards, so both may be one. */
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

bool gauge_fill(Gauge *gauge, const Residual *residual, const double *price) {
    const size_t n = residual->n, length = gauge->ticks + 1;
    if (!(RESERVE(gauge->meter, gauge->cells, (n + 1) * length) &&
          RESERVE(gauge->meter, gauge->most, n + 1) && RESERVE(gauge->meter, gauge->width, n)))
        return false;
    /* The excess makes a measure that is a whole number of ticks round to that number. */
    gauge->per_measure = (double)gauge->ticks / gauge->widest * (1 + ALLOWANCE);
    double *row = memset(gauge->cells, 0, length * sizeof *gauge->cells);
    gauge->most[n] = row;
    gauge->work = 0;
    for (size_t p = n; p-- > 0;) {
        const double ticks = gauge->measure[residual->item[p]] * gauge->per_measure;
        const int64_t width = gauge->width[p] = (int32_t)lesser(ticks, (double)length);
        int64_t copies = price[p] > 0 ? residual->demand[p] : 0;
        if (width > 0)
            copies = min64(copies, (int64_t)gauge->ticks / width);
        gauge->most[p] = gauge->most[p + 1];
        row += copies > 0 ? length : 0;
        for (int64_t bundle = 1; copies > 0; copies -= bundle, bundle *= 2) {
            bundle = min64(bundle, copies);
            offer_item(length, (size_t)(bundle * width), (double)bundle * price[p], gauge->most[p],
                       row);
            gauge->most[p] = row;
            gauge->work += 8 + (int64_t)length / 6;
        }
    }
    return meter_spend(gauge->meter, n + (size_t)gauge->work);
}

static int64_t in_ticks(const Gauge *gauge, double room) {
    const double ticks = (room + ALLOWANCE * gauge->widest) * gauge->per_measure;
    return ticks >= 0 ? (int64_t)ticks : -1;
}

int64_t gauge_room(const Gauge *gauge, const Bin *bin) {
    return in_ticks(gauge, gauge_room_of(gauge, bin));
}

int64_t gauge_room_with(const Gauge *gauge, const Bin *bin, int32_t item) {
    const ckp_packing *problem = gauge->problem;
    const double size = size_of(gauge, sum_value(bin->mean) + problem->mean[item],
                                sum_value(bin->variance) + problem->variance[item],
                                problem->high ? sum_value(bin->high) + problem->high[item] : 0);
    return in_ticks(gauge, gauge->mix[0] * (bin->capacity - size));
}

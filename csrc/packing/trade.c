/* The costs only guide the search, so their rounding does not matter. */
#include "packing/trade.h"
#include "support/lanes.h"

#include <string.h>

enum { SINGLES = 24, PAIRED = 8 }; /* of a bin's items, that are tried at one time */

static const double SIZE_SHARE = 0.2; /* the weight of a size, for each unit of the lesser weight */
static const double LEAST_GAIN = 1e-13; /* for each unit of weight; less could be rounding error */
static const double NO_HIGH = 1e30;     /* stands for the upper ends of weights that have none */

void trade_start(Trade *trade, Bin *own, Bin *other) {
    memset(trade, 0, sizeof *trade);
    trade->own.bin = own;
    trade->other.bin = other;
}

void side_survey(Trader *side, double weight, uint64_t *seed) {
    Bin *bin = side->bin;
    parcels_of_bin(&side->parcels, bin, 0, SINGLES, PAIRED, seed);
    parcels_variance_change(&side->parcels, bin, -1, side->removed);
    side->weight = weight;
    side->mean = sum_value(bin->mean);
    side->variance = bin_variance(bin);
    side->high = bin->problem->high ? sum_value(bin->high) : NO_HIGH;
    side->rule_excess = bin_rule_excess(bin);
}

typedef struct {
    Lanes mean, variance, high;
} Contents;

/* Adds the cost of a bin with these totals, but for its rules. Its size is as in sizes.py, and is
 * at most 1 just when it fits. */
static inline void add_cost(Lanes *cost, const Contents *bin, double weight, double size_weight) {
    const Lanes zero = {0};
    Lanes root = ABSOLUTE(bin->variance * (bin->variance + 4 * bin->mean));
    for (int lane = 0; lane < LANES; lane++)
        ((double *)&root)[lane] = sqrt(((double *)&root)[lane]);
    Lanes size = bin->mean + (bin->variance + root) * 0.5;
    size = WHERE(size < bin->high, size) + WHERE(size >= bin->high, bin->high);
    const Lanes excess = WHERE(size > zero + 1, size - 1);
    *cost += weight * excess + size_weight * size;
}

/* Writes the cost of both bins after parcel h of `other` is traded for each parcel of `own`. True
 * if any of these is below `threshold`. */
VECTORISED static bool costs_with(const Trade *trade, size_t h, const double *overlap,
                                  double threshold, double *restrict costs) {
    const Trader *own = &trade->own, *other = &trade->other;
    const double size_weight = SIZE_SHARE * lesser(own->weight, other->weight);
    const Lanes zero = {0};
    Lanes found = zero;
    for (size_t g = 0; g < own->parcels.count; g += LANES) {
        const Lanes mean = other->parcels.mean[h] - LOAD(own->parcels.mean + g);
        const Lanes high = other->parcels.high[h] - LOAD(own->parcels.high + g);
        const Contents first = {own->mean + mean,
                                own->variance + other->added[h] + LOAD(own->removed + g) -
                                    LOAD(overlap + g),
                                own->high + high};
        const Contents second = {other->mean - mean,
                                 other->variance + other->removed[h] + LOAD(own->added + g) -
                                     LOAD(overlap + g),
                                 other->high - high};
        Lanes cost = zero;
        add_cost(&cost, &first, own->weight, size_weight);
        add_cost(&cost, &second, other->weight, size_weight);
        STORE(costs + g, cost);
        found += WHERE(cost < zero + threshold, zero + 1);
    }
    return lanes_total(&found) > 0;
}

static double rule_cost(const Trader *side, Move move) {
    return side->weight * (side->rule_excess + bin_rule_change(side->bin, move));
}

bool trade_best(Trade *trade, Move *move) {
    Trader *own = &trade->own, *other = &trade->other;
    parcels_variance_change(&own->parcels, other->bin, 1, own->added);
    parcels_variance_change(&other->parcels, own->bin, 1, other->added);
    overlap_start(&trade->overlap, own->bin, &other->parcels, &own->parcels);
    double costs[MOST_PARCELS], least = INFINITY;
    bool found = false;
    for (size_t h = 0; h < other->parcels.count; h++) {
        const double *overlap =
            overlap_with(&trade->overlap, own->bin, &other->parcels, h, &own->parcels);
        if (!costs_with(trade, h, overlap, least, costs))
            continue;
        if (h == 0) /* two empty parcels leave the bins as they are */
            least = costs[0] + own->weight * (own->rule_excess - LEAST_GAIN) +
                    other->weight * (other->rule_excess - LEAST_GAIN);
        for (size_t g = 0; g < own->parcels.count; g++) {
            if (!(costs[g] < least))
                continue;
            const Move trial = {.in = parcel_items(&other->parcels, h),
                                .out = parcel_items(&own->parcels, g)};
            double cost = costs[g] + rule_cost(own, trial);
            if (cost < least && (cost += rule_cost(other, reversed(trial))) < least) {
                least = cost;
                *move = trial;
                found = true;
            }
        }
    }
    meter_spend(own->bin->meter, 32 + other->parcels.count * (6 + own->parcels.count));
    return found;
}

/* The costs only guide the search, so their rounding does not matter. */
#include "packing/trade.h"
#include "support/lanes.h"

#include <string.h>

static const double MOVE_SHARE = 0.003; /* of the lesser weight, for an item away from home */
static const double LEAST_GAIN = 1e-13; /* for each unit of weight; less could be rounding error */
static const double NO_HIGH = 1e100;    /* stands for the upper ends of weights that have none */

void trade_start(Trade *trade, Bin *own, Bin *other, double tidiness) {
    memset(trade, 0, sizeof *trade);
    trade->tidiness = tidiness;
    trade->own.bin = own;
    trade->other.bin = other;
    trade->spare_moves = own->problem->fleet.moves;
}

/* Brings the pinned items to the front, and returns how many they are. */
static size_t pinned_to_front(Bin *bin) {
    size_t pinned = 0;
    for (size_t k = 0; bin->problem->pinned && k < bin->count; k++) {
        const int32_t item = bin->items[k];
        if (is_pinned(bin->problem, item)) {
            bin->items[k] = bin->items[pinned];
            bin->items[pinned++] = item;
        }
    }
    return pinned;
}

void side_survey(Trader *side, double weight, uint64_t *seed) {
    Bin *bin = side->bin;
    const ckp_packing *problem = bin->problem;
    parcels_of_bin(&side->parcels, bin, pinned_to_front(bin), TRADED_SINGLES, TRADED_PAIRED, seed);
    parcels_variance_change(&side->parcels, bin, -1, side->removed);
    for (size_t r = 0; r < problem->resources; r++)
        parcels_total(&side->parcels, problem->use + r, problem->resources, side->use[r]);
    for (size_t r = 0; r < problem->uncertain; r++)
        parcels_total(&side->parcels, problem->use_variance + r, problem->uncertain,
                      side->spread[r]);
    meter_spend(bin->meter, problem->resources * (4 + side->parcels.count));
    side->weight = weight;
    side->per_capacity = 1 / greater(bin->capacity, 1e-60);
    side->mean = sum_value(bin->mean);
    side->variance = bin_variance(bin);
    side->high = problem->high ? sum_value(bin->high) : NO_HIGH;
    side->row_excess = bin_row_excess(bin);
}

typedef struct {
    Lanes mean, variance, high;
} Contents;

static inline void take_root(Lanes *value) {
    *value = ABSOLUTE(*value);
    for (int lane = 0; lane < LANES; lane++)
        ((double *)value)[lane] = sqrt(((double *)value)[lane]);
}

/* Adds the cost of the weights, for a side with these totals. Their size is as in size_in. */
static inline void add_cost(Lanes *cost, const Contents *bin, const Trader *side,
                            double size_weight) {
    const Lanes zero = {0};
    const double capacity = side->bin->capacity;
    const Lanes share = bin->variance * side->per_capacity;
    Lanes root = share * (share + 4 * bin->mean);
    take_root(&root);
    Lanes size = bin->mean + (share + root) * 0.5;
    size = CHOOSE(size < bin->high, size, bin->high);
    *cost += side->weight * WHERE(size > zero + capacity, size - capacity) + size_weight * size;
}

/* Adds the cost of resource r, for a side whose use and its variance change by this much. */
static inline void add_resource_cost(Lanes *cost, const Trader *side, size_t r, const Lanes *use,
                                     const Lanes *spread) {
    const Lanes zero = {0};
    Lanes excess = *use + (side->bin->used[r].rounded - side->bin->most[r]);
    if (spread) {
        Lanes deviation = *spread + side->bin->spread[r].rounded;
        take_root(&deviation);
        excess += deviation;
    }
    *cost += side->weight * WHERE(excess > zero, excess);
}

/* Writes the cost of both bins, but for their rows and moves, after parcel h of `other` is traded
 * for each parcel of `own`. True if any of these is below `threshold`. */
VECTORISED static bool costs_with(const Trade *trade, size_t h, const double *overlap,
                                  double threshold, double *restrict costs) {
    const Trader *own = &trade->own, *other = &trade->other;
    const size_t resources = own->bin->problem->resources, uncertain = own->bin->problem->uncertain;
    const double size_weight = trade->tidiness * lesser(own->weight, other->weight);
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
        add_cost(&cost, &first, own, size_weight);
        add_cost(&cost, &second, other, size_weight);
        for (size_t r = 0; r < resources; r++) {
            const Lanes use = other->use[r][h] - LOAD(own->use[r] + g), returned = -use;
            const Lanes spread = other->spread[r][h] - LOAD(own->spread[r] + g), calmed = -spread;
            add_resource_cost(&cost, own, r, &use, r < uncertain ? &spread : NULL);
            add_resource_cost(&cost, other, r, &returned, r < uncertain ? &calmed : NULL);
        }
        STORE(costs + g, cost);
        found += WHERE(cost < zero + threshold, zero + 1);
    }
    return lanes_total(&found) > 0;
}

/* How many more of the pair's items are away from home once they have gone from one bin to another.
 */
static int more_away(Pair pair, const Bin *from, const Bin *to) {
    int change = 0;
    for (int k = 0; k < 2 && pair.item[k] != NO_ITEM; k++)
        change += is_away(from->problem, pair.item[k], to->kind) -
                  is_away(from->problem, pair.item[k], from->kind);
    return change;
}

/* The cost that costs_with leaves out, which is never negative. */
static double further_cost(const Trade *trade, Move move) {
    const Trader *own = &trade->own, *other = &trade->other;
    double cost = 0;
    if (own->bin->problem->home) {
        const int moves =
            more_away(move.out, own->bin, other->bin) + more_away(move.in, other->bin, own->bin);
        if (moves > 0 && moves > trade->spare_moves)
            return INFINITY;
        cost = MOVE_SHARE * lesser(own->weight, other->weight) * (moves + 4);
    }
    return cost + own->weight * (own->row_excess + bin_row_change(own->bin, move)) +
           other->weight * (other->row_excess + bin_row_change(other->bin, reversed(move)));
}

bool trade_best(Trade *trade, Move *move) {
    Trader *own = &trade->own, *other = &trade->other;
    const size_t resources = own->bin->problem->resources;
    parcels_variance_change(&own->parcels, other->bin, 1, own->added);
    parcels_variance_change(&other->parcels, own->bin, 1, other->added);
    overlap_start(&trade->overlap, own->bin, &other->parcels, &own->parcels);
    double costs[TRADED_PARCELS], least = INFINITY;
    bool found = false;
    for (size_t h = 0; h < other->parcels.count; h++) {
        const double *overlap =
            overlap_with(&trade->overlap, own->bin, &other->parcels, h, &own->parcels);
        if (!costs_with(trade, h, overlap, least, costs))
            continue;
        for (size_t g = 0; g < own->parcels.count; g++) {
            if (!(costs[g] < least))
                continue;
            const Move trial = {.in = parcel_items(&other->parcels, h),
                                .out = parcel_items(&own->parcels, g)};
            const double cost = costs[g] + further_cost(trade, trial);
            if (g + h == 0) { /* two empty parcels leave the bins as they are */
                least = cost - LEAST_GAIN * (own->weight + other->weight);
            } else if (cost < least) {
                least = cost;
                *move = trial;
                found = true;
            }
        }
    }
    meter_spend(own->bin->meter,
                32 + other->parcels.count * (6 + own->parcels.count * (2 + resources) / 2));
    return found;
}

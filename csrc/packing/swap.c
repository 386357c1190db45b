/* Finds the best swap between two bins, for guided_local_search.c. Every subset of up to two items
 * in one bin is tried against every such subset in the other, several at a time. The costs only
 * guide the search, so their rounding does not matter. */
#include "packing/swap.h"
#include "support/lanes.h"

#include <string.h>

static const double MOVE_SHARE = 0.003; /* of the lesser weight, for an item away from home */
static const double LEAST_GAIN = 1e-13; /* for each unit of weight; less could be rounding error */
static const double NO_HIGH = 1e100;    /* stands for the upper ends of weights that have none */

void swap_start(SwapSearch *swap, Bin *own, Bin *other, double size_share) {
    memset(swap, 0, sizeof *swap);
    swap->size_share = size_share;
    swap->own.bin = own;
    swap->other.bin = other;
    swap->spare_moves = own->problem->fleet.moves;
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

/* Lists the subsets that the side's bin could give away, which hold no pinned item, and caches
 * their totals and the bin's. */
void swap_side_update(SwapSide *side, double penalty_weight, uint64_t *seed) {
    Bin *bin = side->bin;
    const ckp_packing *problem = bin->problem;
    subsets_of_bin(&side->subsets, bin, pinned_to_front(bin), SWAPPED_SINGLES, SWAPPED_PAIRED,
                   seed);
    subsets_variance_change(&side->subsets, bin, -1, side->removed);
    for (size_t r = 0; r < problem->resources; r++)
        subsets_total(&side->subsets, problem->use + r, problem->resources, side->use[r]);
    for (size_t r = 0; r < problem->uncertain; r++)
        subsets_total(&side->subsets, problem->use_variance + r, problem->uncertain,
                      side->use_variance[r]);
    meter_spend(bin->meter, problem->resources * (4 + side->subsets.count));
    side->penalty_weight = penalty_weight;
    side->per_capacity = 1 / greater(bin->capacity, 1e-60);
    side->mean = sum_value(bin->mean);
    side->variance = bin_variance(bin);
    side->high = problem->high ? sum_value(bin->high) : NO_HIGH;
    side->row_excess = bin_row_excess(bin);
}

typedef struct {
    Lanes mean, variance, high;
} Contents;

/* Replaces each lane by the square root of its magnitude. */
static inline void take_root(Lanes *value) {
    *value = ABSOLUTE(*value);
    for (int lane = 0; lane < LANES; lane++)
        ((double *)value)[lane] = sqrt(((double *)value)[lane]);
}

/* Adds the cost of a side whose bin has these totals: its penalty weight times its size beyond the
 * capacity, and a little for the size itself. The size is as in size_in. */
static inline void add_cost(Lanes *cost, const Contents *bin, const SwapSide *side,
                            double size_cost) {
    const Lanes zero = {0};
    const double capacity = side->bin->capacity;
    const Lanes share = bin->variance * side->per_capacity;
    Lanes root = share * (share + 4 * bin->mean);
    take_root(&root);
    Lanes size = bin->mean + (share + root) * 0.5;
    size = CHOOSE(size < bin->high, size, bin->high);
    *cost +=
        side->penalty_weight * WHERE(size > zero + capacity, size - capacity) + size_cost * size;
}

/* Adds the cost of resource r, for a side whose use and its variance change by this much. */
static inline void add_resource_cost(Lanes *cost, const SwapSide *side, size_t r, const Lanes *use,
                                     const Lanes *use_variance) {
    const Lanes zero = {0};
    Lanes excess = *use + (side->bin->used[r].rounded - side->bin->most[r]);
    if (use_variance) {
        Lanes deviation = *use_variance + side->bin->use_variance[r].rounded;
        take_root(&deviation);
        excess += deviation;
    }
    *cost += side->penalty_weight * WHERE(excess > zero, excess);
}

/* Writes the cost of both bins, but for their rows and moves, after subset h of `other` is swapped
 * for each subset of `own`. True if any of these is below `threshold`. */
VECTORISED static bool costs_with(const SwapSearch *swap, size_t h, const double *overlap,
                                  double threshold, double *restrict costs) {
    const SwapSide *own = &swap->own, *other = &swap->other;
    const size_t resources = own->bin->problem->resources, uncertain = own->bin->problem->uncertain;
    const double size_cost = swap->size_share * lesser(own->penalty_weight, other->penalty_weight);
    const Lanes zero = {0};
    Lanes found = zero;
    for (size_t g = 0; g < own->subsets.count; g += LANES) {
        const Lanes mean = other->subsets.mean[h] - LOAD(own->subsets.mean + g);
        const Lanes high = other->subsets.high[h] - LOAD(own->subsets.high + g);
        const Contents first = {own->mean + mean,
                                own->variance + other->added[h] + LOAD(own->removed + g) -
                                    LOAD(overlap + g),
                                own->high + high};
        const Contents second = {other->mean - mean,
                                 other->variance + other->removed[h] + LOAD(own->added + g) -
                                     LOAD(overlap + g),
                                 other->high - high};
        Lanes cost = zero;
        add_cost(&cost, &first, own, size_cost);
        add_cost(&cost, &second, other, size_cost);
        for (size_t r = 0; r < resources; r++) {
            const Lanes use = other->use[r][h] - LOAD(own->use[r] + g), returned = -use;
            const Lanes use_variance = other->use_variance[r][h] - LOAD(own->use_variance[r] + g),
                        returned_variance = -use_variance;
            add_resource_cost(&cost, own, r, &use, r < uncertain ? &use_variance : NULL);
            add_resource_cost(&cost, other, r, &returned,
                              r < uncertain ? &returned_variance : NULL);
        }
        STORE(costs + g, cost);
        found += WHERE(cost < zero + threshold, zero + 1);
    }
    return lanes_total(&found) > 0;
}

/* Returns how many more moves the pair's items make once they have gone from one bin to the other.
 */
static int64_t more_moves(Pair pair, const Bin *from, const Bin *to) {
    int64_t change = 0;
    for (int k = 0; k < 2 && pair.item[k] != NO_ITEM; k++)
        change += moves_into(from->problem, pair.item[k], to->kind) -
                  moves_into(from->problem, pair.item[k], from->kind);
    return change;
}

/* Returns the cost that costs_with leaves out: that of the rows, and of moving items from their
 * homes. It is infinite if the swap needs more moves than are left. It must not be negative, so no
 * swap is rewarded for saving more than 4 moves. */
static double further_cost(const SwapSearch *swap, Move move) {
    const SwapSide *own = &swap->own, *other = &swap->other;
    double cost = 0;
    if (own->bin->problem->home) {
        const int64_t moves =
            more_moves(move.out, own->bin, other->bin) + more_moves(move.in, other->bin, own->bin);
        if (moves > 0 && moves > swap->spare_moves)
            return INFINITY;
        cost = MOVE_SHARE * lesser(own->penalty_weight, other->penalty_weight) *
               (double)max64(moves + 4, 0);
    }
    return cost + own->penalty_weight * (own->row_excess + bin_row_change(own->bin, move)) +
           other->penalty_weight * (other->row_excess + bin_row_change(other->bin, reversed(move)));
}

/* Finds the swap of two subsets that lowers the cost of both bins most. The empty swap comes first,
 * and sets the cost to beat. */
bool swap_best(SwapSearch *swap, Move *move) {
    SwapSide *own = &swap->own, *other = &swap->other;
    const size_t resources = own->bin->problem->resources;
    subsets_variance_change(&own->subsets, other->bin, 1, own->added);
    subsets_variance_change(&other->subsets, own->bin, 1, other->added);
    overlap_start(&swap->overlap, own->bin, &other->subsets, &own->subsets);
    double costs[SWAPPED_SUBSETS], least = INFINITY;
    bool found = false;
    for (size_t h = 0; h < other->subsets.count; h++) {
        const double *overlap =
            overlap_with(&swap->overlap, own->bin, &other->subsets, h, &own->subsets);
        if (!costs_with(swap, h, overlap, least, costs))
            continue;
        for (size_t g = 0; g < own->subsets.count; g++) {
            if (!(costs[g] < least))
                continue;
            const Move trial = {.in = subset_items(&other->subsets, h),
                                .out = subset_items(&own->subsets, g)};
            const double cost = costs[g] + further_cost(swap, trial);
            if (g + h == 0) { /* two empty subsets leave the bins as they are */
                least = cost - LEAST_GAIN * (own->penalty_weight + other->penalty_weight);
            } else if (cost < least) {
                least = cost;
                *move = trial;
                found = true;
            }
        }
    }
    meter_spend(own->bin->meter,
                32 + other->subsets.count * (6 + own->subsets.count * (2 + resources) / 2));
    return found;
}

/* The pricing problem: it finds the patterns whose items have the highest total price, and a
 * ceiling on that price. column_generation.c calls it for each kind of bin.
 *
 * The main method is a depth-first search over what a bin holds, which the table of pricing_bound.c
 * prunes. It keeps every rule and every branch, and does not assume that part of a valid bin fits
 * if weights are correlated. Each item in turn is the root, which is the largest item in the bin,
 * so that one search reports many unlike patterns.
 *
 * Where a bin holds many uncertain weights, that search does not end. Then heuristic_pricing.c
 * finds the patterns, and knapsack_pricing.c gives the ceiling. */
#include "branch_and_price/pricing.h"
#include "branch_and_price/knapsack_pricing.h"

#include <float.h>

enum { FIRST_WORK_LIMIT = 200000, WORK_PER_ITEM = 2000 };
enum { FEW_FOUND = 4 };         /* patterns, with fewer of which an unfinished search was in vain */
enum { LONGEST_PAUSE = 63 };    /* searches that are then left out */
enum { MOST_SUGGESTIONS = 32 }; /* bins that exchanges try to improve, for one kind */
enum { REACH = 8 };             /* a search that ends one root in so many gets more work */
enum { ROOTS = 8 }; /* that get their turn even if none of them is searched to its end */

static const size_t NOWHERE = SIZE_MAX;

/* One level of the depth-first search: the bin as it was before an item was added. */
struct SearchLevel {
    size_t position; /* of that item */
    double held;     /* the bin's price */
    int64_t room;
    PackedAmounts space;
    WeightTotals totals;
};

bool pricer_open(Pricer *pricer, const PackingNode *node, Meter *meter) {
    const size_t n = node->n;
    pricer->node = node;
    pricer->work_limit = FIRST_WORK_LIMIT + WORK_PER_ITEM * min64((int64_t)n, 1000);
    if (!(RESERVE(meter, pricer->price, n) && RESERVE(meter, pricer->taken, n) &&
          RESERVE(meter, pricer->terms, n) && RESERVE(meter, pricer->best, n) &&
          fit_filter_open(&pricer->filter, node) &&
          heuristic_pricer_open(&pricer->heuristic, node, &pricer->bin)))
        return false;
    memset(pricer->taken, 0, n * sizeof *pricer->taken);
    return true;
}

void pricer_close(Pricer *pricer) {
    FREE_ALL(pricer->bin.meter, pricer->price, pricer->taken, pricer->terms, pricer->best,
             pricer->levels, pricer->filter.item);
    heuristic_pricer_close(&pricer->heuristic, pricer->bin.meter);
}

/* Records the bin as it is now, with `held` as its price and `position` as the next item to try. */
static SearchLevel level_at(const Pricer *pricer, size_t position, double held) {
    const Bin *bin = &pricer->bin;
    return (SearchLevel){position, held, pricing_bound_room(&pricer->table, bin),
                         fit_filter_space(&pricer->filter, bin), bin_weight_totals(bin)};
}

/* Returns the first position from p up to `end` whose item's width is within the room. Widths fall
 * with the position, so it is a binary search. */
static size_t first_narrow(const PricingBound *table, size_t p, size_t end, int64_t room) {
    while (p < end && table->width[p] > room) {
        const size_t middle = p + (end - p) / 2;
        if (table->width[middle] > room)
            p = middle + 1;
        else
            end = middle;
    }
    return p;
}

/* Returns the first position, from that of `at` up to `end`, whose item may fit and could by the
 * table lead to a price above the threshold. Returns NOWHERE if there is none. */
static size_t next_promising(const Pricer *pricer, const SearchLevel *at, size_t end,
                             double threshold) {
    const PackingNode *node = pricer->node;
    const PricingBound *table = &pricer->table;
    const double wanted = threshold - at->held;
    const size_t first = first_narrow(table, at->position, end, at->room);
    size_t p = first, looked_up = 0;
    for (; p < end; p++) {
        if (!fit_filter_passes(at->space, pricer->filter.item[p]))
            continue;
        const int64_t left = node->demand[p] - pricer->taken[p];
        if (left == 0)
            continue;
        looked_up++;
        const double *rest = table->most[p + (left == 1)];
        if (pricer->price[p] + rest[at->room - table->width[p]] <= wanted) {
            if (table->most[p][at->room] <= wanted) /* nor can any later item */
                end = p;
            continue;
        }
        if (!table->pools_variance)
            break;
        /* Items with unlike ratios of variance to mean take more room together than their sizes add
         * up to. So the room that this one leaves is computed, and looked up again. */
        const int64_t room = pricing_bound_room_with(table, &pricer->bin, node->item[p]);
        looked_up += 2;
        if (room >= 0 && pricer->price[p] + rest[room] > wanted)
            break;
    }
    meter_spend(node->meter, 8 + (p - first) / 2 + 2 * looked_up);
    return p < end ? p : NOWHERE;
}

/* Returns whether the bin is valid, or further items could make it so. */
static bool may_grow(const Pricer *pricer, const Bin *bin) {
    return bin_keeps_rules(bin) && bin->moves <= pricer->node->moves &&
           (bin->problem->covariance ? sum_value(bin->mean) <= bin->limit : bin_fits(bin));
}

/* Backtracks: takes the last item out of the bin, and returns its level, moved on to the next
 * position. */
static SearchLevel remove_last_item(Pricer *pricer) {
    SearchLevel at = pricer->levels[pricer->bin.count - 1];
    bin_undo(&pricer->bin, &at.totals);
    pricer->taken[at.position]--;
    at.position++;
    return at;
}

/* Searches the patterns whose first item is at `root`, until the meter's work reaches `end`. The
 * one with the highest price above the threshold goes to `best`, and raises the threshold. Returns
 * true if it has searched them all. */
static bool search_root(Pricer *pricer, size_t root, int64_t end, double *threshold,
                        Pattern *best) {
    const PackingNode *node = pricer->node;
    Bin *bin = &pricer->bin;
    SearchLevel at = level_at(pricer, root, 0);
    while (bin->meter->work < end && RESERVE(bin->meter, pricer->levels, bin->count + 1)) {
        const size_t last = bin->count > 0 ? node->n : root + 1;
        at.position = next_promising(pricer, &at, last, *threshold);
        if (at.position == NOWHERE) {
            if (bin->count == 0)
                return true;
            at = remove_last_item(pricer);
            continue;
        }
        pricer->levels[bin->count] = at;
        pricer->taken[at.position]++;
        bin_add(bin, node->item[at.position]);
        meter_spend(bin->meter, 12);
        at = level_at(pricer, at.position, at.held + pricer->price[at.position]);
        if (at.room < 0 || !may_grow(pricer, bin)) {
            at = remove_last_item(pricer);
        } else if (at.held > *threshold && bin_fits(bin)) {
            const Pattern pattern = node_pattern(node, bin, pricer->terms);
            if (!node_forbids(node, 0, pattern)) {
                *threshold = at.held;
                *best = pattern;
                best->terms = memcpy(pricer->best, pattern.terms, pattern.count * sizeof(Term));
            }
        }
    }
    while (bin->count > 0)
        remove_last_item(pricer);
    return false;
}

/* Searches from each root in turn, starting after the last call's, until all are done or the work
 * runs out. It reports each root's best pattern. Once enough are found, it looks only for higher
 * prices. The ceiling holds only if the result is complete. */
static PricingResult search_depth_first(Pricer *pricer, double threshold) {
    Meter *meter = pricer->bin.meter;
    const size_t n = pricer->node->n;
    const int64_t end = meter->work + pricer->work_limit;
    PricingResult result = {threshold, .complete = true};
    size_t searched = 0, ended = 0;
    for (; searched < n && meter->work < end && meter_ok(meter); searched++) {
        pricer->root = (pricer->root + 1) % n;
        double wanted = result.found < pricer->patterns_wanted ? threshold : result.ceiling;
        Pattern best = {0};
        const int64_t share = result.complete ? pricer->work_limit : pricer->work_limit / ROOTS;
        const bool whole = search_root(pricer, pricer->root, meter->work + share, &wanted, &best);
        result.complete &= whole;
        ended += whole;
        if (best.count > 0 && pricer->found(pricer->context, best))
            result.found++;
        result.ceiling = greater(result.ceiling, wanted);
    }
    if (searched < n && ended * REACH >= n && result.found * 2 < pricer->patterns_wanted)
        pricer->work_limit += min64(pricer->work_limit / 2, INT32_MAX);
    result.complete &= searched == n && meter_ok(meter);
    return result;
}

/* Returns more than the rounding error in any total of prices that is at most `total`. */
static double rounding_of(const Pricer *pricer, double total) {
    double terms = 4, negative = 0;
    for (size_t p = 0; p < pricer->node->n; p++) {
        terms += (double)pricer->node->demand[p];
        negative -= lesser(pricer->price[p], 0) * (double)pricer->node->demand[p];
    }
    return terms * DBL_EPSILON * (fabs(total) + 2 * negative);
}

/* Reports the pricer's bin as a pattern, if it is valid and the node allows it. Returns whether it
 * was of use. */
static bool report_bin(Pricer *pricer) {
    const Bin *bin = &pricer->bin;
    if (bin->count == 0 || !may_grow(pricer, bin) || !bin_fits(bin))
        return false;
    const Pattern pattern = node_pattern(pricer->node, bin, pricer->terms);
    return !node_forbids(pricer->node, 0, pattern) && pricer->found(pricer->context, pattern);
}

/* Heuristic pricing: improves the suggested bins by exchanges, and reports those that end above the
 * threshold. Returns the highest price that it reached, or the threshold. */
static double improve_suggestions(Pricer *pricer, int32_t kind, double threshold,
                                  PricingResult *result) {
    Meter *meter = pricer->bin.meter;
    const int64_t end = meter->work + 4 * pricer->work_limit;
    double highest = threshold;
    heuristic_pricer_reprice(&pricer->heuristic, pricer->price);
    for (int k = 0; k < MOST_SUGGESTIONS && meter->work < end && meter_ok(meter) &&
                    pricer->suggest(pricer->context, kind, &pricer->bin);
         k++) {
        const double price = heuristic_pricer_improve(&pricer->heuristic);
        result->found += price > threshold && report_bin(pricer);
        highest = greater(highest, price);
    }
    return highest;
}

/* Runs the depth-first search, unless it is paused. A search that runs out of work and finds little
 * is paused for a while, twice as long each time. The table is filled first if the prices have
 * changed, and made finer for next time if the search cost far more than the table. */
static PricingResult search_if_due(Pricer *pricer, int32_t kind, double threshold) {
    PricingBound *table = &pricer->table;
    Meter *meter = pricer->bin.meter;
    PricingResult result = {.ceiling = INFINITY};
    if (pricer->paused++ < pricer->pause && threshold > -INFINITY)
        return result;
    if (pricer->repriced && !pricing_bound_fill(table, pricer->node, pricer->price))
        return result;
    bin_reset(&pricer->bin, kind);
    const int64_t before = meter->work;
    result = search_depth_first(pricer, threshold);
    if (!result.complete)
        result.ceiling = table->most[0][pricing_bound_room(table, &pricer->bin)];
    const bool search_was_costly = meter->work - before > 2 * table->work + 4096;
    pricer->repriced = search_was_costly && pricing_bound_refine(table);
    const bool in_vain = !result.complete && result.found < FEW_FOUND;
    const int64_t longer_pause = 2 * (int64_t)pricer->pause + !pricer->repriced;
    pricer->pause = in_vain ? (size_t)min64(longer_pause, LONGEST_PAUSE) : 0;
    pricer->paused = 0;
    return result;
}

/* Prices one kind of bin by the depth-first search. If that neither ends nor finds much, it tries
 * heuristic pricing. A knapsack follows if there is still no column, or if its ceiling may improve
 * the bound. */
PricingResult pricer_search(Pricer *pricer, int32_t kind, double threshold, double useful) {
    Meter *meter = pricer->bin.meter;
    PricingResult result = search_if_due(pricer, kind, threshold);
    if (!result.complete && result.found < FEW_FOUND && threshold > -INFINITY && meter_ok(meter)) {
        const double highest = improve_suggestions(pricer, kind, threshold, &result);
        if (result.found == 0 || highest < useful) {
            bin_reset(&pricer->bin, kind);
            const KnapsackBound relaxed =
                price_by_knapsack(pricer->node, pricer->price, highest, pricer->gap,
                                  8 * pricer->work_limit, &pricer->bin);
            result.ceiling = lesser(result.ceiling, relaxed.ceiling);
            result.complete = relaxed.complete && pricer->bin.count == 0;
            result.found += report_bin(pricer);
        }
    }
    result.ceiling =
        meter_ok(meter) ? result.ceiling + rounding_of(pricer, result.ceiling) : INFINITY;
    return result;
}

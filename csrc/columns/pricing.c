/* A depth-first search over what a bin holds, which the gauge's table prunes. It keeps every rule
 * and every branch, and does not assume that part of a valid bin fits if weights are correlated.
 * Each item in turn is the largest in the bin, so that one search reports many unlike patterns.
 *
 * Where a bin holds many uncertain weights, that search does not end. Then exchanges find the
 * patterns, and the searches of `solve` give the ceiling. */
#include "columns/pricing.h"
#include "columns/knapsack.h"

#include <float.h>

enum { FIRST_EFFORT = 200000, EFFORT_PER_ITEM = 2000 };
enum { FEW_FOUND = 4 };         /* patterns, with fewer of which an unfinished search was in vain */
enum { LONGEST_PAUSE = 63 };    /* searches that are then left out */
enum { MOST_SUGGESTIONS = 32 }; /* bins that exchanges try to improve, for one kind */
enum { REACH = 8 };             /* a search that ends one root in so many gets more effort */
enum { ROOTS = 8 }; /* that get their turn even if none of them is searched to its end */

static const size_t NOWHERE = SIZE_MAX;

/* The bin as it was before an item was added. */
struct Fork {
    size_t position; /* of that item */
    double held;     /* the bin's price */
    int64_t room;
    Footprint space;
    Tally tally;
};

bool pricer_open(Pricer *pricer, const Residual *residual, Meter *meter) {
    const size_t n = residual->n;
    pricer->residual = residual;
    pricer->effort = FIRST_EFFORT + EFFORT_PER_ITEM * min64((int64_t)n, 1000);
    if (!(RESERVE(meter, pricer->price, n) && RESERVE(meter, pricer->taken, n) &&
          RESERVE(meter, pricer->terms, n) && RESERVE(meter, pricer->best, n) &&
          screen_open(&pricer->screen, residual) &&
          raiser_open(&pricer->raiser, residual, &pricer->bin)))
        return false;
    memset(pricer->taken, 0, n * sizeof *pricer->taken);
    return true;
}

void pricer_close(Pricer *pricer) {
    FREE_ALL(pricer->bin.meter, pricer->price, pricer->taken, pricer->terms, pricer->best,
             pricer->forks, pricer->screen.item);
    raiser_close(&pricer->raiser, pricer->bin.meter);
}

static Fork fork_at(const Pricer *pricer, size_t position, double held) {
    const Bin *bin = &pricer->bin;
    return (Fork){position, held, gauge_room(&pricer->gauge, bin),
                  screen_space(&pricer->screen, bin), bin_tally(bin)};
}

/* Widths fall with the position, so the items that are too wide are passed over by halving. */
static size_t first_narrow(const Gauge *gauge, size_t p, size_t end, int64_t room) {
    while (p < end && gauge->width[p] > room) {
        const size_t middle = p + (end - p) / 2;
        if (gauge->width[middle] > room)
            p = middle + 1;
        else
            end = middle;
    }
    return p;
}

/* The first position from `at` up to `end` whose item could lead above the threshold, if any. */
static size_t next_promising(const Pricer *pricer, const Fork *at, size_t end, double threshold) {
    const Residual *residual = pricer->residual;
    const Gauge *gauge = &pricer->gauge;
    const double wanted = threshold - at->held;
    const size_t first = first_narrow(gauge, at->position, end, at->room);
    size_t p = first, looked_up = 0;
    for (; p < end; p++) {
        if (!screen_passes(at->space, pricer->screen.item[p]))
            continue;
        const int64_t left = residual->demand[p] - pricer->taken[p];
        if (left == 0)
            continue;
        looked_up++;
        const double *rest = gauge->most[p + (left == 1)];
        if (pricer->price[p] + rest[at->room - gauge->width[p]] <= wanted) {
            if (gauge->most[p][at->room] <= wanted)
                end = p;
            continue;
        }
        if (!gauge->pools)
            break;
        /* Unlike weights take more room together than apart, which is worth a closer look. */
        const int64_t room = gauge_room_with(gauge, &pricer->bin, residual->item[p]);
        looked_up += 2;
        if (room >= 0 && pricer->price[p] + rest[room] > wanted)
            break;
    }
    meter_spend(residual->meter, 8 + (p - first) / 2 + 2 * looked_up);
    return p < end ? p : NOWHERE;
}

/* Whether the bin is valid, or further items could make it so. */
static bool may_grow(const Pricer *pricer, const Bin *bin) {
    return bin_keeps_rules(bin) && bin->away <= pricer->residual->moves &&
           (bin->problem->covariance ? sum_value(bin->mean) <= bin->limit : bin_fits(bin));
}

static Fork retreat(Pricer *pricer) {
    Fork at = pricer->forks[pricer->bin.count - 1];
    bin_undo(&pricer->bin, &at.tally);
    pricer->taken[at.position++]--;
    return at;
}

/* Searches the patterns whose first item is at `root`, until the meter's work reaches `end`. The
 * dearest above the threshold goes to `best`, and raises the threshold. True if none is left. */
static bool search_root(Pricer *pricer, size_t root, int64_t end, double *threshold,
                        Pattern *best) {
    const Residual *residual = pricer->residual;
    Bin *bin = &pricer->bin;
    Fork at = fork_at(pricer, root, 0);
    while (bin->meter->work < end && RESERVE(bin->meter, pricer->forks, bin->count + 1)) {
        const size_t last = bin->count > 0 ? residual->n : root + 1;
        if ((at.position = next_promising(pricer, &at, last, *threshold)) == NOWHERE) {
            if (bin->count == 0)
                return true;
            at = retreat(pricer);
            continue;
        }
        pricer->forks[bin->count] = at;
        pricer->taken[at.position]++;
        bin_add(bin, residual->item[at.position]);
        meter_spend(bin->meter, 12);
        at = fork_at(pricer, at.position, at.held + pricer->price[at.position]);
        if (at.room < 0 || !may_grow(pricer, bin)) {
            at = retreat(pricer);
        } else if (at.held > *threshold && bin_fits(bin)) {
            const Pattern pattern = residual_pattern(residual, bin, pricer->terms);
            if (!residual_forbids(residual, 0, pattern)) {
                *threshold = at.held;
                *best = pattern;
                best->terms = memcpy(pricer->best, pattern.terms, pattern.count * sizeof(Term));
            }
        }
    }
    while (bin->count > 0)
        retreat(pricer);
    return false;
}

static Quote search_depth_first(Pricer *pricer, double threshold) {
    Meter *meter = pricer->bin.meter;
    const size_t n = pricer->residual->n;
    const int64_t end = meter->work + pricer->effort;
    Quote quote = {threshold, .complete = true};
    size_t searched = 0, ended = 0;
    for (; searched < n && meter->work < end && meter_ok(meter); searched++) {
        pricer->root = (pricer->root + 1) % n;
        double wanted = quote.found < pricer->quota ? threshold : quote.ceiling;
        Pattern best = {0};
        const int64_t share = quote.complete ? pricer->effort : pricer->effort / ROOTS;
        const bool whole = search_root(pricer, pricer->root, meter->work + share, &wanted, &best);
        quote.complete &= whole;
        ended += whole;
        if (best.count > 0 && pricer->found(pricer->context, best))
            quote.found++;
        quote.ceiling = greater(quote.ceiling, wanted);
    }
    if (searched < n && ended * REACH >= n && quote.found * 2 < pricer->quota)
        pricer->effort += min64(pricer->effort / 2, INT32_MAX);
    quote.complete &= searched == n && meter_ok(meter);
    return quote;
}

/* More than the rounding error in any total of prices that is at most `total`. */
static double rounding_of(const Pricer *pricer, double total) {
    double terms = 4, negative = 0;
    for (size_t p = 0; p < pricer->residual->n; p++) {
        terms += (double)pricer->residual->demand[p];
        negative -= lesser(pricer->price[p], 0) * (double)pricer->residual->demand[p];
    }
    return terms * DBL_EPSILON * (fabs(total) + 2 * negative);
}

static bool report_bin(Pricer *pricer) {
    const Bin *bin = &pricer->bin;
    if (bin->count == 0 || !may_grow(pricer, bin) || !bin_fits(bin))
        return false;
    const Pattern pattern = residual_pattern(pricer->residual, bin, pricer->terms);
    return !residual_forbids(pricer->residual, 0, pattern) &&
           pricer->found(pricer->context, pattern);
}

/* Returns the highest price that it reached. */
static double improve_suggestions(Pricer *pricer, int32_t kind, double threshold, Quote *quote) {
    Meter *meter = pricer->bin.meter;
    const int64_t end = meter->work + 4 * pricer->effort;
    double highest = threshold;
    raiser_reprice(&pricer->raiser, pricer->price);
    for (int k = 0; k < MOST_SUGGESTIONS && meter->work < end && meter_ok(meter) &&
                    pricer->suggest(pricer->context, kind, &pricer->bin);
         k++) {
        const double price = raiser_improve(&pricer->raiser);
        quote->found += price > threshold && report_bin(pricer);
        highest = greater(highest, price);
    }
    return highest;
}

/* A search that ends early and finds little is left out for a while, twice as long each time. */
static Quote search_if_due(Pricer *pricer, int32_t kind, double threshold) {
    Gauge *gauge = &pricer->gauge;
    Meter *meter = pricer->bin.meter;
    Quote quote = {.ceiling = INFINITY};
    if (pricer->paused++ < pricer->pause && threshold > -INFINITY)
        return quote;
    if (pricer->repriced && !gauge_fill(gauge, pricer->residual, pricer->price))
        return quote;
    bin_reset(&pricer->bin, kind);
    const int64_t before = meter->work;
    quote = search_depth_first(pricer, threshold);
    if (!quote.complete)
        quote.ceiling = gauge->most[0][gauge_room(gauge, &pricer->bin)];
    pricer->repriced = meter->work - before > 2 * gauge->work + 4096 && gauge_refine(gauge);
    const bool in_vain = !quote.complete && quote.found < FEW_FOUND;
    pricer->pause =
        in_vain ? (size_t)min64(2 * (int64_t)pricer->pause + !pricer->repriced, LONGEST_PAUSE) : 0;
    pricer->paused = 0;
    return quote;
}

Quote pricer_search(Pricer *pricer, int32_t kind, double threshold, double useful) {
    Meter *meter = pricer->bin.meter;
    Quote quote = search_if_due(pricer, kind, threshold);
    if (!quote.complete && quote.found < FEW_FOUND && threshold > -INFINITY && meter_ok(meter)) {
        const double highest = improve_suggestions(pricer, kind, threshold, &quote);
        if (quote.found == 0 || highest < useful) {
            bin_reset(&pricer->bin, kind);
            const Relaxed relaxed =
                dearest_by_weight(pricer->residual, pricer->price, highest, pricer->gap,
                                  8 * pricer->effort, &pricer->bin);
            quote.ceiling = lesser(quote.ceiling, relaxed.ceiling);
            quote.complete = relaxed.complete && pricer->bin.count == 0;
            quote.found += report_bin(pricer);
        }
    }
    quote.ceiling = meter_ok(meter) ? quote.ceiling + rounding_of(pricer, quote.ceiling) : INFINITY;
    return quote;
}

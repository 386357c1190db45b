/* A depth-first search over what a bin holds, which the gauge's table prunes. It keeps every rule
 * and every branch, and does not assume that part of a valid bin fits if weights are correlated.
 * Each item in turn is the largest in the bin, so that one search reports many unlike patterns. */
#include "columns/pricing.h"
#include "columns/knapsack.h"

#include <float.h>

enum { FIRST_EFFORT = 200000, EFFORT_PER_ITEM = 2000 };
enum { ROOTS = 8 }; /* that get their turn even if none of them is searched to its end */

/* The bin as it was before an item was added. */
struct Fork {
    size_t position; /* of that item */
    double held;     /* the bin's price */
    int64_t room;
    Tally tally;
};

bool pricer_open(Pricer *pricer, const Residual *residual, Meter *meter) {
    const size_t n = residual->n;
    pricer->residual = residual;
    pricer->effort = FIRST_EFFORT + EFFORT_PER_ITEM * min64((int64_t)n, 1000);
    if (!(RESERVE(meter, pricer->price, n) && RESERVE(meter, pricer->taken, n) &&
          RESERVE(meter, pricer->terms, n) && RESERVE(meter, pricer->best, n)))
        return false;
    memset(pricer->taken, 0, n * sizeof *pricer->taken);
    return true;
}

void pricer_close(Pricer *pricer) {
    void *const blocks[] = {pricer->price, pricer->taken, pricer->terms, pricer->best,
                            pricer->forks};
    for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++)
        meter_free(pricer->bin.meter, blocks[k]);
}

/* The first position from `at` up to `end` whose item could lead above the threshold, or `end`. */
static size_t next_promising(const Pricer *pricer, Fork at, size_t end, double threshold) {
    const Residual *residual = pricer->residual;
    const Gauge *gauge = &pricer->gauge;
    const double wanted = threshold - at.held;
    size_t p = at.position;
    /* Widths fall with the position, so the items that are too wide are passed over by halving. */
    for (size_t fitting = end; p < fitting && gauge->width[p] > at.room;) {
        const size_t middle = p + (fitting - p) / 2;
        if (gauge->width[middle] > at.room)
            p = middle + 1;
        else
            fitting = middle;
    }
    const size_t first = p;
    for (; p < end; p++) {
        const int64_t left = residual->demand[p] - pricer->taken[p];
        if (left == 0)
            continue;
        if (gauge->most[p][at.room] <= wanted) {
            meter_spend(residual->meter, 8 + p - first);
            return end;
        }
        if (pricer->price[p] + gauge->most[p + (left == 1)][at.room - gauge->width[p]] > wanted &&
            bin_may_allow(&pricer->bin, adding(residual->item[p])))
            break;
    }
    meter_spend(residual->meter, 8 + (p - first) * (1 + residual->problem->resources / 4));
    return p;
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
    Fork at = {root, 0, gauge_room(&pricer->gauge, bin), bin_tally(bin)};
    while (bin->meter->work < end && RESERVE(bin->meter, pricer->forks, bin->count + 1)) {
        const size_t last = bin->count > 0 ? residual->n : root + 1;
        if ((at.position = next_promising(pricer, at, last, *threshold)) == last) {
            if (bin->count == 0)
                return true;
            at = retreat(pricer);
            continue;
        }
        pricer->forks[bin->count] = at;
        pricer->taken[at.position]++;
        bin_add(bin, residual->item[at.position]);
        meter_spend(bin->meter, 12);
        at = (Fork){at.position, at.held + pricer->price[at.position],
                    gauge_room(&pricer->gauge, bin), bin_tally(bin)};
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
    size_t searched = 0;
    for (; searched < n && meter->work < end && meter_ok(meter); searched++) {
        pricer->root = (pricer->root + 1) % n;
        /* A pattern is worth reporting if it gains a fair part of what the dearest so far does. */
        double wanted = quote.ceiling;
        if (quote.found > 0 && quote.found < pricer->quota)
            wanted = lesser(wanted, (threshold + wanted) / 2);
        Pattern best = {0};
        const int64_t share = quote.complete ? end - meter->work : pricer->effort / ROOTS;
        quote.complete &= search_root(pricer, pricer->root, meter->work + share, &wanted, &best);
        if (best.count > 0 && pricer->found(pricer->context, best))
            quote.found++;
        quote.ceiling = greater(quote.ceiling, wanted);
    }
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

/* Asks the knapsack searches, which are far stronger where a bin holds many uncertain weights. */
static void consult_knapsack(Pricer *pricer, double threshold, Quote *quote) {
    const Residual *residual = pricer->residual;
    Bin *bin = &pricer->bin;
    const Relaxed relaxed = dearest_by_weight(residual, pricer->price, threshold, 8 * pricer->effort, bin);
    quote->ceiling = lesser(quote->ceiling, relaxed.ceiling);
    quote->complete = relaxed.complete && bin->count == 0;
    if (bin->count > 0 && may_grow(pricer, bin) && bin_fits(bin)) {
        const Pattern pattern = residual_pattern(residual, bin, pricer->terms);
        if (!residual_forbids(residual, 0, pattern) && pricer->found(pricer->context, pattern))
            quote->found++;
    }
}

Quote pricer_search(Pricer *pricer, int32_t kind, double threshold) {
    Gauge *gauge = &pricer->gauge;
    Meter *meter = pricer->bin.meter;
    if (pricer->repriced && !gauge_fill(gauge, pricer->residual, pricer->price))
        return (Quote){.ceiling = INFINITY};
    bin_reset(&pricer->bin, kind);
    const int64_t before = meter->work;
    Quote quote = search_depth_first(pricer, threshold);
    pricer->repriced = meter->work - before > 2 * gauge->work + 4096 && gauge_refine(gauge);
    if (!quote.complete && meter_ok(meter)) {
        quote.ceiling = gauge->most[0][gauge_room(gauge, &pricer->bin)];
        if (quote.found == 0 && threshold > -INFINITY)
            consult_knapsack(pricer, threshold, &quote);
    }
    quote.ceiling = meter_ok(meter) ? quote.ceiling + rounding_of(pricer, quote.ceiling) : INFINITY;
    return quote;
}

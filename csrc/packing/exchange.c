/* Finds the best exchange of items for one bin, which is one step of a local search. first_fit.c
 * uses it to fill a bin more tightly, and branch_and_price/heuristic_pricing.c to find columns.
 *
 * Every subset that could leave is tried against every subset on offer, in plain arithmetic and
 * several at a time. The winner alone is checked with care, by bin_valid. */
#include "packing/exchange.h"
#include "support/lanes.h"

#include <string.h>

enum { SINGLES = 24, PAIRED = 10 }; /* of the bin's items, that are tried at one time */

/* A smaller gain could be rounding error. */
static const double LEAST_GAIN = 1e-12;

Exchange *exchange_new(Bin *bin, const double *price, uint64_t *seed) {
    Exchange *exchange = meter_reserve(bin->meter, NULL, 1, sizeof *exchange);
    if (exchange) {
        memset(exchange, 0, sizeof *exchange);
        exchange->bin = bin;
        exchange->price = price;
        exchange->seed = seed;
    }
    return exchange;
}

/* What a subset on offer must meet, once some subset has left the bin. */
typedef struct {
    double price;                           /* to exceed */
    double room;                            /* for its mean and the deviation of the whole bin */
    double variance;                        /* of what stays */
    double high_room;                       /* for its upper ends; negative if those do not count */
    const double *prices, *added, *overlap; /* for each subset on offer */
} Requirement;

/* Returns whether subset g on offer has enough price, and would fit in the bin. */
static bool suits(const Subsets *in, size_t g, const Requirement *requirement) {
    const double left = requirement->room - in->mean[g];
    const double variance = requirement->variance + requirement->added[g] - requirement->overlap[g];
    return requirement->prices[g] > requirement->price &&
           ((left >= 0 && left * left >= variance) || in->high[g] <= requirement->high_room);
}

/* Returns the highest price of a subset on offer that would fit, or 0 if none would. It tests
 * several at a time. */
VECTORISED static double highest_suitable_price(const Subsets *in, const Requirement *requirement) {
    const Lanes zero = {0};
    Lanes highest = zero;
    for (size_t g = 0; g < in->count; g += LANES) {
        const Lanes left = requirement->room - LOAD(in->mean + g),
                    price = LOAD(requirement->prices + g);
        const Lanes variance =
            requirement->variance + LOAD(requirement->added + g) - LOAD(requirement->overlap + g);
        const Lanes offered = WHERE(((left >= zero) & (left * left >= variance)) |
                                        (LOAD(in->high + g) <= requirement->high_room),
                                    price);
        for (int lane = 0; lane < LANES; lane++)
            ((double *)&highest)[lane] =
                greater(((const double *)&offered)[lane], ((double *)&highest)[lane]);
    }
    double most = 0;
    for (int lane = 0; lane < LANES; lane++)
        most = greater(most, ((double *)&highest)[lane]);
    return most;
}

/* Finds the exchange that raises the bin's price most, and makes it. Returns false if there is
 * none, or if the exact test then refuses it. */
bool exchange_best(Exchange *exchange, size_t kept, Move *move) {
    Bin *bin = exchange->bin;
    const Subsets *in = &exchange->in, *out = &exchange->out;
    double in_price[MOST_SUBSETS], out_price[MOST_SUBSETS], added[MOST_SUBSETS],
        removed[MOST_SUBSETS];
    subsets_of_bin(&exchange->out, bin, kept, SINGLES, PAIRED, exchange->seed);
    subsets_total(in, exchange->price, 1, in_price);
    subsets_total(out, exchange->price, 1, out_price);
    subsets_variance_change(in, bin, 1, added);
    subsets_variance_change(out, bin, -1, removed);
    overlap_start(&exchange->overlap, bin, out, in);

    const double room = bin->limit - sum_value(bin->mean), variance = bin_variance(bin);
    const double high_room = bin->problem->high ? bin->limit - sum_value(bin->high) : -1;
    const bool has_no_rules =
        !bin->problem->resources && !bin->problem->rows && !bin->problem->pinned;
    double gain = LEAST_GAIN;
    bool found = false;
    for (size_t o = 0; o < out->count; o++) {
        Requirement requirement = {.price = out_price[o] + gain,
                                   .room = room + out->mean[o],
                                   .variance = variance + removed[o],
                                   .high_room = high_room + out->high[o],
                                   .prices = in_price,
                                   .added = added,
                                   .overlap = overlap_with(&exchange->overlap, bin, out, o, in)};
        const double highest = highest_suitable_price(in, &requirement);
        if (highest <= requirement.price)
            continue;
        if (has_no_rules) /* then no rule can refuse the best that fits */
            requirement.price = greater(requirement.price, highest * (1 - LEAST_GAIN));
        for (size_t g = 1; g < in->count; g++) {
            if (!suits(in, g, &requirement))
                continue;
            const Move trial = {.in = subset_items(in, g), .out = subset_items(out, o)};
            if (bin_may_allow(bin, trial) && bin_row_change(bin, trial) == 0) {
                *move = trial;
                found = true;
                requirement.price = in_price[g];
                gain = in_price[g] - out_price[o];
            }
        }
        meter_spend(bin->meter, in->count);
    }
    meter_spend(bin->meter, 2 * in->count + out->count * (4 + in->count / 4));
    if (!found)
        return false;
    bin_apply(bin, *move);
    if (bin_valid(bin))
        return true;
    bin_apply(bin, reversed(*move));
    return false;
}

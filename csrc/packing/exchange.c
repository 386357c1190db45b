/* Every parcel that could leave is tried against every parcel on offer, in plain arithmetic and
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

/* What a parcel on offer must meet, once some parcel has left the bin. */
typedef struct {
    double price;                           /* to exceed */
    double room;                            /* for its mean and the deviation of the whole bin */
    double variance;                        /* of what stays */
    double high_room;                       /* for its upper ends; negative if those do not count */
    const double *prices, *added, *overlap; /* for each parcel on offer */
} Vacancy;

static bool suits(const Parcels *in, size_t g, const Vacancy *vacancy) {
    const double left = vacancy->room - in->mean[g];
    const double variance = vacancy->variance + vacancy->added[g] - vacancy->overlap[g];
    return vacancy->prices[g] > vacancy->price &&
           ((left >= 0 && left * left >= variance) || in->high[g] <= vacancy->high_room);
}

/* The highest price of a parcel that suits, or 0 if none does. */
VECTORISED static double dearest_suitable(const Parcels *in, const Vacancy *vacancy) {
    const Lanes zero = {0};
    Lanes dearest = zero;
    for (size_t g = 0; g < in->count; g += LANES) {
        const Lanes left = vacancy->room - LOAD(in->mean + g), price = LOAD(vacancy->prices + g);
        const Lanes variance =
            vacancy->variance + LOAD(vacancy->added + g) - LOAD(vacancy->overlap + g);
        const Lanes offered = WHERE(((left >= zero) & (left * left >= variance)) |
                                        (LOAD(in->high + g) <= vacancy->high_room),
                                    price);
        for (int lane = 0; lane < LANES; lane++)
            ((double *)&dearest)[lane] =
                greater(((const double *)&offered)[lane], ((double *)&dearest)[lane]);
    }
    double most = 0;
    for (int lane = 0; lane < LANES; lane++)
        most = greater(most, ((double *)&dearest)[lane]);
    return most;
}

bool exchange_best(Exchange *exchange, size_t kept, Move *move) {
    Bin *bin = exchange->bin;
    const Parcels *in = &exchange->in, *out = &exchange->out;
    double in_price[MOST_PARCELS], out_price[MOST_PARCELS], added[MOST_PARCELS],
        removed[MOST_PARCELS];
    parcels_of_bin(&exchange->out, bin, kept, SINGLES, PAIRED, exchange->seed);
    parcels_total(in, exchange->price, 1, in_price);
    parcels_total(out, exchange->price, 1, out_price);
    parcels_variance_change(in, bin, 1, added);
    parcels_variance_change(out, bin, -1, removed);
    overlap_start(&exchange->overlap, bin, out, in);

    const double room = bin->limit - sum_value(bin->mean), variance = bin_variance(bin);
    const double high_room = bin->problem->high ? bin->limit - sum_value(bin->high) : -1;
    const bool unruled = !bin->problem->resources && !bin->problem->rows && !bin->problem->pinned;
    double gain = LEAST_GAIN;
    bool found = false;
    for (size_t o = 0; o < out->count; o++) {
        Vacancy vacancy = {.price = out_price[o] + gain,
                           .room = room + out->mean[o],
                           .variance = variance + removed[o],
                           .high_room = high_room + out->high[o],
                           .prices = in_price,
                           .added = added,
                           .overlap = overlap_with(&exchange->overlap, bin, out, o, in)};
        const double dearest = dearest_suitable(in, &vacancy);
        if (dearest <= vacancy.price)
            continue;
        if (unruled) /* then no rule can refuse the dearest */
            vacancy.price = greater(vacancy.price, dearest * (1 - LEAST_GAIN));
        for (size_t g = 1; g < in->count; g++) {
            if (!suits(in, g, &vacancy))
                continue;
            const Move trial = {.in = parcel_items(in, g), .out = parcel_items(out, o)};
            if (bin_may_allow(bin, trial) && bin_row_change(bin, trial) == 0) {
                *move = trial;
                found = true;
                vacancy.price = in_price[g];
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

/* The heuristic pricing step of column generation: each bin exchanges with all the other items. */
#include "packing/exchange.h"
#include "packing/methods.h"

#include <string.h>

enum { PASSES = 4 }; /* the most over all items, for one bin */

/* Offers every item of which the bin lacks a copy, a batch at a time. True if the bin gained. */
static bool offer_all(Exchange *exchange, int32_t *order, int32_t *spare, size_t most) {
    const size_t n = exchange->bin->problem->n;
    bool gained = false;
    draw_to_front(exchange->seed, order, n, n);
    for (size_t next = 0; next < n && exchange->bin->count + 2 <= most;) {
        int32_t items[MOST_SINGLES];
        size_t count = 0;
        for (; next < n && count < MOST_SINGLES; next++)
            if (spare[order[next]] > 0 && exchange->price[order[next]] > 0)
                items[count++] = order[next];
        parcels_form(&exchange->in, exchange->bin, items, count, MOST_PAIRED);
        Move move;
        if (!exchange_best(exchange, 0, &move))
            continue;
        gained = true;
        for (int k = 0; k < 2; k++) {
            if (move.in.item[k] != NO_ITEM)
                spare[move.in.item[k]]--;
            if (move.out.item[k] != NO_ITEM)
                spare[move.out.item[k]]++;
        }
    }
    meter_spend(exchange->bin->meter, 4 * n);
    return gained;
}

void raise_prices(Bin *bin, const double *price, uint64_t seed, ckp_bins *bins) {
    Exchange *exchange = exchange_new(bin, price, &seed);
    Meter *meter = bin->meter;
    const size_t n = bin->problem->n, entries = (size_t)bins->start[bins->count];
    ckp_bins given = {.count = bins->count};
    int32_t *order = NULL, *spare = NULL;
    if (RESERVE(meter, order, n) && RESERVE(meter, spare, n) &&
        RESERVE(meter, given.start, given.count + 1) && RESERVE(meter, given.items, entries)) {
        memcpy(given.start, bins->start, (given.count + 1) * sizeof *given.start);
        memcpy(given.items, bins->items, entries * sizeof *given.items);
        bins->count = 0;
        count_unplaced(bin->problem, bins, spare);
        for (size_t j = 0; j < n; j++)
            order[j] = (int32_t)j;
        for (size_t k = 0; k < given.count; k++) {
            /* The bin may grow into the room that the later bins do not need as they are. */
            const size_t later = entries - (size_t)given.start[k + 1];
            const size_t most = bins->room - later - (size_t)bins->start[bins->count];
            bin_load(bin, &given, k);
            for (size_t i = 0; i < bin->count; i++)
                spare[bin->items[i]]--;
            for (int pass = 0; pass < PASSES && meter_ok(meter); pass++)
                if (!offer_all(exchange, order, spare, most))
                    break;
            for (size_t i = 0; i < bin->count; i++)
                spare[bin->items[i]]++;
            bin_store(bin, bins);
        }
    }
    meter_free(meter, exchange);
    meter_free(meter, order);
    meter_free(meter, spare);
    meter_free(meter, given.start);
    meter_free(meter, given.items);
}

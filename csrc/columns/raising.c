/* The bin is offered every item of which it lacks a copy, a batch at a time. */
#include "columns/raising.h"

enum { PASSES = 4 }; /* the most over all items, for one bin */

bool raiser_open(Raiser *raiser, const Residual *residual, Bin *bin) {
    const size_t n = residual->problem->n;
    raiser->residual = residual;
    if (!(RESERVE(bin->meter, raiser->order, residual->n) &&
          RESERVE(bin->meter, raiser->spare, n) && RESERVE(bin->meter, raiser->price, n)))
        return false;
    memcpy(raiser->order, residual->item, residual->n * sizeof *raiser->order);
    raiser->exchange = exchange_new(bin, raiser->price, &raiser->seed);
    return raiser->exchange != NULL;
}

void raiser_close(Raiser *raiser, Meter *meter) {
    FREE_ALL(meter, raiser->order, raiser->spare, raiser->price, raiser->exchange);
}

void raiser_reprice(Raiser *raiser, const double *price) {
    const Residual *residual = raiser->residual;
    for (size_t p = 0; p < residual->n; p++) {
        raiser->price[residual->item[p]] = price[p];
        raiser->spare[residual->item[p]] = residual->demand[p];
    }
}

/* True if the bin gained. */
static bool offer_all(Raiser *raiser) {
    Exchange *exchange = raiser->exchange;
    const size_t n = raiser->residual->n;
    bool gained = false;
    draw_to_front(&raiser->seed, raiser->order, n, n);
    for (size_t next = 0; next < n && meter_ok(exchange->bin->meter);) {
        int32_t items[MOST_SINGLES];
        size_t count = 0;
        for (; next < n && count < MOST_SINGLES; next++)
            if (raiser->spare[raiser->order[next]] > 0 && raiser->price[raiser->order[next]] > 0)
                items[count++] = raiser->order[next];
        parcels_form(&exchange->in, exchange->bin, items, count, MOST_PAIRED);
        Move move;
        if (!exchange_best(exchange, 0, &move))
            continue;
        gained = true;
        for (int k = 0; k < 2; k++) {
            if (move.in.item[k] != NO_ITEM)
                raiser->spare[move.in.item[k]]--;
            if (move.out.item[k] != NO_ITEM)
                raiser->spare[move.out.item[k]]++;
        }
    }
    meter_spend(exchange->bin->meter, 4 * n);
    return gained;
}

double raiser_improve(Raiser *raiser) {
    const Bin *bin = raiser->exchange->bin;
    for (size_t k = 0; k < bin->count; k++)
        raiser->spare[bin->items[k]]--;
    for (int pass = 0; pass < PASSES && offer_all(raiser);)
        pass++;
    for (size_t k = 0; k < bin->count; k++)
        raiser->spare[bin->items[k]]++;
    return price_of_bin(bin, raiser->price);
}

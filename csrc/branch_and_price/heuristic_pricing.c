/* Heuristic pricing by local search, which pricing.c calls when its exact search does not end. A
 * bin is offered every item that has a spare copy, a random batch at a time, and makes the best
 * exchange with each batch (packing/exchange.c). */
#include "branch_and_price/heuristic_pricing.h"

enum { PASSES = 4 }; /* the most over all items, for one bin */

bool heuristic_pricer_open(HeuristicPricer *heuristic, const PackingNode *node, Bin *bin) {
    const size_t n = node->problem->n;
    heuristic->node = node;
    if (!(RESERVE(bin->meter, heuristic->order, node->n) &&
          RESERVE(bin->meter, heuristic->spare, n) && RESERVE(bin->meter, heuristic->price, n)))
        return false;
    memcpy(heuristic->order, node->item, node->n * sizeof *heuristic->order);
    heuristic->exchange = exchange_new(bin, heuristic->price, &heuristic->seed);
    return heuristic->exchange != NULL;
}

void heuristic_pricer_close(HeuristicPricer *heuristic, Meter *meter) {
    FREE_ALL(meter, heuristic->order, heuristic->spare, heuristic->price, heuristic->exchange);
}

void heuristic_pricer_reprice(HeuristicPricer *heuristic, const double *price) {
    const PackingNode *node = heuristic->node;
    for (size_t p = 0; p < node->n; p++) {
        heuristic->price[node->item[p]] = price[p];
        heuristic->spare[node->item[p]] = node->demand[p];
    }
}

/* Offers the bin every spare item of positive price once, in a new random order. Returns whether
 * the bin gained. */
static bool offer_all(HeuristicPricer *heuristic) {
    Exchange *exchange = heuristic->exchange;
    const size_t n = heuristic->node->n;
    bool gained = false;
    draw_to_front(&heuristic->seed, heuristic->order, n, n);
    for (size_t next = 0; next < n && meter_ok(exchange->bin->meter);) {
        int32_t items[MOST_SINGLES];
        size_t count = 0;
        for (; next < n && count < MOST_SINGLES; next++)
            if (heuristic->spare[heuristic->order[next]] > 0 &&
                heuristic->price[heuristic->order[next]] > 0)
                items[count++] = heuristic->order[next];
        subsets_form(&exchange->in, exchange->bin, items, count, MOST_PAIRED);
        Move move;
        if (!exchange_best(exchange, 0, &move))
            continue;
        gained = true;
        for (int k = 0; k < 2; k++) {
            if (move.in.item[k] != NO_ITEM)
                heuristic->spare[move.in.item[k]]--;
            if (move.out.item[k] != NO_ITEM)
                heuristic->spare[move.out.item[k]]++;
        }
    }
    meter_spend(exchange->bin->meter, 4 * n);
    return gained;
}

/* Makes exchanges in the bin until a pass over all items gains nothing, or the passes run out.
 * Returns the bin's price. */
double heuristic_pricer_improve(HeuristicPricer *heuristic) {
    const Bin *bin = heuristic->exchange->bin;
    for (size_t k = 0; k < bin->count; k++)
        heuristic->spare[bin->items[k]]--;
    for (int pass = 0; pass < PASSES; pass++)
        if (!offer_all(heuristic))
            break;
    for (size_t k = 0; k < bin->count; k++)
        heuristic->spare[bin->items[k]]++;
    return price_of_bin(bin, heuristic->price);
}

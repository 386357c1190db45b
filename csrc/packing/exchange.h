/* Raises the price of what a bin holds: it gives up at most two items and takes one or two of those
 * on offer, and stays valid. */
#ifndef CKP_PACKING_EXCHANGE_H
#define CKP_PACKING_EXCHANGE_H

#include "packing/subsets.h"

typedef struct {
    Bin *bin;
    const double *price;
    uint64_t *seed;
    Subsets in, out;
    Overlap overlap;
} Exchange;

/* NULL if there is no memory. The caller frees it with meter_free. */
Exchange *exchange_new(Bin *bin, const double *price, uint64_t *seed);

/* Makes the best exchange with the subsets in `in` that leaves the bin's first `kept` items in
 * place. False if none gains. */
bool exchange_best(Exchange *exchange, size_t kept, Move *move);

#endif

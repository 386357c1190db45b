/* Heuristic pricing: raises the price of a known bin by exchanges with all the other items. */
#ifndef CKP_RAISING_H
#define CKP_RAISING_H

#include "columns/residual.h"
#include "packing/exchange.h"

typedef struct {
    const Residual *residual;
    Exchange *exchange;
    int32_t *order;
    int64_t *spare; /* of each item: the copies that the node has and the bin has not */
    double *price;  /* of each item */
    uint64_t seed;
} Raiser;

/* `raiser` starts as zeros. It works on the bin from then on. */
bool raiser_open(Raiser *raiser, const Residual *residual, Bin *bin);
void raiser_close(Raiser *raiser, Meter *meter);

/* Prices are given for each position. To be called when they or the node have changed. */
void raiser_reprice(Raiser *raiser, const double *price);

/* Improves the bin, which must be valid and stays so. Returns its price. */
double raiser_improve(Raiser *raiser);

#endif

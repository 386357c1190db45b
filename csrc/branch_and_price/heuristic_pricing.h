/* Heuristic pricing: raises the price of a known bin by exchanges with all the other items. */
#ifndef CKP_BRANCH_AND_PRICE_HEURISTIC_PRICING_H
#define CKP_BRANCH_AND_PRICE_HEURISTIC_PRICING_H

#include "branch_and_price/node.h"
#include "packing/exchange.h"

typedef struct {
    const PackingNode *node;
    Exchange *exchange;
    int32_t *order;
    int64_t *spare; /* of each item: the copies that the node has and the bin has not */
    double *price;  /* of each item */
    uint64_t seed;
} HeuristicPricer;

/* `heuristic` starts as zeros. It works on the bin from then on. */
bool heuristic_pricer_open(HeuristicPricer *heuristic, const PackingNode *node, Bin *bin);
void heuristic_pricer_close(HeuristicPricer *heuristic, Meter *meter);

/* Prices are given for each position. To be called when they or the node have changed. */
void heuristic_pricer_reprice(HeuristicPricer *heuristic, const double *price);

/* Improves the bin, which must be valid and stays so. Returns its price. */
double heuristic_pricer_improve(HeuristicPricer *heuristic);

#endif

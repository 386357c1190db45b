/* The best trade between two bins, each of which gives the other at most two items. Either may be
 * overfull, before and after. relieve.c says what a bin costs. */
#ifndef CKP_TRADE_H
#define CKP_TRADE_H

#include "packing/parcels.h"

typedef struct {
    Bin *bin;
    double weight;
    double mean, variance, high, rule_excess; /* of the whole bin */
    Parcels parcels;
    /* For each parcel, the change in this bin's variance when it leaves, and in the other's. */
    double removed[MOST_PARCELS], added[MOST_PARCELS];
} Trader;

typedef struct {
    Trader own, other;
    Overlap overlap;
} Trade;

void trade_start(Trade *trade, Bin *own, Bin *other);

/* To be called whenever the side's bin holds something else. */
void side_survey(Trader *side, double weight, uint64_t *seed);

/* Writes the move of `own` that lowers the cost of both bins most. False if none lowers it. */
bool trade_best(Trade *trade, Move *move);

#endif

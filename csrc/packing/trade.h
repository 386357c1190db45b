/* The best trade between two bins, each of which gives the other at most two items. Either may be
 * overfull, before and after. relieve.c says what a bin costs. */
#ifndef CKP_TRADE_H
#define CKP_TRADE_H

#include "packing/parcels.h"

enum {
    TRADED_SINGLES = 24, /* of a bin's items, that are tried at one time */
    TRADED_PAIRED = 8,
    TRADED_PARCELS = 8 + TRADED_SINGLES + TRADED_PAIRED * (TRADED_PAIRED - 1) / 2,
};

typedef struct {
    Bin *bin;
    double weight, per_capacity;
    double mean, variance, high, row_excess; /* of the whole bin */
    Parcels parcels;
    /* For each parcel, the change in this bin's variance when it leaves, and in the other's. */
    double removed[TRADED_PARCELS], added[TRADED_PARCELS];
    /* What each parcel uses of each resource, and the variance of that. */
    double use[CKP_MAX_RESOURCES][TRADED_PARCELS], spread[CKP_MAX_RESOURCES][TRADED_PARCELS];
} Trader;

typedef struct {
    Trader own, other;
    Overlap overlap;
    double tidiness;     /* the weight of a size, for each unit of the lesser weight */
    int64_t spare_moves; /* that the fleet still allows; the caller keeps it up to date */
} Trade;

void trade_start(Trade *trade, Bin *own, Bin *other, double tidiness);

/* To be called whenever the side's bin holds something else. */
void side_survey(Trader *side, double weight, uint64_t *seed);

/* Writes the move of `own` that lowers the cost of both bins most. False if none lowers it. */
bool trade_best(Trade *trade, Move *move);

#endif

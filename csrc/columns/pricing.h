/* The pricing step: at given prices, it finds dear bins and bounds the price of any. */
#ifndef CKP_PRICING_H
#define CKP_PRICING_H

#include "columns/gauge.h"

typedef struct Fork Fork;

typedef struct {
    const Residual *residual;
    Bin bin;
    Gauge gauge;
    double *price;  /* at each position, in the kind of bin that is being priced */
    bool repriced;  /* since the gauge's table was filled */
    int64_t effort; /* the work of one search */
    size_t quota;   /* of patterns to report, before it looks only for the dearest */
    size_t root;    /* the position that the next search begins with */
    /* Is told each pattern that is found. False if the search must stop. */
    bool (*found)(void *context, Pattern pattern);
    void *context;
    Fork *forks;
    int64_t *taken; /* at each position */
    Term *terms, *best;
} Pricer;

typedef struct {
    double ceiling; /* no pattern that the node allows is dearer */
    bool complete;  /* more effort would not lower the ceiling */
    size_t found;   /* patterns */
} Quote;

bool pricer_open(Pricer *pricer, const Residual *residual, Meter *meter);
void pricer_close(Pricer *pricer);

/* Reports patterns of this kind that the node allows, and whose price is above the threshold. */
Quote pricer_search(Pricer *pricer, int32_t kind, double threshold);

#endif

/* The pricing step: at given prices, it finds dear bins and bounds the price of any. */
#ifndef CKP_PRICING_H
#define CKP_PRICING_H

#include "columns/gauge.h"
#include "columns/raising.h"
#include "columns/screen.h"

typedef struct Fork Fork;

/* It searches in `bin`, for one kind at a time. */
typedef struct {
    const Residual *residual;
    Bin bin;
    Gauge gauge;
    Screen screen;
    Raiser raiser;
    double *price;        /* at each position, in the kind of bin that is being priced */
    bool repriced;        /* since the gauge's table was filled */
    int64_t effort;       /* the work of one search */
    size_t quota;         /* of patterns to report, before it looks only for the dearest */
    size_t root;          /* the position that the next search begins with */
    size_t pause, paused; /* searches to leave out after one that was in vain, and those left out */
    double gap;           /* that a knapsack search may leave */
    /* Is told each pattern that is found, and says whether it was of use. */
    bool (*found)(void *context, Pattern pattern);
    /* Loads a valid bin of this kind that is worth improving. False if there are no more. */
    bool (*suggest)(void *context, int32_t kind, Bin *bin);
    void *context;
    Fork *forks;
    int64_t *taken; /* at each position */
    Term *terms, *best;
} Pricer;

typedef struct {
    double ceiling; /* no pattern that the node allows is dearer */
    bool complete;  /* more effort would not lower the ceiling */
    size_t found;   /* patterns that were of use */
} Quote;

bool pricer_open(Pricer *pricer, const Residual *residual, Meter *meter);
void pricer_close(Pricer *pricer);

/* Reports patterns of this kind that the node allows, and whose price is above the threshold.
 * Once it has found some, it takes pains over the ceiling only if that may be below `useful`. */
Quote pricer_search(Pricer *pricer, int32_t kind, double threshold, double useful);

#endif

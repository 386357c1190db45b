/* The pricing step: at given prices of the items, it finds bins of a high price, and bounds the
 * price of any. */
#ifndef CKP_BRANCH_AND_PRICE_PRICING_H
#define CKP_BRANCH_AND_PRICE_PRICING_H

#include "branch_and_price/fit_filter.h"
#include "branch_and_price/heuristic_pricing.h"
#include "branch_and_price/pricing_bound.h"

typedef struct SearchLevel SearchLevel;

/* It searches in `bin`, for one kind at a time. */
typedef struct {
    const PackingNode *node;
    Bin bin;
    PricingBound table;
    FitFilter filter;
    HeuristicPricer heuristic;
    double *price;          /* at each position, in the kind of bin that is being priced */
    bool repriced;          /* the table must be filled again before the next search */
    int64_t work_limit;     /* the most work of one search */
    size_t patterns_wanted; /* to report, before it looks only for the highest price */
    size_t root;            /* the position that the next search begins with */
    size_t pause, paused; /* searches to leave out after one that was in vain, and those left out */
    double gap;           /* that a knapsack search may leave */
    /* Is told each pattern that is found, and says whether it was of use. */
    bool (*found)(void *context, Pattern pattern);
    /* Loads a valid bin of this kind that is worth improving. False if there are no more. */
    bool (*suggest)(void *context, int32_t kind, Bin *bin);
    void *context;
    SearchLevel *levels;
    int64_t *taken; /* at each position */
    Term *terms, *best;
} Pricer;

typedef struct {
    double ceiling; /* no pattern that the node allows has a higher price */
    bool complete;  /* more work would not lower the ceiling */
    size_t found;   /* patterns that were of use */
} PricingResult;

bool pricer_open(Pricer *pricer, const PackingNode *node, Meter *meter);
void pricer_close(Pricer *pricer);

/* Reports patterns of this kind that the node allows, and whose price is above the threshold.
 * Once it has found some, it takes pains over the ceiling only if that may be below `useful`. */
PricingResult pricer_search(Pricer *pricer, int32_t kind, double threshold, double useful);

#endif

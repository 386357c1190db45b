/* The best selection of a search on scenarios, and the exact test that every selection passes
 * before it takes that place. The heuristic and the tree search work on rounded values, and only
 * propose selections. */
#ifndef CKP_SCENARIOS_INCUMBENT_H
#define CKP_SCENARIOS_INCUMBENT_H

#include "support/goal.h"
#include "support/meter.h"

typedef struct {
    const ckp_scenarios *problem;
    Meter *meter;
    Goal goal;
    bool found;
    uint8_t *x;     /* the caller's array */
    double *counts; /* scratch for the test of the rules */
} Incumbent;

/* Starts with no selection, and a ceiling that takes every profitable item. Only if this returns
 * true may selections be offered. */
bool incumbent_open(Incumbent *incumbent, const ckp_scenarios *problem, Meter *meter, uint8_t *x);

/* Frees the scratch, and returns the result of the whole search. */
ckp_result incumbent_close(Incumbent *incumbent);

/* Returns whether enough scenarios hold for the selection. If not, the same is true of every
 * selection that contains it. */
bool enough_scenarios_hold(const Incumbent *incumbent, const uint8_t *x);

typedef enum { OFFER_TAKEN, OFFER_TOO_HEAVY, OFFER_REFUSED } OfferOutcome;

/* Makes the selection the incumbent if it is better and feasible. OFFER_TOO_HEAVY means that too
 * few scenarios hold. This works even after a limit has been met. */
OfferOutcome incumbent_offer(Incumbent *incumbent, const uint8_t *x);

#endif

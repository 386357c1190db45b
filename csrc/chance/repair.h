/* Finds and checks incumbents for correlated weights. */
#ifndef CKP_CHANCE_REPAIR_H
#define CKP_CHANCE_REPAIR_H

#include "chance/tangent_search.h"

/* Makes `candidate` the incumbent, if it fits, keeps the rules and is better. Returns 0 if it fits
 * and keeps them, INFINITY if it breaks one, and otherwise the excess load. */
double offer_candidate(Correlated *search);

/* The same for the selection that the node's fixing and `lp.take` make. `context` is the search. */
double offer_selection(void *context, const Node *node);

/* Drops items from `lp.take` until it fits and then adds what fits, and offers the result. */
void repair_and_offer(Correlated *search, const Node *node);

#endif

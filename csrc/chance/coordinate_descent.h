/* Improves the point of tangency one item at a time. */
#ifndef CKP_CHANCE_COORDINATE_DESCENT_H
#define CKP_CHANCE_COORDINATE_DESCENT_H

#include "chance/tangent_search.h"

/* Returns the bound of the solved `lp`, less the Lagrangian at the point. That is the most that a
 * better point could gain. */
double duality_gap(const Correlated *search, const Node *node);

/* Moves the point by sweeps of coordinate descent, and returns the multiplier that they end with.
 * `lp` must be filled in, with at least one item. */
double descend_by_coordinates(Correlated *search, const Node *node, double multiplier, int sweeps);

#endif

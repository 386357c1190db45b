/* Bounds a node of the search for correlated weights. */
#ifndef CKP_CHANCE_FRANK_WOLFE_H
#define CKP_CHANCE_FRANK_WOLFE_H

#include "chance/tangent_search.h"

/* Moves the point towards the optimum of the relaxation, and bounds the node on the way. False if
 * that closes the node. Otherwise `lp` is solved at the point, except that `lp.take` may be any
 * selection that is worth repairing. */
bool optimise_tangent(Correlated *search, Node *node);

#endif

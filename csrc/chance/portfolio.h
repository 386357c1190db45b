/* Runs the semidefinite search in turns with the tangent search. */
#ifndef CKP_CHANCE_PORTFOLIO_H
#define CKP_CHANCE_PORTFOLIO_H

#include "chance/tangent_search.h"

/* Gives the semidefinite search its share of the work, before this node is processed. Returns false
 * if the node is then not alive, or the search must stop. It overwrites `tree.items`. */
bool run_second_search(Correlated *search, Node *node);
void close_second_search(Correlated *search);

#endif

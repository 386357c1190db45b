/* The point of tangency of a node, and the knapsack that its tangent gives. */
#ifndef CKP_CHANCE_TANGENT_H
#define CKP_CHANCE_TANGENT_H

#include "chance/tangent_search.h"

/* The profit and the parts of the load, at the point or at the end of a step from it. */
typedef struct {
    double profit, mean;        /* the profit is that of the free items alone */
    double diagonal, quadratic; /* d.x and x'Rx */
} Moments;

Moments moments_at_point(const Correlated *search, const Node *node);

/* Sets `change` to the step from the point to the selection `lp.take`, and `product` to R times
 * that. With `with_split`, the step goes to the relaxation's fractional solution instead. Returns
 * the moments at the far end. */
Moments direction_to_selection(Correlated *search, const Node *node, bool with_split);

/* Fills in `lp` with the knapsack of the tangent at the point. */
void linearise_at_point(Correlated *search, const Node *node);

/* Adds `share` times `change` to the point. `product` must be R times `change`. */
void move_point(Correlated *search, double share);

#endif

/* The tangent (outer approximation) bound for correlated weights, which correlated.c uses at each
 * node. With S = diag(d) + R and c(x) the chord of sqrt(d.x),
 *
 *     sqrt(x'Sx)  >=  sqrt(c(x)^2 + x'Rx)  >=  (c(y) c(x) + y'Rx) / sqrt(c(y)^2 + y'Ry)
 *
 * for any point y, by Cauchy and Schwarz. The right side is linear in x, so each y gives a knapsack
 * that bounds the node. frank_wolfe.c looks for a good y. */
#include "chance/tangent.h"

#include <float.h>

/* Returns the free items' profit at the point y, and the parts of the load there, with the taken
 * items included. */
Moments moments_at_point(const Correlated *search, const Node *node) {
    const Tree *tree = &search->tree;
    const Totals *fixed = &node->fixing->totals;
    Moments at = {0, sum_value(fixed->mean), sum_value(fixed->variance), search->start->quadratic};
    for (size_t k = 0; k < tree->lp.n; k++) {
        const double y = search->y[k];
        at.profit += y * tree->lp.profit[k];
        at.mean += y * tree->mean[tree->items[k]];
        at.diagonal += y * tree->variance[tree->items[k]];
        at.quadratic += y * (search->start->coupled[k] + search->gradient[k]);
    }
    return at;
}

/* Sets `change` to the step from the point to the solution of `lp`, and returns the moments at its
 * far end. */
Moments direction_to_selection(Correlated *search, const Node *node, bool with_split) {
    Tree *tree = &search->tree;
    const ContinuousKnapsack *lp = &tree->lp;
    double *change = search->change;
    for (size_t k = 0; k < lp->n; k++)
        change[k] =
            (with_split && tree->fractions ? tree->fractions[k] : lp->take[k]) - search->y[k];
    if (with_split && lp->split < lp->n)
        change[lp->split] = lp->fraction - search->y[lp->split];
    coupling_apply(&search->coupling, lp->n, tree->items, change, search->product, &tree->meter);
    Moments at = moments_at_point(search, node);
    for (size_t k = 0; k < lp->n; k++) {
        at.profit += change[k] * lp->profit[k];
        at.mean += change[k] * tree->mean[tree->items[k]];
        at.diagonal += change[k] * tree->variance[tree->items[k]];
        at.quadratic += change[k] * (2 * search->gradient[k] + search->product[k]);
    }
    return at;
}

/* Writes the right side of the inequality above as the weights and the capacity of `lp`, with two
 * corrections.
 *
 * The first is for rounding. Negative covariances cancel positive ones, so errors are relative to
 * the deviations and not to the result. Entry k of the gradient is off by at most `noise` * std[k],
 * and y'Ry by a few times `noise` * magnitude. The norm is raised and the numerators are lowered by
 * as much.
 *
 * The second is for an S that is not quite semidefinite. Then sqrt(x'Sx) is less by at most
 * sqrt(defect.x). That root is replaced by its own tangent at y, or item by item where that is
 * less. */
void linearise_at_point(Correlated *search, const Node *node) {
    Tree *tree = &search->tree;
    const WarmStart *start = search->start;
    const Totals *fixed = &node->fixing->totals;
    const size_t terms = 2 * tree->n + search->coupling.given->rank + 256;
    const double noise = DBL_EPSILON * (double)terms * search->magnitude;

    const Moments at = moments_at_point(search, node);
    double defect = start->defect, taken_coupled = start->quadratic;
    for (size_t k = 0; k < tree->lp.n; k++) {
        defect += search->y[k] * search->defect[tree->items[k]];
        taken_coupled += search->y[k] * start->coupled[k];
    }
    const double chord = chord_at(node, greater(at.diagonal, 0)),
                 error = 4 * noise * search->magnitude;
    const double norm = sqrt(chord * chord + greater(at.quadratic, 0) + error);
    const double per_norm = norm > 1e-150 ? 1 / norm : 0, slope = chord * chord_slope(node);
    const double root = sqrt(defect) + 1e-150;

    for (size_t k = 0; k < tree->lp.n; k++) {
        const uint32_t j = tree->items[k];
        const double spread =
            slope * tree->variance[j] + search->gradient[k] - noise * search->std[j];
        const double shortfall =
            search->defect[j] > 0 ? lesser(search->defect[j] / (2 * root), sqrt(search->defect[j]))
                                  : 0;
        tree->lp.weight[k] = tree->mean[j] + spread * per_norm - shortfall;
    }
    const double spread =
        chord * chord_at(node, sum_value(fixed->variance)) + taken_coupled - error;
    tree->lp.capacity = tree->capacity * (1 + CKP_COVERED) - sum_value(fixed->mean) -
                        spread * per_norm + (root + start->defect / root) / 2;
}

/* Moves the point by this share of `change`, and keeps its gradient up to date. */
void move_point(Correlated *search, double share) {
    const Tree *tree = &search->tree;
    for (size_t k = 0; k < tree->lp.n; k++) {
        search->y[k] = greater(search->y[k] + share * search->change[k], 0);
        search->gradient[k] += share * search->product[k];
        search->magnitude += share * fabs(search->change[k]) * search->std[tree->items[k]];
    }
}

/* The bound for correlated weights. With S = diag(d) + R and c(x) the chord of sqrt(d.x),
 *
 *     sqrt(x'Sx)  >=  sqrt(c(x)^2 + x'Rx)  >=  (c(y) c(x) + y'Rx) / sqrt(c(y)^2 + y'Ry)
 *
 * for any point y, by Cauchy and Schwarz. The right side is linear in x, so each y gives a knapsack
 * that bounds the node. Frank-Wolfe steps towards that knapsack's linear solution improve y, and
 * coordinate descent takes over where they are slow. */
#include "chance/correlated.h"

#include <float.h>

/* A child starts from its parent's point, so only the first nodes need much work. Coordinate
 * descent cannot keep counts, so under them the Frank-Wolfe steps must do it all. */
enum { FIRST_NODES = 3, STEPS = 3, COUNTED_STEPS = 6, FIRST_COUNTED_STEPS = 60 };
enum { DESCENTS = 8, SWEEPS = 3 };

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

Moments aim_at_take(Correlated *search, const Node *node, bool with_split) {
    Tree *tree = &search->tree;
    const Linear *lp = &tree->lp;
    double *change = search->change;
    for (size_t k = 0; k < lp->n; k++)
        change[k] = lp->take[k] - search->y[k];
    if (with_split && lp->split < lp->n)
        change[lp->split] = lp->fraction - search->y[lp->split];
    coupling_apply(&search->coupling, lp->n, tree->items, change, search->product, &tree->budget);
    Moments at = moments_at_point(search, node);
    for (size_t k = 0; k < lp->n; k++) {
        at.profit += change[k] * lp->profit[k];
        at.mean += change[k] * tree->mean[tree->items[k]];
        at.diagonal += change[k] * tree->variance[tree->items[k]];
        at.quadratic += change[k] * (2 * search->gradient[k] + search->product[k]);
    }
    return at;
}

/* Rounding. Negative covariances cancel positive ones, so errors are relative to the deviations
 * and not to the result: entry k
 * of the gradient is off by at most `noise` * std[k], and y'Ry by a few times `noise` * magnitude.
 * The norm is raised and the numerators are lowered by as much.
 *
 * Where S is not quite semidefinite, sqrt(x'Sx) is less by at most sqrt(defect.x). That root is
 * replaced by its own tangent at y, or item by item where that is less. */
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

void move_point(Correlated *search, double share) {
    const Tree *tree = &search->tree;
    for (size_t k = 0; k < tree->lp.n; k++) {
        search->y[k] = greater(search->y[k] + share * search->change[k], 0);
        search->gradient[k] += share * search->product[k];
        search->magnitude += share * fabs(search->change[k]) * search->std[tree->items[k]];
    }
}

/* The t in [0, 1] that maximises gain * t - sqrt(a + 2 b t + c t^2). */
static double best_step(double gain, double a, double b, double c) {
    if (gain * gain >= c)
        return gain > 0;
    const double t = (gain * sqrt(greater(a * c - b * b, 0) / (c - gain * gain)) - b) / c;
    return lesser(greater(t, 0), 1);
}

/* Moves the point towards the solution of `lp`, as far as is best for the Lagrangian. False, with
 * no move, if that gains too little to be worth solving `lp` again. */
static bool step(Correlated *search, const Node *node, double multiplier) {
    const Tree *tree = &search->tree;
    const Moments from = moments_at_point(search, node), to = aim_at_take(search, node, true);
    const double chord = chord_at(node, from.diagonal), rise = chord_at(node, to.diagonal) - chord;
    double cross = 0;
    for (size_t k = 0; k < tree->lp.n; k++)
        cross += search->change[k] * search->gradient[k];
    const double a = chord * chord + greater(from.quadratic, 0), b = chord * rise + cross;
    const double c = rise * rise + greater(to.quadratic - from.quadratic - 2 * cross, 0);
    const double gain = (to.profit - from.profit) / multiplier - (to.mean - from.mean);
    const double t = best_step(gain, a, b, c);

    const double improvement = gain * t - sqrt(greater(a + (2 * b + c * t) * t, 0)) + sqrt(a);
    const double excess = from.mean + sqrt(a) - tree->capacity;
    const double worthwhile = chord_noticeable(tree, node, 0.01) / multiplier;
    if (t == 0 || !(improvement > worthwhile || (fabs(excess) * t > worthwhile && t > 0.3)))
        return false;
    move_point(search, t);
    return true;
}

static bool bound_at_point(Correlated *search, Node *node) {
    if (!budget_spend(&search->tree.budget, 4 * search->tree.lp.n + 16))
        return false; /* the gradient may be incomplete */
    linearise_at_point(search, node);
    return tree_relax(&search->tree, node);
}

/* Descends while a better point could gain this share of the node's gap. */
static bool tighten_by_descent(Correlated *search, Node *node, double multiplier, double share) {
    Tree *tree = &search->tree;
    for (int round = 0; round < DESCENTS && tree->lp.n > 0; round++) {
        if (!(duality_gap(search, node) > chord_noticeable(tree, node, share)))
            break;
        multiplier = descend(search, node, multiplier, SWEEPS);
        if (!bound_at_point(search, node))
            return false;
        /* The knapsack decides its near ties wholesale, so the point rounds to a better selection.
         */
        for (size_t k = 0; k < tree->lp.n; k++)
            tree->lp.take[k] = search->y[k] > 0.5;
    }
    return true;
}

bool tighten(Correlated *search, Node *node) {
    Tree *tree = &search->tree;
    const bool first = search->nodes++ < FIRST_NODES;
    const int most_steps = !tree->counts ? STEPS : first ? FIRST_COUNTED_STEPS : COUNTED_STEPS;
    /* If all items fit under one tangent its multiplier is 0. A step for that multiplier would
     * ignore the load and undo the earlier steps, so the multiplier at most halves each time. */
    double multiplier = 1e-100;
    for (int steps = 0;; steps++) {
        if (!bound_at_point(search, node))
            return false;
        multiplier = greater(tree->lp.multiplier, multiplier / 2);
        if (steps == most_steps || !step(search, node, multiplier))
            break;
    }
    return budget_ok(&tree->budget) &&
           (tree->counts || tighten_by_descent(search, node, multiplier, first ? 0.02 : 0.1));
}

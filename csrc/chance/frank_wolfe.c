/* Looks for the point whose tangent gives a node its lowest bound, for correlated.c. That point is
 * the optimum of the node's continuous relaxation. Frank-Wolfe steps go towards the linear solution
 * of the tangent's knapsack, and coordinate descent takes over where they are slow. */
#include "chance/frank_wolfe.h"
#include "chance/coordinate_descent.h"
#include "chance/tangent.h"

/* A child starts from its parent's point, so only the first nodes need much work. Coordinate
 * descent cannot keep rules, so under them the Frank-Wolfe steps must do it all. */
enum { FIRST_NODES = 3, STEPS = 3, RULED_STEPS = 6, FIRST_RULED_STEPS = 60 };
enum { DESCENTS = 8, SWEEPS = 3 };

/* The exact line search: returns the t in [0, 1] that maximises gain * t - sqrt(a + 2 b t + c
 * t^2). */
static double best_step(double gain, double a, double b, double c) {
    if (gain * gain >= c)
        return gain > 0;
    const double t = (gain * sqrt(greater(a * c - b * b, 0) / (c - gain * gain)) - b) / c;
    return lesser(greater(t, 0), 1);
}

/* Moves the point towards the solution of `lp`, as far as is best for the Lagrangian. False, with
 * no move, if that gains too little to be worth solving `lp` again. */
static bool frank_wolfe_step(Correlated *search, const Node *node, double multiplier) {
    const Tree *tree = &search->tree;
    const Moments from = moments_at_point(search, node),
                  to = direction_to_selection(search, node, true);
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
    const double worthwhile = chord_profit_tolerance(tree, node->bound, 0.01) / multiplier;
    if (t == 0 || !(improvement > worthwhile || (fabs(excess) * t > worthwhile && t > 0.3)))
        return false;
    move_point(search, t);
    return true;
}

/* Bounds the node by the linear relaxation of the tangent at the present point. Returns false if
 * that closes the node, or the search must stop. */
static bool bound_at_point(Correlated *search, Node *node) {
    if (!meter_spend(&search->tree.meter, 4 * search->tree.lp.n + 16))
        return false; /* the gradient may be incomplete */
    linearise_at_point(search, node);
    return tree_relax(&search->tree, node);
}

/* Runs coordinate descent, and bounds the node again, for as long as a better point could gain this
 * share of the node's gap. Returns false if the node is closed. */
static bool optimise_by_descent(Correlated *search, Node *node, double multiplier, double share) {
    Tree *tree = &search->tree;
    for (int round = 0; round < DESCENTS && tree->lp.n > 0; round++) {
        if (!(duality_gap(search, node) > chord_profit_tolerance(tree, node->bound, share)))
            break;
        multiplier = descend_by_coordinates(search, node, multiplier, SWEEPS);
        if (!bound_at_point(search, node))
            return false;
        /* The knapsack's solution decides items that are nearly tied all in one way. The point
         * itself rounds to a better selection. */
        for (size_t k = 0; k < tree->lp.n; k++)
            tree->lp.take[k] = search->y[k] > 0.5;
    }
    return true;
}

/* Bounds the node at its point, and again after each of a few Frank-Wolfe steps. Without rules,
 * coordinate descent follows. Returns false if the node is closed. */
bool optimise_tangent(Correlated *search, Node *node) {
    Tree *tree = &search->tree;
    const bool first = search->nodes++ < FIRST_NODES;
    int most_steps = STEPS;
    if (tree_has_rules(tree))
        most_steps = first ? FIRST_RULED_STEPS : RULED_STEPS;
    /* If all items fit under one tangent its multiplier is 0. A step for that multiplier would
     * ignore the load and undo the earlier steps, so the multiplier at most halves each time. */
    double multiplier = 1e-100;
    for (int steps = 0;; steps++) {
        if (!bound_at_point(search, node))
            return false;
        multiplier = greater(tree->lp.multiplier, multiplier / 2);
        if (steps == most_steps || !frank_wolfe_step(search, node, multiplier))
            break;
    }
    if (!meter_ok(&tree->meter))
        return false;
    return tree_has_rules(tree) ||
           optimise_by_descent(search, node, multiplier, first ? 0.02 : 0.1);
}

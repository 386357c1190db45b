/* The chord (secant) relaxation of the square root, for the searches in chance/.
 *
 * A node has a range [low, high] for s = sqrt(variance.x). On that range the chord is a linear
 * function of the variance that lies below the root. A narrower range has a tighter chord, so the
 * searches branch by splitting ranges. */
#ifndef CKP_TREE_CHORD_H
#define CKP_TREE_CHORD_H

#include "tree/tree.h"

/* A chord that is off by less than this is not worth splitting. The capacity is about 1. */
#define EXACT_CHORD 1e-12

/* Returns the slope of the chord (t + low * high) / (low + high). That chord lies below sqrt(t)
 * wherever sqrt(t) is in [low, high]. */
static inline double chord_slope(const Node *node) {
    return node->high > 0 ? 1 / (node->low + node->high) : 0;
}

static inline double chord_at(const Node *node, double variance) {
    return (variance + node->low * node->high) * chord_slope(node);
}

/* Returns the most by which the chord lies below the root, which is at the middle of the range. */
static inline double chord_error(const Node *node) {
    return (node->high - node->low) * (node->high - node->low) * chord_slope(node) / 4;
}

/* Returns the point of the node's range that is nearest to `s`. */
static inline double chord_nearest(const Node *node, double s) {
    return lesser(greater(s, node->low), node->high);
}

/* Returns the capacity that the node's knapsack has for its free items under independent weights,
 * once the taken items and the chord's constant are accounted for. */
static inline double chord_room(const Tree *tree, const Node *node) {
    const Totals *fixed = &node->fixing->totals;
    return tree->capacity * (1 + CKP_COVERED) - sum_value(fixed->mean) -
           chord_at(node, sum_value(fixed->variance));
}

/* Sets the weights and the capacity of `tree->lp` to those of that knapsack. The node's items must
 * be loaded. If its range is a point, the chord is the tangent there. */
void chord_linearise(Tree *tree, const Node *node);

/* Returns the s of the linear solution in `tree->lp`. */
double chord_relaxed_deviation(const Tree *tree, const Node *node);

/* Narrows the range: s is at least that of the taken items, and at most the capacity that their
 * means leave. Returns false if the range is then empty. */
bool chord_clip(const Tree *tree, Node *node);

/* Returns the profit that a loose relaxation may add to `bound` before it is worth tightening. That
 * is this share of the gap between the bound and the incumbent, but at least a tenth of the step
 * between two profits. */
double chord_profit_tolerance(const Tree *tree, int64_t bound, double share);

/* Pushes two nodes that meet at `s`, where both their chords are exact. */
void chord_split_at(Tree *tree, const Node *node, double s);

/* Pushes the parts of the node's range that lie below `low` and above `high`. */
void chord_push_sides(Tree *tree, const Node *node, double low, double high);

/* Pushes a node around `s` whose chord is off by about `error`, and the rest on each side. The
 * range must be more than a point. */
void chord_split_around(Tree *tree, const Node *node, double s, double error);

#endif

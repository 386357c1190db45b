/* A node's range of s = sqrt(variance.x), and the chord that stands in for the root on it. */
#ifndef CKP_TREE_CHORD_H
#define CKP_TREE_CHORD_H

#include "tree/tree.h"

/* On [low, high] the chord (t + low * high) / (low + high) lies below sqrt(t). */
static inline double chord_slope(const Node *node) {
    return node->high > 0 ? 1 / (node->low + node->high) : 0;
}

static inline double chord_at(const Node *node, double variance) {
    return (variance + node->low * node->high) * chord_slope(node);
}

/* The most that it lies below. */
static inline double chord_error(const Node *node) {
    return (node->high - node->low) * (node->high - node->low) * chord_slope(node) / 4;
}

/* Clips the range to what the node's fixing can reach. False if nothing is left of it. */
bool chord_clip(const Tree *tree, Node *node);

/* How much a loose chord may add to a bound before its range is worth splitting: this share of the
 * bound's gap, but at least a tenth of the step between two profits. */
double chord_profit_tolerance(const Tree *tree, int64_t bound, double share);

/* Pushes two nodes that meet at `s`, where both their chords are exact. */
void chord_split_at(Tree *tree, const Node *node, double s);

/* Pushes a node around `s` whose chord is off by about `error`, and the rest on each side. The
 * range must be more than a point. */
void chord_split_around(Tree *tree, const Node *node, double s, double error);

#endif

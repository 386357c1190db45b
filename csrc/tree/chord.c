/* Spatial branching on a node's range of s, as chord.h describes it. The part where the optimum is
 * likely to be goes first, whatever its bound, so that the other parts meet a good incumbent. */
#include "tree/chord.h"
#include "support/lanes.h"
#include "support/sums.h"
#include "tree/k_best.h"
#include "tree/solvers.h"

VECTORISED static void weigh(size_t n, const double *mean, const double *variance, double slope,
                             double *weight) {
    for (size_t k = 0; k < n; k += LANES)
        STORE(weight + k, LOAD(mean + k) + slope * LOAD(variance + k));
}

void chord_linearise(Tree *tree, const Node *node) {
    weigh(tree->lp.n, tree->free.mean, tree->free.variance, chord_slope(node), tree->lp.weight);
    tree->lp.capacity = chord_room(tree, node);
}

double chord_relaxed_deviation(const Tree *tree, const Node *node) {
    double variance = sum_value(node->fixing->totals.variance);
    if (tree->fractions) {
        for (size_t k = 0; k < tree->lp.n; k++)
            variance += tree->free.variance[k] * tree->fractions[k];
    } else if (tree_has_rules(tree)) { /* a solution under quotas has no single split item */
        variance += flagged_total(tree->lp.n, tree->free.variance, tree->lp.take);
    } else {
        variance += continuous_total(&tree->lp, tree->free.variance);
    }
    return sqrt(variance);
}

/* Narrows the node's range of s to what its taken items allow. Returns false if nothing is left. */
bool chord_clip(const Tree *tree, Node *node) {
    /* The ends move outwards by far more than their rounding, so no selection is lost. */
    const Totals *fixed = &node->fixing->totals;
    const double room = tree->capacity * (1 + CKP_COVERED) - sum_value(fixed->mean);
    node->low = greater(node->low, sqrt(sum_value(fixed->variance)) * (1 - 1e-15));
    node->high = lesser(node->high, room);
    return node->low <= node->high;
}

/* Returns the profit that a loose relaxation may add to a bound. While the list of the k best is
 * filling there is no incumbent, so the gap is measured from the best listed. */
double chord_profit_tolerance(const Tree *tree, int64_t bound, double share) {
    const bool filling = tree->k_best && tree->goal.best == CKP_NO_PROFIT;
    const int64_t found = filling ? tree->k_best->best : tree->goal.best;
    const double best = found > CKP_NO_PROFIT ? (double)found : 0;
    const double open = fabs((double)bound - best);
    return greater(0.1 * (double)tree->goal.step, share * open);
}

/* Queues a child that has the node's fixing and this range, unless the range is a point or
 * empty. */
static void push(Tree *tree, const Node *node, double low, double high, int64_t priority) {
    if (low < high)
        tree_push(tree, (Node){node->fixing, node->bound, low, high}, priority);
}

/* Returns the priority of a child where the optimum is likely to be.
 *
 * An integer program can take long, and meanwhile the waiting nodes keep their parents' loose
 * bounds. So once there is an incumbent, the best bound goes first. */
static int64_t likely_priority(const Tree *tree, const Node *node) {
    return tree->solver == &rule_solver && tree->goal.best > CKP_NO_PROFIT ? node->bound + 1
                                                                           : URGENT;
}

void chord_split_at(Tree *tree, const Node *node, double s) {
    push(tree, node, node->low, s, likely_priority(tree, node));
    push(tree, node, s, node->high, likely_priority(tree, node));
}

void chord_push_sides(Tree *tree, const Node *node, double low, double high) {
    push(tree, node, node->low, low, node->bound);
    push(tree, node, high, node->high, node->bound);
}

/* Splits the range in three: a narrow part around s, which is searched first, and the rest on each
 * side. */
void chord_split_around(Tree *tree, const Node *node, double s, double error) {
    const double width = node->high - node->low;
    s = chord_nearest(node, s);
    /* The chord from s - reach to s + reach is off by about reach^2 / (2 s). */
    double reach = lesser(sqrt(2 * s * error) + error, width / 3);
    /* If s keeps landing at an end of the range, narrow cuts there would gain too little. */
    if (s - reach < node->low || s + reach > node->high)
        reach = greater(reach, width / 32);
    const double low = greater(s - reach, node->low), high = lesser(s + reach, node->high);
    push(tree, node, low, high, likely_priority(tree, node));
    chord_push_sides(tree, node, low, high);
}

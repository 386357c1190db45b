/* Coordinate descent on the continuous relaxation of tangent.c, for frank_wolfe.c.
 *
 * Where many items are nearly equally efficient, the knapsack's solution jumps from one extreme to
 * another, and Frank-Wolfe steps crawl. Moving one item at a time does not. The descent follows the
 * augmented Lagrangian of the capacity, and knows nothing of rules. Any point gives a valid
 * tangent, so nothing here needs to be accurate. */
#include "chance/coordinate_descent.h"
#include "chance/tangent.h"

/* The load at the point, as the relaxation has it: mean + sqrt(chord^2 + quadratic). */
typedef struct {
    double mean, chord, quadratic, norm;
} Load;

/* Fills in `norm`, the root in the load. It is kept above zero, because steps divide by it. */
static Load with_norm(Load load) {
    load.norm = sqrt(load.chord * load.chord + greater(load.quadratic, 0)) + 1e-150;
    return load;
}

static Load load_at(const Node *node, Moments at) {
    return with_norm((Load){at.mean, chord_at(node, at.diagonal), at.quadratic, 0});
}

/* Returns how far the relaxed load is over the capacity. */
static double excess_of(const Tree *tree, Load load) {
    return load.mean + load.norm - tree->capacity;
}

/* Returns an item's entry on the diagonal of R. */
static double own_coupling(const Correlated *search, size_t j) {
    return greater(search->std[j] * search->std[j] - search->tree.variance[j], 0);
}

double duality_gap(const Correlated *search, const Node *node) {
    const Tree *tree = &search->tree;
    const Moments at = moments_at_point(search, node);
    return tree->lp.bound - (at.profit - tree->lp.multiplier * excess_of(tree, load_at(node, at)));
}

/* Returns the augmented Lagrangian's penalty, as a share of the multiplier. The penalty is also the
 * multiplier's step for each unit of excess, and is a part of its Newton step. The curvature of the
 * load sets that step if many items are fractional, and the weights if few are. */
static double relative_penalty(const Correlated *search, Load load) {
    const Tree *tree = &search->tree;
    double trace = 0, weights = 1e-150, squares = 1e-300;
    for (size_t k = 0; k < tree->lp.n; k++) {
        trace += own_coupling(search, tree->items[k]);
        weights += fabs(tree->lp.weight[k]);
        squares += tree->lp.weight[k] * tree->lp.weight[k];
    }
    return 0.2 * trace / load.norm / squares + 0.3 / weights;
}

/* Takes a Newton step on the augmented Lagrangian in item k alone, within [0, 1]. It adds the step
 * to `change` and to `moved`, and returns the new load. */
static Load move_item(Correlated *search, const Node *node, CouplingProduct *moved, size_t k,
                      Load load, double multiplier, double penalty) {
    const Tree *tree = &search->tree;
    const uint32_t j = tree->items[k];
    const double gradient = search->gradient[k] + product_entry(moved, k);
    const double rise = chord_slope(node) * tree->variance[j], own = own_coupling(search, j);
    const double weight = tree->mean[j] + (load.chord * rise + gradient) / load.norm;
    multiplier = greater(multiplier + penalty * excess_of(tree, load), 0);
    const double curvature =
        multiplier * (own + rise * rise) / load.norm + penalty * weight * weight + 1e-200;
    const double y = search->y[k] + search->change[k];
    const double step =
        lesser(greater(y + (tree->lp.profit[k] - multiplier * weight) / curvature, 0), 1) - y;
    if (fabs(step) < 1e-9)
        return load;
    product_add(moved, k, step);
    search->change[k] += step;
    return with_norm((Load){load.mean + step * tree->mean[j], load.chord + step * rise,
                            load.quadratic + step * (2 * gradient + step * own), 0});
}

/* Moves the point by this many sweeps over the items, and returns the last multiplier. Each sweep
 * visits the items with a random stride, because a fixed order is slow if all items move together.
 * The multiplier is updated after each sweep. */
double descend_by_coordinates(Correlated *search, const Node *node, double multiplier, int sweeps) {
    Tree *tree = &search->tree;
    const size_t n = tree->lp.n;
    Load load = load_at(node, moments_at_point(search, node));
    const double penalty = multiplier * relative_penalty(search, load);
    CouplingProduct moved = product_start(&search->coupling, n, tree->items, &tree->meter);
    for (size_t k = 0; k < n; k++)
        search->change[k] = 0;
    for (int sweep = 0; sweep < sweeps; sweep++) {
        size_t stride = random_index(&search->seed, n);
        while (gcd64((int64_t)stride, (int64_t)n) != 1)
            stride++;
        for (size_t i = 0, k = 0; i < n && meter_spend(&tree->meter, 4); i++) {
            load = move_item(search, node, &moved, k, load, multiplier, penalty);
            k = k + stride < n ? k + stride : k + stride - n;
        }
        multiplier = greater(multiplier + penalty * excess_of(tree, load), multiplier / 2);
    }
    coupling_apply(&search->coupling, n, tree->items, search->change, search->product,
                   &tree->meter);
    move_point(search, 1);
    return multiplier;
}

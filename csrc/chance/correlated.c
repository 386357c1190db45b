/* The exact search for correlated weights, which Python and the pricing of bins call as
 * ckp_solve_correlated. docs/internals/correlated.md derives it.
 *
 * It is a branch and bound on the tangent bound of tangent.c. A node fixes items by reduced costs,
 * and then branches on whichever approximation loses more: the chord of the diagonal part, by
 * splitting its range, or the tangent, by fixing an item. If that is slow, portfolio.c brings in a
 * semidefinite search beside it. The time is exponential at worst. tangent_search.h has the
 * notation. */
#include "chance/frank_wolfe.h"
#include "chance/portfolio.h"
#include "chance/repair.h"
#include "chance/tangent.h"
#include "tree/solvers.h"

#include <string.h>

/* Returns the warm start for the fixing that the tree's decisions make. The newly taken items join
 * its totals, and the free ones keep their part of the point. Returns NULL if there is no
 * memory. */
static WarmStart *next_start(Correlated *search) {
    Tree *tree = &search->tree;
    const WarmStart *start = search->start;
    size_t free = 0;
    for (size_t k = 0; k < tree->lp.n; k++) {
        search->change[k] = tree->decisions[k] == TAKE;
        free += tree->decisions[k] == FREE;
    }
    coupling_apply(&search->coupling, tree->lp.n, tree->items, search->change, search->product,
                   &tree->meter);
    WarmStart *next =
        meter_reserve(&tree->meter, NULL, sizeof(WarmStart) + 2 * free * sizeof(double), 1);
    if (!next)
        return NULL;
    *next = (WarmStart){start->quadratic, start->size, start->defect, next->storage,
                        next->storage + free};
    for (size_t k = 0, kept = 0; k < tree->lp.n; k++) {
        if (tree->decisions[k] == TAKE) {
            next->quadratic += 2 * start->coupled[k] + search->product[k];
            next->size += search->std[tree->items[k]];
            next->defect += search->defect[tree->items[k]];
        } else if (tree->decisions[k] == FREE) {
            next->coupled[kept] = start->coupled[k] + search->product[k];
            next->y[kept++] = search->y[k];
        }
    }
    return next;
}

/* Queues a child that is the node with the tree's decisions applied, and gives it a warm start. */
static void push_with_decisions(Correlated *search, Node node) {
    Tree *tree = &search->tree;
    WarmStart *start = next_start(search);
    node.fixing = start ? tree_new_fixing(tree, node.fixing) : NULL;
    if (!node.fixing) {
        meter_free(&tree->meter, start);
        return;
    }
    node.fixing->extra = start;
    tree_push(tree, node, pool_priority(&tree->pool, node.bound, &tree->meter));
    fixing_release(&tree->meter, node.fixing);
}

/* Loads the node's free items, and the point and gradient of its warm start. Returns false if the
 * search must stop. */
static bool load_node(Correlated *search, const Node *node) {
    Tree *tree = &search->tree;
    const size_t n = node->fixing->free;
    WarmStart *start = node->fixing->extra;
    if (!tree_load(tree, node->fixing))
        return false;
    search->start = start;
    memcpy(search->y, start->y, n * sizeof(double));
    coupling_apply(&search->coupling, n, tree->items, search->y, search->gradient, &tree->meter);
    search->magnitude = start->size;
    for (size_t k = 0; k < n; k++) {
        search->gradient[k] += start->coupled[k];
        search->magnitude += search->y[k] * search->std[tree->items[k]];
    }
    return true;
}

/* Applies the tree's decisions to the node itself, and loads the items that stay free. Returns
 * false if the search must stop. */
static bool apply_decisions(Correlated *search, Node *node) {
    WarmStart *start = next_start(search);
    if (!start || !tree_apply_decisions(&search->tree, node)) {
        meter_free(&search->tree.meter, start);
        return false;
    }
    node->fixing->extra = start;
    return load_node(search, node) && meter_ok(&search->tree.meter);
}

/* Returns how far the chord underestimates the load at these moments. Splitting the range there
 * would remove that error. */
static double chord_loss(const Node *node, Moments at) {
    const double s = sqrt(greater(at.diagonal, 0));
    if (!(node->low < s && s < node->high))
        return 0;
    const double chord = chord_at(node, at.diagonal), rest = greater(at.quadratic, 0);
    return sqrt(at.diagonal + rest) - sqrt(chord * chord + rest);
}

/* Branches on one item, because the tangent admitted an `lp.take` that does not fit. The tangent is
 * exact at the point, so its error comes from the items where the two differ. The item is the one
 * whose difference, times its deviation, is largest. */
static void branch_on_item(Correlated *search, const Node *node) {
    Tree *tree = &search->tree;
    size_t chosen = 0;
    double top_score = -1;
    for (size_t k = 0; k < tree->lp.n; k++) {
        const double y = search->y[k], distance = fabs(tree->lp.take[k] - y) + lesser(y, 1 - y);
        const double score = (distance + 1e-6) * search->std[tree->items[k]];
        if (score > top_score) {
            top_score = score;
            chosen = k;
        }
    }
    /* The branch that leaves the item out also leaves out the items identical to it. A selection
     * with one of those is as good with this item instead, and the other branch covers that. */
    for (size_t k = 0; k < tree->lp.n; k++)
        tree->decisions[k] =
            items_are_identical(search, tree->items[chosen], tree->items[k]) ? DROP : FREE;
    push_with_decisions(search, *node);
    memset(tree->decisions, FREE, tree->lp.n);
    tree->decisions[chosen] = TAKE;
    push_with_decisions(search, *node);
}

/* Solves the tangent's knapsack in whole items, and branches if its solution does not fit. */
static void solve_tangent(Correlated *search, Node *node) {
    Tree *tree = &search->tree;
    linearise_at_point(search, node);
    if (!tree_solve_knapsack(tree, node)) {
        tree_record_pruned(tree, node);
        return;
    }
    const Moments at = direction_to_selection(search, node, false);
    const double excess = at.mean + sqrt(greater(at.diagonal + at.quadratic, 0)) - tree->capacity;
    if (excess <= 1e-6 * (search->magnitude + tree->capacity) &&
        offer_selection(search, node) == 0) {
        tree_record_bound(tree, node->bound);
        return;
    }
    if (chord_loss(node, at) > greater(excess / 2, 1e-12))
        chord_split_at(tree, node, sqrt(at.diagonal));
    else
        branch_on_item(search, node);
    repair_and_offer(search, node);
}

/* Processes one node. It bounds the node by a good tangent, looks for an incumbent, and fixes items
 * by reduced costs. It then splits the range if the chord is too loose, and otherwise solves the
 * tangent's knapsack. */
static void process_node(void *context, Node *node) {
    Correlated *search = context;
    Tree *tree = &search->tree;
    if (!run_second_search(search, node) || !chord_clip(tree, node))
        return;
    if (!load_node(search, node) || !optimise_tangent(search, node))
        return;
    const double multiplier = tree->lp.multiplier;
    repair_and_offer(search, node);
    if (!tree_alive(tree, node))
        return;
    tree_decide_by_reduced_costs(tree, node);
    /* The greedy repair knows no rules. Where a linear program has given fractions, its result
     * seldom keeps them, so the rule solver rounds as well. */
    if (tree->fractions && tree_lacks_incumbent(tree, node))
        tree_offer_rounded(tree, node, 3);
    if (!apply_decisions(search, node))
        return;
    if (tree->lp.n == 0) {
        offer_selection(search, node);
        return;
    }
    const Moments at = moments_at_point(search, node);
    /* The chord may cost a share of the node's gap. That share is small until a knapsack has been
     * solved, because a poor incumbent makes the gap look larger than it is. */
    const double tolerable = greater(
        chord_profit_tolerance(tree, node->bound, tree->knapsacks ? 0.2 : 1e-3) / multiplier,
        1e-12);
    if (chord_loss(node, at) > 2 * tolerable)
        chord_split_around(tree, node, sqrt(at.diagonal), tolerable);
    else
        solve_tangent(search, node);
}

/* Scales the variances, and queues the root. The root takes the required items, and leaves out
 * those that are too heavy or can never be of use.
 * The first point of tangency takes half of each profitable item. A diagonal entry that rounding
 * has made negative is kept apart, as the item's defect. */
static void push_root(Correlated *search) {
    Tree *tree = &search->tree;
    const ckp_chance *problem = search->problem;
    const ckp_covariance *covariance = search->coupling.given;
    const double scale = search->coupling.scale;
    double total_variance = 0;
    for (size_t j = 0; j < tree->n; j++) {
        const double diagonal = covariance->diagonal[j] * scale * scale;
        tree->variance[j] = greater(diagonal, 0);
        search->defect[j] = greater(-diagonal, 0);
        search->std[j] = hypot(problem->std[j] * scale, sqrt(search->defect[j]));
        const bool usable =
            tree->mean[j] <= tree->capacity * (1 + CKP_COVERED) &&
            (problem->profit[j] > 0 || tree_may_need(tree, j) || may_hedge(covariance, j));
        if (problem->required && problem->required[j])
            tree->decisions[j] = TAKE;
        else if (problem->excluded && problem->excluded[j])
            tree->decisions[j] = DROP;
        else
            tree->decisions[j] = usable ? FREE : DROP;
        total_variance += tree->variance[j];
        search->y[j] = 0.5 * (problem->profit[j] > 0);
        search->gradient[j] = 0;
    }
    WarmStart nothing_taken = {.coupled = search->gradient};
    search->start = &nothing_taken;
    push_with_decisions(
        search, (Node){.bound = tree->goal.ceiling, .high = sqrt(total_variance) * (1 + 1e-8)});
    search->start = NULL;
}

/* Sets up the tree and the search's arrays, and runs it. The result's bound is the lower of the two
 * searches' bounds. */
ckp_result ckp_solve_correlated(const ckp_chance *problem, const ckp_covariance *covariance,
                                const ckp_options *options, uint8_t *x) {
    const size_t n = problem->n;
    double unit = problem->capacity;
    for (size_t j = 0; j < n; j++) /* so that no scaled variance overflows */
        unit = greater(unit, 1e-100 * problem->z * problem->std[j]);

    Correlated search = {.problem = problem};
    Tree *tree = &search.tree;
    tree_open(tree, problem, solver_for(problem), unit, options);
    const bool opened = tree_begin(tree, problem, x);
    tree->process_node = process_node;
    tree->offer = offer_selection;
    tree->context = &search;
    search.bound = tree->goal.ceiling;
    tree->meter.bound = &search.bound;
    const double spread = problem->required ? ckp_deviation(covariance, problem->required) : 0;
    tree_offer_required(tree, problem, spread);
    if (opened &&
        coupling_open(&search.coupling, covariance, problem->z * tree->scale, &tree->meter) &&
        RESERVE(&tree->meter, search.candidate, n) &&
        RESERVE(&tree->meter, search.second.decisions, n) &&
        RESERVE(&tree->meter, search.std, 7 * n)) {
        double **const arrays[] = {&search.defect, &search.y,       &search.gradient,
                                   &search.change, &search.product, &search.column};
        for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
            *arrays[i] = search.std + (i + 1) * n;
        push_root(&search);
    }
    tree_search(tree);
    close_second_search(&search);
    coupling_close(&search.coupling, &tree->meter);
    meter_free(&tree->meter, search.candidate);
    meter_free(&tree->meter, search.std);
    ckp_result result = tree_end(tree);
    tree_close(tree);
    result.bound = max64(result.profit, min64(result.bound, search.bound));
    return result;
}

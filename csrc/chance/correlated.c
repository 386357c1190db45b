/* The exact search for correlated weights. docs/exact-method.md derives it.
 *
 * Branch and bound on the tangent bound of tangent.c. A node fixes items by reduced costs, and then
 * branches on whichever loses more: the chord of the diagonal part, by splitting its range, or the
 * tangent, by fixing an item. Exponential at worst. */
#include "chance/correlated.h"

#include <string.h>

/* A child starts from its parent's point, so only the first nodes need many steps. */
enum { FIRST_NODES = 3, FIRST_STEPS = 60, STEPS = 6 };

/* The anchor that the items in hand have once their verdicts are applied, or NULL. */
static Anchor *next_anchor(Correlated *search) {
    Tree *tree = &search->tree;
    const Anchor *anchor = search->anchor;
    size_t free = 0;
    for (size_t k = 0; k < tree->lp.n; k++) {
        search->change[k] = tree->verdicts[k] == TAKE;
        free += tree->verdicts[k] == FREE;
    }
    coupling_apply(&search->coupling, tree->lp.n, tree->items, search->change, search->product,
                   &tree->budget);
    Anchor *next =
        budget_reserve(&tree->budget, NULL, sizeof(Anchor) + 2 * free * sizeof(double), 1);
    if (!next)
        return NULL;
    *next = (Anchor){anchor->quadratic, anchor->size, anchor->defect, next->storage,
                     next->storage + free};
    for (size_t k = 0, kept = 0; k < tree->lp.n; k++) {
        if (tree->verdicts[k] == TAKE) {
            next->quadratic += 2 * anchor->pull[k] + search->product[k];
            next->size += search->std[tree->items[k]];
            next->defect += search->defect[tree->items[k]];
        } else if (tree->verdicts[k] == FREE) {
            next->pull[kept] = anchor->pull[k] + search->product[k];
            next->y[kept++] = search->y[k];
        }
    }
    return next;
}

/* Pushes the node with the verdicts applied. Best bound first needs memory for every open node, so
 * once half of it is gone the search goes depth first. */
static void push_with_verdicts(Correlated *search, Node node) {
    Tree *tree = &search->tree;
    const bool cramped = tree->budget.bytes > tree->budget.options->bytes / 2;
    Anchor *anchor = next_anchor(search);
    node.fixing = anchor ? tree_fix(tree, node.fixing) : NULL;
    if (!node.fixing) {
        budget_free(&tree->budget, anchor);
        return;
    }
    node.fixing->extra = anchor;
    tree_push(tree, node, cramped ? URGENT + ++search->dives : node.bound);
    fixing_release(&tree->budget, node.fixing);
}

/* Takes the node's free items in hand, at its anchor's point. */
static void take_in_hand(Correlated *search, const Node *node) {
    Tree *tree = &search->tree;
    const size_t n = tree->lp.n = node->fixing->free;
    const Anchor *anchor = search->anchor = node->fixing->extra;
    memcpy(tree->items, node->fixing->items, n * sizeof *tree->items);
    memcpy(search->y, anchor->y, n * sizeof(double));
    coupling_apply(&search->coupling, n, tree->items, search->y, search->gradient, &tree->budget);
    search->churn = anchor->size;
    for (size_t k = 0; k < n; k++) {
        tree->lp.profit[k] = (double)tree->profit[tree->items[k]];
        search->gradient[k] += anchor->pull[k];
        search->churn += search->y[k] * search->std[tree->items[k]];
    }
}

/* Applies the verdicts to the node itself. */
static bool narrow(Correlated *search, Node *node) {
    Anchor *anchor = next_anchor(search);
    if (!anchor || !tree_narrow(&search->tree, node)) {
        budget_free(&search->tree.budget, anchor);
        return false;
    }
    node->fixing->extra = anchor;
    take_in_hand(search, node);
    return budget_ok(&search->tree.budget);
}

/* The load that the chord loses at these moments, and that splitting the range there would win. */
static double chord_loss(const Node *node, Moments at) {
    const double s = sqrt(greater(at.diagonal, 0));
    if (!(node->low < s && s < node->high))
        return 0;
    const double chord = chord_at(node, at.diagonal), rest = greater(at.quadratic, 0);
    return sqrt(at.diagonal + rest) - sqrt(chord * chord + rest);
}

/* The tangent is exact at the point, so it misjudged `lp.take` through the items where the two
 * differ. Branches on the one with the most deviation at stake. */
static void branch_on_item(Correlated *search, const Node *node) {
    Tree *tree = &search->tree;
    size_t chosen = 0;
    double top_score = -1;
    for (size_t k = 0; k < tree->lp.n; k++) {
        const double y = search->y[k], doubt = fabs(tree->lp.take[k] - y) + lesser(y, 1 - y);
        const double score = (doubt + 1e-6) * search->std[tree->items[k]];
        if (score > top_score) {
            top_score = score;
            chosen = k;
        }
    }
    /* A selection that takes one of the item's equals instead has a twin that takes the item. */
    const uint32_t i = tree->items[chosen];
    for (size_t k = 0; k < tree->lp.n; k++) {
        const uint32_t j = tree->items[k];
        const bool equal = tree->profit[i] == tree->profit[j] && tree->mean[i] == tree->mean[j] &&
                           interchangeable(search->coupling.given, i, j);
        tree->verdicts[k] = equal ? DROP : FREE;
    }
    push_with_verdicts(search, *node);
    memset(tree->verdicts, FREE, tree->lp.n);
    tree->verdicts[chosen] = TAKE;
    push_with_verdicts(search, *node);
}

/* Solves the tangent's knapsack in whole items, and branches if its solution does not fit. */
static void solve_tangent(Correlated *search, Node *node) {
    Tree *tree = &search->tree;
    linearise_at_point(search, node);
    if (!tree_solve_knapsack(tree, node)) {
        tree_settle(tree, min64(node->bound, tree->goal.enough));
        return;
    }
    const Moments at = aim_at_take(search, node, false);
    const double excess = at.mean + sqrt(greater(at.diagonal + at.quadratic, 0)) - tree->capacity;
    if (excess <= 1e-6 * (search->churn + tree->capacity) && offer_take(search, node)) {
        tree_settle(tree, node->bound);
        return;
    }
    if (chord_loss(node, at) > greater(excess / 2, 1e-12))
        chord_split_at(tree, node, sqrt(at.diagonal));
    else
        branch_on_item(search, node);
    repair(search, node);
}

static void explore(void *context, Node *node) {
    Correlated *search = context;
    Tree *tree = &search->tree;
    if (!chord_clip(tree, node))
        return;
    take_in_hand(search, node);
    if (!tighten(search, node, search->nodes++ < FIRST_NODES ? FIRST_STEPS : STEPS))
        return;
    const double multiplier = tree->lp.multiplier;
    repair(search, node);
    if (!tree_alive(tree, node))
        return;
    tree_judge(tree, node);
    if (!narrow(search, node))
        return;
    if (tree->lp.n == 0) {
        offer_take(search, node);
        return;
    }
    const Moments at = moments_at_point(search, node);
    /* Until a knapsack has been solved the incumbent says little about what is noticeable. */
    const double tolerable =
        greater(chord_noticeable(tree, node, tree->knapsacks ? 0.2 : 1e-3) / multiplier, 1e-12);
    if (chord_loss(node, at) > 2 * tolerable)
        chord_split_around(tree, node, sqrt(at.diagonal), tolerable);
    else
        solve_tangent(search, node);
}

/* Takes the required items, and leaves out those that are too heavy or can never be of use. */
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
        const bool usable = tree->mean[j] <= tree->capacity * (1 + CKP_COVERED) &&
                            (problem->profit[j] > 0 || may_hedge(covariance, j));
        tree->verdicts[j] = problem->required && problem->required[j] ? TAKE : usable ? FREE : DROP;
        total_variance += tree->variance[j];
        search->y[j] = 0.5 * (problem->profit[j] > 0);
        search->gradient[j] = 0;
    }
    Anchor nothing_taken = {.pull = search->gradient};
    search->anchor = &nothing_taken;
    push_with_verdicts(
        search, (Node){.bound = tree->goal.ceiling, .high = sqrt(total_variance) * (1 + 1e-8)});
    search->anchor = NULL;
}

ckp_result ckp_solve_correlated(const ckp_chance *problem, const ckp_covariance *covariance,
                                const ckp_options *options, uint8_t *x) {
    const size_t n = problem->n;
    double unit = problem->capacity;
    for (size_t j = 0; j < n; j++) /* so that no scaled variance overflows */
        unit = greater(unit, 1e-100 * problem->z * problem->std[j]);

    Correlated search = {.problem = problem};
    Tree *tree = &search.tree;
    const bool opened = tree_open(tree, problem, unit, options, x);
    const double spread = problem->required ? ckp_deviation(covariance, problem->required) : 0;
    tree_offer_required(tree, problem, spread);
    if (opened &&
        coupling_open(&search.coupling, covariance, problem->z * tree->scale, &tree->budget) &&
        RESERVE(&tree->budget, search.candidate, n) && RESERVE(&tree->budget, search.std, 7 * n)) {
        double **const arrays[] = {&search.defect, &search.y,       &search.gradient,
                                   &search.change, &search.product, &search.column};
        for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
            *arrays[i] = search.std + (i + 1) * n;
        push_root(&search);
    }
    tree_search(tree, explore, &search);
    coupling_close(&search.coupling, &tree->budget);
    budget_free(&tree->budget, search.candidate);
    budget_free(&tree->budget, search.std);
    return tree_close(tree);
}

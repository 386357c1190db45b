/* The exact search for independent weights, which Python and the pricing of bins call.
 * docs/internals/exact-method.md derives it.
 *
 * With s = sqrt(variance.x), a selection fits if mean.x + s <= capacity. On a range of s the chord
 * of the root lies below it, so putting the chord in its place gives an ordinary knapsack that
 * bounds every selection in the range. The range around the likely optimum goes first, and the rest
 * best bound first. A range is split where its chord is too loose. It takes about ten passes of
 * O(n) and two or three small knapsacks.
 *
 * Rounding. Every term of a load is positive and the sums are compensated, so a computed load or
 * chord is within CKP_ROUNDING of the true one, relative to the capacity. The knapsacks get
 * CKP_COVERED more capacity, which is ten times that: no selection that fits is ever cut off. */
#include "tree/chord.h"
#include "tree/k_best.h"
#include "tree/solvers.h"

enum { MANY_ITEMS = 100000 };

/* Returns a selection's load, in units in which z is 1. */
static double load_of(const Totals *totals) {
    return sum_value(totals->mean) + sqrt(sum_value(totals->variance));
}

/* Makes the selection of `lp.take`, which keeps the rules, the incumbent if it fits and is better.
 * True if it fits. */
static bool offer(Tree *tree, const Node *node, const Totals *totals, double tolerance) {
    if (load_of(totals) > tree->capacity * (1 + tolerance))
        return false;
    if (tree->k_best)
        k_best_offer(tree, node, totals->profit);
    else if (goal_offer(&tree->goal, totals->profit))
        tree_selection(tree, node, tree->x);
    return true;
}

/* The tree's `offer`: offers `lp.take`, and returns 0 if it fits and otherwise its excess load. */
static double offer_with_excess(void *context, const Node *node) {
    Tree *tree = context;
    const Totals totals = tree_totals(tree, node);
    return offer(tree, node, &totals, CKP_ACCEPTED) ? 0 : load_of(&totals) - tree->capacity;
}

/* Returns the capacity that the node's knapsack has for its free items, once the taken items and
 * the chord's constant are accounted for. */
static double chord_room(const Tree *tree, const Node *node) {
    const Totals *fixed = &node->fixing->totals;
    return tree->capacity * (1 + CKP_COVERED) - sum_value(fixed->mean) -
           chord_at(node, sum_value(fixed->variance));
}

/* Sets up the node's knapsack, on the free items that a selection in its range could hold. */
static void linearise(Tree *tree, const Node *node) {
    const Fixing *fixing = node->fixing;
    const double slope = chord_slope(node), room = chord_room(tree, node);
    const double most_variance =
        node->high * node->high * (1 + CKP_ROUNDING) - sum_value(fixing->totals.variance);
    ContinuousKnapsack *lp = &tree->lp;
    size_t count = 0;
    for (size_t i = 0; i < fixing->free; i++) {
        const uint32_t j = fixing->items[i];
        const double weight = tree->mean[j] + slope * tree->variance[j];
        tree->items[count] = j;
        lp->profit[count] = (double)tree->profit[j];
        lp->weight[count] = weight;
        count += (weight <= room) & (tree->variance[j] <= most_variance);
    }
    lp->n = count;
    lp->capacity = room;
}

/* Turns `lp.take` into a selection that fits, by dropping and then adding items, and offers it.
 * Returns the s of the linear solution, around which the caller may split the range. */
static double round_greedily(Tree *tree, const Node *node) {
    const ContinuousKnapsack *lp = &tree->lp;
    const Totals *fixed = &node->fixing->totals;
    const uint32_t *items = tree->items;
    const size_t n = lp->n;
    const double *mean = tree->mean;
    uint8_t *take = lp->take;
    double room = tree->capacity - sum_value(fixed->mean), variance = sum_value(fixed->variance);
    int64_t profit = fixed->profit;
    for (size_t k = 0; k < n; k++) {
        room -= mean[items[k]] * take[k];
        variance += tree->variance[items[k]] * take[k];
        profit += tree->profit[items[k]] * take[k];
    }
    const double s =
        sqrt(variance + (lp->split < n ? lp->fraction * tree->variance[items[lp->split]] : 0));

    for (size_t k = 0; k < n && (room < 0 || room * room < variance); k++) {
        room += mean[items[k]] * take[k];
        variance -= tree->variance[items[k]] * take[k];
        profit -= tree->profit[items[k]] * take[k];
        take[k] = 0;
        if (profit < tree->goal.best)
            return s;
    }
    /* An item's mean must fit beside the present deviation. That test rejects nearly all. */
    double most_mean = room - sqrt(greater(variance, 0)) * (1 - 1e-15);
    for (size_t k = 0; k < n; k++) {
        if (mean[items[k]] > most_mean || take[k])
            continue;
        const double left = room - mean[items[k]], more = variance + tree->variance[items[k]];
        if (left >= 0 && left * left >= more) {
            room = left;
            variance = more;
            profit += tree->profit[items[k]];
            take[k] = 1;
            most_mean = room - sqrt(variance) * (1 - 1e-15);
        }
    }
    if (profit > tree->goal.best) {
        const Totals totals = tree_totals(tree, node);
        offer(tree, node, &totals, CKP_ACCEPTED);
    }
    return s;
}

/* Does what round_greedily does, under rules. Dropping or adding single items could break them, so
 * the node solver does the rounding. */
static double round_under_rules(Tree *tree, const Node *node) {
    double variance = sum_value(node->fixing->totals.variance);
    for (size_t k = 0; k < tree->lp.n; k++)
        variance += tree->variance[tree->items[k]] *
                    (tree->fractions ? tree->fractions[k] : tree->lp.take[k]);
    tree_offer_rounded(tree, node, 0);
    return sqrt(variance);
}

/* Tightens the bound of a node whose relaxation has its `s` outside the node's range. Returns false
 * if that closes the node.
 *
 * This is for the k best. A chord does not keep s in its range, so two ranges that meet near the
 * best selections would both list them all. The node is bounded by the end that s passes: the low
 * end leaves less room for the means, and the high end limits the variance. The node's own
 * relaxation is then solved again. */
static bool bound_by_range(Tree *tree, Node *node, double s) {
    if (node->low <= s && s <= node->high)
        return true;
    const Totals *fixed = &node->fixing->totals;
    const bool below = s < node->low;
    const double slope = chord_slope(node);
    ContinuousKnapsack *lp = &tree->lp;
    for (size_t k = 0; k < lp->n; k++)
        lp->weight[k] = below ? tree->mean[tree->items[k]] : slope * tree->variance[tree->items[k]];
    lp->capacity = below ? tree->capacity - node->low - sum_value(fixed->mean)
                         : slope * (node->high * node->high - sum_value(fixed->variance));
    lp->capacity += tree->capacity * CKP_COVERED;
    if (!tree_relax(tree, node))
        return false;
    linearise(tree, node);
    return tree_relax(tree, node);
}

/* Returns the share of a node's gap that its chord may be off by. Before the first knapsack the
 * incumbent may be poor and the gap far too wide, so the share is tiny. After it, a search for the
 * k best tolerates the whole gap, because each further range comes upon most of the same selections
 * again. */
static double tolerated_share(const Tree *tree) {
    if (tree->knapsacks == 0)
        return tree->k_best ? 2e-4 : 1e-5;
    return tree->k_best ? 1 : 0.2;
}

/* Solves the node's knapsack exactly. If its solution fits, it is the node's best selection.
 * Otherwise the range is split at that solution's s, where both new chords are exact. */
static void solve_range(Tree *tree, Node *node) {
    if (!tree_solve_knapsack(tree, node)) {
        tree_record_bound(tree, min64(node->bound, tree->goal.cutoff));
        return;
    }
    const Totals totals = tree_totals(tree, node);
    const double s = sqrt(sum_value(totals.variance));
    bool fits = offer(tree, node, &totals, CKP_ACCEPTED);
    if (!fits) {
        if (s - chord_at(node, s * s) > CKP_ROUNDING && node->low < s && s < node->high) {
            if (!tree_has_rules(tree))
                round_greedily(tree, node);
            chord_split_at(tree, node, s);
            return;
        }
        /* The chord is exact here, so the excess is the kernel's rounding of very many weights.
         * Past a million of them it can exceed even CKP_RETURNED, and the bound stays unmet. */
        fits = offer(tree, node, &totals, CKP_RETURNED);
        if (!fits && !tree_has_rules(tree))
            round_greedily(tree, node);
    }
    if (fits && tree->k_best)
        k_best_push_others(tree, node);
    else
        tree_record_bound(tree, node->bound);
}

/* Processes one node. It bounds the node by its chord's linear relaxation, rounds that for an
 * incumbent, and fixes items by reduced costs. It then splits the range if the chord is too loose,
 * and otherwise solves the knapsack. */
static void process_node(void *context, Node *node) {
    Tree *tree = context;
    if ((tree->k_best && k_best_divide(tree, node)) || !chord_clip(tree, node))
        return;
    linearise(tree, node);
    if (!meter_allow_interrupt(&tree->meter, tree->lp.n) || !tree_relax(tree, node))
        return;
    const double s =
        tree_has_rules(tree) ? round_under_rules(tree, node) : round_greedily(tree, node);
    if (!tree_alive(tree, node) || !meter_spend(&tree->meter, 4 * tree->lp.n + 16))
        return;
    if (tree->k_best && (!bound_by_range(tree, node, s) || k_best_defer(tree, node)))
        return;
    const size_t free = tree_decide_by_reduced_costs(tree, node);
    if (tree_has_rules(tree) && tree_lacks_incumbent(tree, node))
        tree_offer_rounded(tree, node, 3);
    /* A new fixing costs a pass, so it is made only if over an eighth of the items are decided. */
    if (free < tree->lp.n - tree->lp.n / 8 && !tree_apply_decisions(tree, node))
        return;
    /* The gap is measured from the relaxation's own bound, to which the multiplier belongs. */
    const double noticeable = chord_profit_tolerance(tree, tree->relaxed, tolerated_share(tree));
    /* A knapsack whose optimum does not fit leads to two more. With many items that is costly,
     * while a narrower range is nearly free, because each item moves s very little. */
    const double tolerable =
        noticeable / (1 + (double)tree->lp.n / MANY_ITEMS) / tree->lp.multiplier;
    tree->lp.capacity = chord_room(tree, node);
    if (!tree_relax_by_count(tree, node))
        return;
    if (chord_error(node) > 2 * greater(tolerable, 1e-12))
        chord_split_around(tree, node, s, greater(tolerable, 1e-12));
    else
        solve_range(tree, node);
}

/* Queues the root. The root takes the required items, and leaves out those that are of no use or
 * too heavy alone. */
static void push_root(Tree *tree, const ckp_chance *problem) {
    double total_variance = 0;
    for (size_t j = 0; j < problem->n; j++) {
        const bool usable =
            (problem->profit[j] > 0 || tree->k_best || tree_may_need(tree, j)) &&
            tree->mean[j] + sqrt(tree->variance[j]) <= tree->capacity * (1 + CKP_COVERED);
        if (problem->required && problem->required[j])
            tree->decisions[j] = TAKE;
        else if (problem->excluded && problem->excluded[j])
            tree->decisions[j] = DROP;
        else
            tree->decisions[j] = usable ? FREE : DROP;
        total_variance += tree->decisions[j] == DROP ? 0 : tree->variance[j];
    }
    const Node root = {tree_new_fixing(tree, NULL), tree->goal.ceiling, 0,
                       sqrt(total_variance) * (1 + 1e-8)};
    if (root.fixing)
        tree_push(tree, root, 0);
    fixing_release(&tree->meter, root.fixing);
}

/* Opens the tree, and scales the variances as it has scaled the means. */
static bool open_tree(Tree *tree, const ckp_chance *problem, const ckp_options *options) {
    const bool opened = tree_open(tree, problem, solver_for(problem), problem->capacity, options);
    tree->process_node = process_node;
    tree->offer = offer_with_excess;
    tree->context = tree;
    for (size_t j = 0; opened && j < problem->n; j++) {
        const double spread = problem->std ? problem->z * problem->std[j] : 0;
        const double scaled = lesser(spread * tree->scale, 2);
        tree->variance[j] = scaled * scaled;
    }
    return opened;
}

/* Offers the required items alone, and searches from the root unless even they do not fit. */
static ckp_result search(Tree *tree, const ckp_chance *problem, uint8_t *x) {
    const bool begun = tree_begin(tree, problem, x);
    const bool spread = problem->required && problem->std;
    const double deviation = spread ? ckp_norm(problem->n, problem->std, problem->required) : 0;
    if (!tree_offer_required(tree, problem, deviation))
        tree->closed_bound = CKP_NO_PROFIT; /* more items can only add to their load */
    else if (begun)
        push_root(tree, problem);
    tree_search(tree);
    return tree_end(tree);
}

ckp_result ckp_solve_independent(const ckp_chance *problem, const ckp_options *options,
                                 uint8_t *x) {
    Tree tree;
    open_tree(&tree, problem, options);
    const ckp_result result = search(&tree, problem, x);
    tree_close(&tree);
    return result;
}

/* Runs the search for each row on one tree, so that its arrays are allocated and scaled once. */
void ckp_solve_independent_batch(const ckp_chance *problem, const ckp_options *options,
                                 const ckp_batch *batch) {
    ckp_chance row_problem = *problem;
    ckp_options row_options = *options;
    Tree tree;
    const bool opened = open_tree(&tree, problem, &row_options);
    for (size_t row = 0; row < batch->rows; row++) {
        row_problem.profit = batch->profit + row * problem->n;
        row_options.floor = batch->floor[row];
        if (opened) /* otherwise every row reports the limit that was met */
            meter_renew(&tree.meter);
        batch->results[row] = search(&tree, &row_problem, batch->x + row * problem->n);
    }
    tree_close(&tree);
}

/* Runs the same search with a list of the k best in place of the incumbent. */
ckp_result ckp_rank_independent(const ckp_chance *problem, const ckp_options *options,
                                ckp_selections *list) {
    Tree tree;
    KBest k_best;
    open_tree(&tree, problem, options);
    const bool begun = tree_begin(&tree, problem, list->x + list->room * problem->n);
    if (k_best_open(&k_best, &tree, list) && begun)
        push_root(&tree, problem);
    tree_search(&tree);
    k_best_close(&k_best, &tree.meter);
    const ckp_result result = tree_end(&tree);
    tree_close(&tree);
    return result;
}

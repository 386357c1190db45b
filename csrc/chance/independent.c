/* The exact search for independent weights, which Python and the pricing of bins call.
 * docs/internals/exact-method.md derives it.
 *
 * With s = sqrt(variance.x), a selection fits if mean.x + s <= capacity. On a range of s the chord
 * of the root lies below it, so putting the chord in its place gives an ordinary knapsack that
 * bounds every selection in the range. The range around the likely optimum goes first, and the rest
 * best bound first.
 *
 * Without rules, flip_search.c gets each node that its linear relaxation does not close. A solve is
 * then about five relaxations and one short enumeration. If that gives up, and under rules or for
 * the k best, a range is split until its chord is tight, and its knapsack is solved exactly.
 *
 * Rounding. Every term of a load is positive and the sums are compensated, so a computed load or
 * chord is within CKP_ROUNDING of the true one, relative to the capacity. The knapsacks get
 * CKP_COVERED more capacity, which is ten times that: no selection that fits is ever cut off. */
#include "chance/flip_search.h"
#include "support/lanes.h"
#include "support/sums.h"
#include "tree/chord.h"
#include "tree/k_best.h"
#include "tree/solvers.h"

enum { MANY_ITEMS = 100000 };

typedef struct {
    Tree tree;
    FlipSearch flips;
} Independent;

/* Returns whether the search is for one best selection, without rules. */
static bool is_plain(const Tree *tree) {
    return !tree_has_rules(tree) && !tree->k_best;
}

/* Makes the selection of `lp.take`, which keeps the rules, the incumbent if it fits and is better.
 * True if it fits. */
static bool offer(Tree *tree, const Node *node, const Totals *totals, double tolerance) {
    if (totals_load(totals) > tree->capacity * (1 + tolerance))
        return false;
    if (tree->k_best)
        k_best_offer(tree, node, totals->profit);
    else if (goal_offer(&tree->goal, totals->profit))
        tree_selection(tree, node, tree->x);
    return true;
}

/* The tree's `offer`: offers `lp.take`, and returns 0 if it fits and otherwise its excess load. */
static double offer_with_excess(void *context, const Node *node) {
    Tree *tree = &((Independent *)context)->tree;
    const Totals totals = tree_totals(tree, node);
    return offer(tree, node, &totals, CKP_ACCEPTED) ? 0 : totals_load(&totals) - tree->capacity;
}

/* The largest item that a selection in a node's range could hold. */
typedef struct {
    double weight, variance;
} SizeLimit;

static SizeLimit size_limit(const Tree *tree, const Node *node) {
    const double taken = sum_value(node->fixing->totals.variance);
    return (SizeLimit){greater(tree->lp.capacity, 0),
                       greater(node->high * node->high * (1 + CKP_ROUNDING) - taken, 0)};
}

static inline bool is_too_large(const Tree *tree, size_t k, SizeLimit most) {
    return (tree->lp.weight[k] > most.weight) | (tree->free.variance[k] > most.variance);
}

/* Decides to drop the items that are too large. Returns whether there are any. Usually there are
 * none, and a vector pass shows that. */
VECTORISED static bool decide_by_size(const Tree *tree, SizeLimit most,
                                      uint8_t *restrict decisions) {
    const double *weight = tree->lp.weight, *variance = tree->free.variance;
    const size_t n = tree->lp.n;
    Mask any = {0};
    for (size_t k = 0; k < n; k += LANES)
        any |= (LOAD(weight + k) > most.weight) | (LOAD(variance + k) > most.variance);
    if (!LANES_WHERE(any))
        return false;
    for (size_t k = 0; k < n; k++)
        decisions[k] = is_too_large(tree, k, most) ? DROP : FREE;
    return true;
}

/* Sets up the node's knapsack, and bounds the node by its linear relaxation. Returns false if that
 * closes the node, or the search must stop.
 *
 * Dropping the items that are too large costs more than a relaxation, and seldom changes it. So if
 * `lazily` is true, they are dropped only if the split item turns out to be one of them. */
static bool relax_chord(Tree *tree, Node *node, bool lazily) {
    if (!tree_load(tree, node->fixing))
        return false;
    chord_linearise(tree, node);
    const SizeLimit most = size_limit(tree, node);
    if (lazily) {
        if (!tree_relax(tree, node))
            return false;
        if (tree->lp.split == tree->lp.n || !is_too_large(tree, tree->lp.split, most))
            return true;
    }
    if (decide_by_size(tree, most, tree->decisions) && !tree_apply_decisions(tree, node))
        return false;
    return meter_allow_interrupt(&tree->meter, tree->lp.n) && tree_relax(tree, node);
}

/* Turns `lp.take` into a selection that fits, by dropping and then adding items, and offers it. */
static void round_greedily(Tree *tree, const Node *node) {
    const size_t n = tree->lp.n;
    const Columns free = tree->free;
    uint8_t *take = tree->lp.take;
    const Totals start = tree_totals(tree, node);
    double room = tree->capacity - sum_value(start.mean), variance = sum_value(start.variance);
    int64_t profit = start.profit;
    for (size_t k = 0; k < n && (room < 0 || room * room < variance); k++) {
        room += free.mean[k] * take[k];
        variance -= free.variance[k] * take[k];
        profit -= free.profit[k] * take[k];
        take[k] = 0;
        if (profit < tree->goal.best)
            return;
    }
    /* An item's mean must fit beside the present deviation. That test rejects nearly all. */
    double most_mean = room - sqrt(greater(variance, 0)) * (1 - 1e-15);
    for (size_t k = 0; k < n; k++) {
        if (free.mean[k] > most_mean || take[k])
            continue;
        const double left = room - free.mean[k], more = variance + free.variance[k];
        if (left >= 0 && left * left >= more) {
            room = left;
            variance = more;
            profit += free.profit[k];
            take[k] = 1;
            most_mean = room - sqrt(variance) * (1 - 1e-15);
        }
    }
    if (profit > tree->goal.best) {
        const Totals totals = tree_totals(tree, node);
        offer(tree, node, &totals, CKP_ACCEPTED);
    }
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
    chord_linearise(tree, node);
    return tree_relax(tree, node);
}

/* Returns the profit that the node's chord may be off by, which is a share of the node's gap. The
 * gap is measured from the relaxation's own bound, to which the multiplier belongs. */
static double tolerable_profit(const Tree *tree, const Node *node, double s) {
    /* Before the first knapsack the incumbent may be poor, and the gap far too wide. */
    if (tree_seeks_incumbent(tree))
        return chord_profit_tolerance(tree, tree->relaxed, tree->k_best ? 2e-4 : 1e-5);
    /* Each further range would come upon most of the same selections again. */
    if (tree->k_best)
        return chord_profit_tolerance(tree, tree->relaxed, 1);
    if (tree->knapsacks > 0)
        return chord_profit_tolerance(tree, tree->relaxed, 0.2);
    /* A floor stands in for the incumbent, but the range is still wide. So the chord's own error is
     * taken off the gap. So are a few steps, since whole profits need a tight chord at the end. */
    const double error = tree->lp.multiplier * greater(s - chord_at(node, s * s), 0);
    const int64_t discount = floor_profit(error + 20 * (double)tree->goal.step);
    return chord_profit_tolerance(tree, max64(tree->relaxed - discount, tree->goal.best), 0.2);
}

/* Solves the node's knapsack exactly. If its solution fits, it is the node's best selection.
 * Otherwise the range is split at that solution's s, where both new chords are exact. */
static void solve_range(Tree *tree, Node *node) {
    if (!tree_solve_knapsack(tree, node)) {
        tree_record_pruned(tree, node);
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

/* Goes on with a node whose relaxation is solved. It rounds that for an incumbent, and fixes items
 * by reduced costs. It then splits the range if the chord is too loose, and otherwise solves the
 * knapsack. */
static void split_or_solve(Tree *tree, Node *node) {
    const double s = chord_relaxed_deviation(tree, node);
    if (tree_has_rules(tree))
        tree_offer_rounded(tree, node, 0); /* dropping or adding single items could break them */
    else
        round_greedily(tree, node);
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
    const double noticeable = tolerable_profit(tree, node, s);
    /* A knapsack whose optimum does not fit leads to two more. With many items that is costly,
     * while a narrower range is nearly free, because each item moves s very little. */
    const double tolerable =
        noticeable / (1 + (double)tree->lp.n / MANY_ITEMS) / tree->lp.multiplier;
    tree->lp.capacity = chord_room(tree, node);
    if (!tree_relax_by_count(tree, node))
        return;
    if (chord_error(node) > 2 * greater(tolerable, EXACT_CHORD))
        chord_split_around(tree, node, s, greater(tolerable, EXACT_CHORD));
    else
        solve_range(tree, node);
}

/* Bounds a node by its chord's linear relaxation, and hands it on unless that closes it. */
static void process_node(void *context, Node *node) {
    Independent *search = context;
    Tree *tree = &search->tree;
    if ((tree->k_best && k_best_divide(tree, node)) || !chord_clip(tree, node))
        return;
    const bool by_flips = is_plain(tree) && !search->flips.has_failed;
    if (!relax_chord(tree, node, by_flips))
        return;
    if (by_flips)
        flip_search_process(&search->flips, tree, node, chord_relaxed_deviation(tree, node));
    else
        split_or_solve(tree, node);
}

/* Leaves free the items that have at least this profit and fit alone, and drops the others. */
VECTORISED static void decide_by_use(Tree *tree, int64_t least_profit) {
    const int64_t *profit = tree->profit;
    const double *mean = tree->mean, *variance = tree->variance;
    const double capacity = tree->capacity * (1 + CKP_COVERED);
    uint8_t *restrict decisions = tree->decisions;
    for (size_t j = 0, n = tree->n; j < n; j++) {
        const double room = capacity - mean[j];
        const bool fits = (room >= 0) & (variance[j] <= room * room);
        decisions[j] = (fits & (profit[j] >= least_profit)) ? FREE : DROP;
    }
}

/* Makes this the decision on each item of the mask, which may be NULL. */
static void decide_by_mask(Tree *tree, const uint8_t *mask, uint8_t decision) {
    uint8_t *decisions = tree->decisions;
    for (size_t j = 0, n = mask ? tree->n : 0; j < n; j++)
        decisions[j] = mask[j] ? decision : decisions[j];
}

/* Queues the root. The root takes the required items, and leaves out those that are excluded, of no
 * use, or too heavy alone. */
static void push_root(Tree *tree, const ckp_chance *problem) {
    decide_by_use(tree, is_plain(tree) ? 1 : CKP_NO_PROFIT);
    for (size_t j = 0; tree_has_rules(tree) && !tree->k_best && j < problem->n; j++)
        if (problem->profit[j] <= 0 && !tree_may_need(tree, j))
            tree->decisions[j] = DROP;
    decide_by_mask(tree, problem->excluded, DROP);
    decide_by_mask(tree, problem->required, TAKE);
    Fixing *fixing = tree_new_fixing(tree, NULL);
    if (fixing && tree_load(tree, fixing)) {
        const double variance =
            sum_value(fixing->totals.variance) + padded_total(fixing->free, tree->free.variance);
        tree_push(tree, (Node){fixing, tree->goal.ceiling, 0, sqrt(variance) * (1 + 1e-8)}, 0);
    }
    fixing_release(&tree->meter, fixing);
}

/* Writes the variances in the tree's units. A deviation of 2 cannot fit, so it is cut off there. */
VECTORISED static void scale_variances(const ckp_chance *problem, double scale,
                                       double *restrict variance) {
    if (!problem->std) {
        memset(variance, 0, problem->n * sizeof *variance);
        return;
    }
    for (size_t j = 0; j < problem->n; j++) {
        const double scaled = problem->z * problem->std[j] * scale;
        variance[j] = lesser(scaled * scaled, 4);
    }
}

/* Opens the tree, and scales the variances as it has scaled the means. */
static bool open_search(Independent *search, const ckp_chance *problem,
                        const ckp_options *options) {
    Tree *tree = &search->tree;
    const bool opened = tree_open(tree, problem, solver_for(problem), problem->capacity, options);
    tree->process_node = process_node;
    tree->offer = offer_with_excess;
    tree->context = search;
    search->flips = (FlipSearch){0};
    if (opened)
        scale_variances(problem, tree->scale, tree->variance);
    return opened;
}

static void close_search(Independent *search) {
    flip_search_close(&search->flips, &search->tree.meter);
    tree_close(&search->tree);
}

/* Offers the required items alone, and searches from the root unless even they do not fit. */
static ckp_result solve(Independent *search, const ckp_chance *problem, uint8_t *x) {
    Tree *tree = &search->tree;
    const bool begun = tree_begin(tree, problem, x);
    flip_search_begin(&search->flips);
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
    Independent search;
    open_search(&search, problem, options);
    const ckp_result result = solve(&search, problem, x);
    close_search(&search);
    return result;
}

/* Runs the search for each row on one tree, so that its arrays are allocated and scaled once. */
void ckp_solve_independent_batch(const ckp_chance *problem, const ckp_options *options,
                                 const ckp_batch *batch) {
    ckp_chance row_problem = *problem;
    ckp_options row_options = *options;
    Independent search;
    const bool opened = open_search(&search, problem, &row_options);
    for (size_t row = 0; row < batch->rows; row++) {
        row_problem.profit = batch->profit + row * problem->n;
        row_options.floor = batch->floor[row];
        if (opened) /* otherwise every row reports the limit that was met */
            meter_renew(&search.tree.meter);
        batch->results[row] = solve(&search, &row_problem, batch->x + row * problem->n);
    }
    close_search(&search);
}

/* Runs the same search with a list of the k best in place of the incumbent. */
ckp_result ckp_rank_independent(const ckp_chance *problem, const ckp_options *options,
                                ckp_selections *list) {
    Independent search;
    Tree *tree = &search.tree;
    KBest k_best;
    open_search(&search, problem, options);
    const bool begun = tree_begin(tree, problem, list->x + list->room * problem->n);
    if (k_best_open(&k_best, tree, list) && begun)
        push_root(tree, problem);
    tree_search(tree);
    k_best_close(&k_best, &tree->meter);
    const ckp_result result = tree_end(tree);
    close_search(&search);
    return result;
}

/* The NodeSolver for problems whose only rules are quotas. It restates the quotas for a node's free
 * items, and hands the knapsack to quotas/. The tree calls it through solvers.h, and tree.h
 * describes each operation. */
#include "quotas/expanding_core.h"
#include "tree/solvers.h"

typedef struct {
    Dual dual;
    uint8_t taken[]; /* scratch, for each item */
} QuotaSolver;

/* Allocates the solver's state, with the Lagrangian dual for the problem's quotas. */
static bool open_quotas(Tree *tree, const ckp_chance *problem) {
    QuotaSolver *quotas = meter_reserve(&tree->meter, NULL, sizeof(QuotaSolver) + tree->n, 1);
    tree->state = quotas;
    if (!quotas)
        return false;
    *quotas = (QuotaSolver){0};
    return dual_open(&quotas->dual, problem->quotas, tree->n, &tree->meter);
}

static Dual *dual_of(const Tree *tree) {
    return &((QuotaSolver *)tree->state)->dual;
}

static void close_quotas(Tree *tree) {
    dual_close(dual_of(tree), &tree->meter);
}

static bool keeps(Tree *tree, const uint8_t *x) {
    return groups_kept_by(&dual_of(tree)->groups, x);
}

/* Returns whether the item is in a group with a lower limit, which may force it in at a loss. */
static bool may_need(const Tree *tree, size_t item) {
    const ckp_quotas *given = dual_of(tree)->groups.given;
    for (int64_t g = given->group[item]; g >= 0; g = given->parent[g])
        if (given->least[g] > 0)
            return true;
    return false;
}

/* Returns whether the two items count the same in every quota. */
static bool alike(const Tree *tree, size_t i, size_t j) {
    const ckp_quotas *given = dual_of(tree)->groups.given;
    return given->group[i] == given->group[j] && given->size[i] == given->size[j];
}

/* Restates the limits for the items of `lp`. False if the node cannot meet them. */
static bool restrict_to_node(Tree *tree, const Node *node) {
    QuotaSolver *quotas = tree->state;
    fixing_selection(node->fixing, tree->n, quotas->taken);
    return groups_restrict(&quotas->dual.groups, quotas->taken, tree->lp.n, tree->items);
}

/* Solves the node's linear relaxation under the quotas. The bound is -INFINITY if they cannot be
 * met. */
static void relax(Tree *tree, const Node *node) {
    const double wanted = (double)(tree->goal.target - node->fixing->totals.profit);
    tree->lp.bound = -INFINITY;
    if (restrict_to_node(tree, node))
        dual_solve(dual_of(tree), &tree->lp, wanted, 1e-7, &tree->meter);
}

static double reduced_cost_of(const Tree *tree, size_t k) {
    return dual_reduced_cost(dual_of(tree), &tree->lp, k);
}

/* Returns whether `lp.take` keeps the quotas. dual_solve has already rounded its solution, so there
 * is nothing more to do. */
static bool is_rounded(Tree *tree) {
    return dual_of(tree)->kept;
}

/* Solves the node's knapsack exactly, in whole numbers. Weights are scaled and rounded down as in
 * kernel_solver.c, so whatever fitted still fits. Here negative weights stay negative. */
static void search_in_integers(Tree *tree, const Node *node, int64_t *numbers, Goal *goal) {
    const ContinuousKnapsack *lp = &tree->lp;
    double magnitude = fabs(lp->capacity), negative = 0;
    for (size_t k = 0; k < lp->n; k++)
        negative -= lesser(lp->weight[k], 0);
    magnitude += negative * (1 + 1e-6);
    const double scale = power_of_two_scale(magnitude), whole = (double)CKP_MAX_SUM;
    for (size_t k = 0; k < lp->n; k++) {
        numbers[k] = tree->profit[tree->items[k]];
        numbers[lp->n + k] = (int64_t)floor(lesser(lp->weight[k] * scale, 1) * whole);
    }
    const ckp_knapsack problem = {lp->n, numbers, numbers + lp->n,
                                  (int64_t)floor(lp->capacity * scale * whole),
                                  node->fixing->totals.profit};
    const double multiplier = lp->multiplier / scale / whole;
    if (restrict_to_node(tree, node))
        quotas_search(&problem, dual_of(tree), multiplier, goal, lp->take, &tree->meter);
    else
        goal_bound_rest(goal, CKP_NO_PROFIT);
}

/* Solves the node's knapsack exactly, as NodeSolver's `search`. */
static bool search(Tree *tree, Node *node) {
    return tree_search_in_integers(tree, node, search_in_integers);
}

const NodeSolver quota_solver = {.open = open_quotas,
                                 .close = close_quotas,
                                 .relax = relax,
                                 .search = search,
                                 .reduced_cost = reduced_cost_of,
                                 .round = is_rounded,
                                 .keeps = keeps,
                                 .may_need = may_need,
                                 .alike = alike};

/* A node's knapsack under limits on counts. The chord and the tangent bound the load whatever else
 * constrains a selection, so nothing else in the tree changes. */
#include "quotas/search.h"
#include "tree/tree.h"

bool tree_may_need(const Tree *tree, size_t item) {
    const ckp_quotas *quotas = tree->quotas;
    for (int64_t g = quotas ? quotas->group[item] : -1; g >= 0; g = quotas->parent[g])
        if (quotas->least[g] > 0)
            return true;
    return false;
}

bool tree_counts_alike(const Tree *tree, size_t i, size_t j) {
    const ckp_quotas *quotas = tree->quotas;
    return !quotas || (quotas->group[i] == quotas->group[j] && quotas->size[i] == quotas->size[j]);
}

/* Restates the limits for the items of `lp`. False if the node cannot meet them. */
static bool restrict_to_node(Tree *tree, const Node *node) {
    fixing_selection(node->fixing, tree->n, tree->taken);
    return groups_restrict(&tree->dual.groups, tree->taken, tree->lp.n, tree->items);
}

void tree_solve_counted_lp(Tree *tree, const Node *node) {
    const double wanted = (double)(tree->goal.target - node->fixing->totals.profit);
    tree->lp.bound = -INFINITY;
    if (restrict_to_node(tree, node))
        dual_solve(&tree->dual, &tree->lp, wanted, 1e-7, &tree->meter);
}

/* Weights are scaled and rounded down as in relaxation.c, but negative ones stay negative. */
void tree_search_counted(Tree *tree, const Node *node, int64_t *numbers, Goal *goal) {
    const Linear *lp = &tree->lp;
    double magnitude = fabs(lp->capacity), negative = 0;
    for (size_t k = 0; k < lp->n; k++)
        negative -= lesser(lp->weight[k], 0);
    magnitude += negative * (1 + 1e-6);
    const double scale = normaliser(magnitude), whole = (double)CKP_MAX_SUM;
    for (size_t k = 0; k < lp->n; k++) {
        numbers[k] = tree->profit[tree->items[k]];
        numbers[lp->n + k] = (int64_t)floor(lesser(lp->weight[k] * scale, 1) * whole);
    }
    const ckp_knapsack problem = {lp->n, numbers, numbers + lp->n,
                                  (int64_t)floor(lp->capacity * scale * whole),
                                  node->fixing->totals.profit};
    const double multiplier = lp->multiplier / scale / whole;
    if (restrict_to_node(tree, node))
        quotas_search(&problem, &tree->dual, multiplier, goal, lp->take, &tree->meter);
    else
        goal_bound_rest(goal, CKP_NO_PROFIT);
}

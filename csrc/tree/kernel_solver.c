/* The NodeSolver for problems without rules. It relaxes a node's knapsack by Dantzig's method. To
 * solve it exactly, it rounds the weights to whole numbers and calls the kernel. The tree calls it
 * through solvers.h. */
#include "kernel/knapsack.h"
#include "tree/solvers.h"

static void relax(Tree *tree, const Node *node) {
    /* A bound that is clearly below the target closes the node, so it need not be the least. */
    const double wanted = -tree_gap(tree, node, 0);
    continuous_solve_above(&tree->lp, wanted - 1e-12 * fabs(wanted));
}

/* Restates `lp` in whole numbers, and returns false if nothing fits. An item of negative weight is
 * counted as taken, and its variable stands for leaving it out.
 *
 * The scale is a power of two, so scaling is exact. Weights then round down, and a sum of whole
 * numbers that is at most the capacity is at most its floor. So whatever fitted still fits, and the
 * bound stays valid. What fits only now is over by less than 2^-60 of the room for each item. */
static bool round_down(const Tree *tree, int64_t *profit, int64_t *weight, ckp_knapsack *problem) {
    const ContinuousKnapsack *lp = &tree->lp;
    Sum total_room = {lp->capacity, 0};
    for (size_t k = 0; k < lp->n; k++) {
        profit[k] = tree->profit[tree->items[k]];
        if (lp->weight[k] < 0) {
            sum_add(&total_room, -lp->weight[k]);
            problem->fixed_profit += profit[k];
            profit[k] = -profit[k];
        }
    }
    if (sum_value(total_room) < 0)
        return false;
    const double room = sum_value(total_room), scale = power_of_two_scale(room);
    for (size_t k = 0; k < lp->n; k++)
        weight[k] = (int64_t)(lesser(fabs(lp->weight[k]) * scale, 1) * (double)CKP_MAX_SUM);
    problem->capacity = (int64_t)(room * scale * (double)CKP_MAX_SUM);
    return true;
}

/* Solves the node's knapsack on the kernel, and leaves any better selection in `lp->take`.
 * `numbers` is room for the whole profits and weights. */
static void search_plain(Tree *tree, const Node *node, int64_t *numbers, Goal *goal) {
    ContinuousKnapsack *lp = &tree->lp;
    ckp_knapsack problem = {.n = lp->n,
                            .profit = numbers,
                            .weight = numbers + lp->n,
                            .fixed_profit = node->fixing->totals.profit};
    if (!round_down(tree, numbers, numbers + lp->n, &problem)) {
        goal_bound_all(goal, CKP_NO_PROFIT);
        return;
    }
    const int64_t start = tree->meter.work;
    meter_allow_interrupt(&tree->meter, lp->n);
    knapsack_search(&problem, goal, tree->branches, lp->take, &tree->meter);
    tree->last_was_hard = tree->meter.work - start > minknap_work_limit(lp->n, &tree->meter) * 2;
    /* For an item of negative weight, the kernel's variable stood for leaving it out. */
    for (size_t k = 0; goal->best > tree->goal.best && k < lp->n; k++)
        lp->take[k] ^= lp->weight[k] < 0;
}

/* Solves the node's knapsack exactly, as NodeSolver's `search`. */
static bool search(Tree *tree, Node *node) {
    return tree_search_in_integers(tree, node, search_plain);
}

const NodeSolver kernel_solver = {.relax = relax, .search = search};

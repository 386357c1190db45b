/* The bounding steps that chance/ applies to a node, once it has put the node's linearised knapsack
 * into `tree->lp`: the linear relaxation, the cardinality bound, and the exact solution. It also
 * rounds the relaxation under rules. tree.h describes each function. */
#include "tree/solvers.h"

/* Solves the node's linear relaxation, and lowers its bound by that. Returns false if the node is
 * closed, or the search must stop. */
bool tree_relax(Tree *tree, Node *node) {
    tree->solver->relax(tree, node);
    meter_allow_interrupt(&tree->meter, tree->lp.n);
    const int64_t rest = floor_profit(tree->lp.bound);
    tree->relaxed = rest == CKP_NO_PROFIT ? CKP_NO_PROFIT : node->fixing->totals.profit + rest;
    return tree_bound(tree, node, tree->relaxed);
}

/* Lowers the node's bound by the cardinality bound. That costs several relaxations, so it is tried
 * only after a hard knapsack. */
bool tree_relax_by_count(Tree *tree, Node *node) {
    if (!tree->last_was_hard)
        return true;
    Cardinality counted;
    int64_t bound = node->bound;
    if (cardinality_open(&counted, &tree->lp, &tree->meter))
        bound = cardinality_split(&counted, &tree->goal, node->fixing->totals.profit, false,
                                  tree->branches, &tree->meter);
    cardinality_close(&counted, &tree->meter);
    return tree_bound(tree, node, bound);
}

bool tree_solve_knapsack(Tree *tree, Node *node) {
    const bool left = tree->solver->search(tree, node);
    tree->knapsacks++;
    return left;
}

/* Runs an exact method on the node's knapsack with a goal of its own, because its solution may not
 * fit the true load and so must not become the incumbent yet. */
bool tree_search_in_integers(Tree *tree, Node *node,
                             void (*method)(Tree *tree, const Node *node, int64_t *numbers,
                                            Goal *goal)) {
    int64_t *numbers = NULL;
    if (!RESERVE(&tree->meter, numbers, 2 * tree->lp.n))
        return false;
    Goal goal = goal_for_part(&tree->goal, node->bound);
    method(tree, node, numbers, &goal);
    meter_free(&tree->meter, numbers);
    node->bound = min64(node->bound, max64(goal.best, goal.ceiling));
    return goal.best > tree->goal.best;
}

/* Rounds the relaxation and offers it. While the result does not fit, it takes a little more than
 * the excess off the capacity and tries again. */
void tree_offer_rounded(Tree *tree, const Node *node, int retries) {
    ContinuousKnapsack *lp = &tree->lp;
    const double multiplier = lp->multiplier;
    while (tree->solver->round(tree)) {
        const double excess = tree->offer(tree->context, node);
        if (excess == 0 || retries == 0)
            break;
        retries--;
        lp->capacity -= 1.1 * excess;
        tree->solver->relax(tree, node);
        if (lp->bound < (double)(tree->goal.target - node->fixing->totals.profit) ||
            !meter_ok(&tree->meter))
            break;
    }
    lp->multiplier = multiplier;
}

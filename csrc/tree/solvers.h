/* The three ways to solve a node's knapsack: without rules, under quotas, and under any rules. The
 * searches in chance/ choose one by solver_for. The chord and the tangent bound the load whatever
 * else constrains a selection, so this choice is all that rules change in the tree. */
#ifndef CKP_TREE_SOLVERS_H
#define CKP_TREE_SOLVERS_H

#include "tree/tree.h"

extern const NodeSolver kernel_solver, quota_solver, rule_solver;

/* Does the part of a NodeSolver's `search` that the kernel and the quota solver share. It lends
 * `method` room for the items' whole profits and weights, and a goal of its own. It then lowers the
 * node's bound, and returns whether the method found more profit than the incumbent has. */
bool tree_search_in_integers(Tree *tree, Node *node,
                             void (*method)(Tree *tree, const Node *node, int64_t *numbers,
                                            Goal *goal));

static inline const NodeSolver *solver_for(const ckp_chance *problem) {
    if (problem->rules)
        return &rule_solver;
    return problem->quotas ? &quota_solver : &kernel_solver;
}

#endif

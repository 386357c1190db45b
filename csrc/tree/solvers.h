/* The three ways to solve a node's knapsack. The chord and the tangent bound the load whatever else
 * constrains a selection, so this is all that rules change in the tree. */
#ifndef CKP_TREE_SOLVERS_H
#define CKP_TREE_SOLVERS_H

#include "tree/tree.h"

extern const NodeSolver kernel_solver, quota_solver, rule_solver;

/* A solver's `search`, by a method that is lent room for the items' whole profits and weights, and
 * a goal of its own. */
bool tree_search_in_integers(Tree *tree, Node *node,
                             void (*method)(Tree *tree, const Node *node, int64_t *numbers,
                                            Goal *goal));

static inline const NodeSolver *solver_for(const ckp_chance *problem) {
    return problem->rules ? &rule_solver : problem->quotas ? &quota_solver : &kernel_solver;
}

#endif

/* The best-first branch and bound that the searches for independent and correlated weights share.
 * tree.c keeps the open nodes, node.c fixes a node's items, relaxation.c bounds a node by the
 * knapsack that its search has set up, and counts.c does that under limits on counts. */
#ifndef CKP_TREE_H
#define CKP_TREE_H

#include "linear/cardinality.h"
#include "quotas/dual.h"
#include "support/pool.h"
#include "tree/fixing.h"

/* The selections of a fixing whose sqrt(variance.x) lies in [low, high]. */
typedef struct {
    Fixing *fixing;
    int64_t bound;
    double low, high;
} Node;

typedef enum { DROP, TAKE, FREE } Verdict;

typedef struct {
    /* The problem, in units that bring the capacity near 1 and z to 1. */
    size_t n;
    const int64_t *profit;
    double *mean, *variance;
    double scale, capacity;

    Meter meter;
    Goal goal;
    uint8_t *x;      /* the incumbent */
    int64_t settled; /* a bound on the selections outside the open nodes */
    int64_t knapsacks;
    bool hard;          /* the last knapsack took more work than a cardinality bound does */
    Branch branches[2]; /* of the last cardinality bound */

    Pool pool; /* of Node */

    /* The node being explored. Entry k of `lp` and of `verdicts` is about item `items[k]`. */
    Linear lp;
    uint32_t *items;
    uint8_t *verdicts;

    const ckp_quotas *quotas; /* NULL for none, and then the next two are not used */
    Dual dual;
    uint8_t *taken; /* scratch */
} Tree;

/* Allocates, and scales the means to bring `unit` near 1. The caller fills in the variances. */
bool tree_open(Tree *tree, const ckp_chance *problem, double unit, const ckp_options *options,
               uint8_t *x);

/* Offers the required items alone, whose deviation is given, as the first incumbent. Without
 * counts that needs no memory, so there is an answer even if the tree did not open. True if their
 * load fits. */
bool tree_offer_required(Tree *tree, const ckp_chance *problem, double deviation);

/* Queues a copy of `node`, which shares its fixing. Higher priorities are explored first. */
void tree_push(Tree *tree, Node node, int64_t priority);

/* Calls `explore` on each node that can reach the target, until none is left or the meter is
 * spent. It must settle the node's selections, or push nodes that cover them. */
void tree_search(Tree *tree, void (*explore)(void *context, Node *node), void *context);
ckp_result tree_close(Tree *tree);

/* Puts on record a bound on selections that no open node covers any more. */
static inline void tree_settle(Tree *tree, int64_t bound) {
    tree->settled = max64(tree->settled, bound);
}

/* Whether the node can reach the target. If not, it is settled. */
bool tree_alive(Tree *tree, const Node *node);

/* Lowers the node's bound. False if it is then not alive, or the search must stop. */
bool tree_bound(Tree *tree, Node *node, int64_t bound);

/* Solves `lp`, and bounds the node by it. */
bool tree_relax(Tree *tree, Node *node);

/* Bounds the node by cardinality too, if knapsacks have been hard. Overwrites `lp`'s solution. */
bool tree_relax_by_count(Tree *tree, Node *node);

/* Sets `verdicts` by the reduced costs of `lp`, and returns how many items stay free. */
size_t tree_judge(Tree *tree, const Node *node);

/* Returns a fixing of `parent` with the verdicts applied, or NULL. `parent` may be NULL. */
Fixing *tree_fix(Tree *tree, Fixing *parent);

/* Applies the verdicts to the node, and leaves only the free items in `items` and `lp`. */
bool tree_narrow(Tree *tree, Node *node);

/* The node's taken items and `lp.take` make a selection. These sum it, and write it out. */
Totals tree_totals(const Tree *tree, const Node *node);
void tree_selection(const Tree *tree, const Node *node, uint8_t *x);

/* Solves `lp` in whole items on the kernel, and bounds the node by it. True if some selection
 * beats the incumbent there: the best is then in `lp.take`, though its real load may not fit. */
bool tree_solve_knapsack(Tree *tree, Node *node);

/* Whether a selection of all the items keeps the counts. An incumbent must. */
static inline bool tree_keeps_counts(Tree *tree, const uint8_t *x) {
    return !tree->quotas || groups_kept_by(&tree->dual.groups, x);
}

/* Whether some minimum count could make it worth taking the item at a loss. */
bool tree_may_need(const Tree *tree, size_t item);

/* Whether swapping the two items leaves every count as it is. */
bool tree_counts_alike(const Tree *tree, size_t i, size_t j);

/* With counts, these stand in for linear_solve and for knapsack_search on `lp`. */
void tree_solve_counted_lp(Tree *tree, const Node *node);
void tree_search_counted(Tree *tree, const Node *node, int64_t *numbers, Goal *goal);

#endif

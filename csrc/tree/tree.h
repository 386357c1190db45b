/* The best-first branch and bound that the searches for independent and correlated weights, in
 * chance/, share. tree.c keeps the open nodes, bounds.c bounds a node, and variable_fixing.c fixes
 * its items.
 *
 * A search replaces a node's nonlinear load by a linear one, which makes an ordinary knapsack. That
 * knapsack is left to one of the solvers of solvers.h. */
#ifndef CKP_TREE_TREE_H
#define CKP_TREE_TREE_H

#include "linear/cardinality.h"
#include "support/pool.h"
#include "tree/fixing.h"

#include <stdlib.h>

/* A node holds the selections that agree with its fixing, and whose sqrt(variance.x) lies in [low,
 * high]. */
typedef struct {
    Fixing *fixing;
    int64_t bound;
    double low, high;
} Node;

/* What a node does with an item: it leaves it out, takes it, or leaves it free. */
typedef enum { DROP, TAKE, FREE } Decision;

/* Numbers for each of a list of items. The means and variances are padded to whole stripes. */
typedef struct {
    const int64_t *profit;
    const double *mean, *variance;
} Columns;

typedef struct Tree Tree;
typedef struct KBest KBest;

/* Each function works on the knapsack in `tree->lp`, which is on the node's free items. The
 * solver for no rules has only `relax` and `search`. */
typedef struct {
    /* Keeps what it needs in one block at `tree->state`, and `close` frees what that holds. */
    bool (*open)(Tree *tree, const ckp_chance *problem);
    void (*close)(Tree *tree);

    /* Solves its linear relaxation, and fills in `lp` as continuous_solve does. */
    void (*relax)(Tree *tree, const Node *node);

    /* Solves it in whole items, and lowers the node's bound. True if `lp.take` is then a selection
     * that beats the incumbent and is left to the caller: it either fits and has the bound's
     * profit, or shows that the knapsack is too loose. */
    bool (*search)(Tree *tree, Node *node);

    /* Returns the reduced cost of entry k in the last relaxation. */
    double (*reduced_cost)(const Tree *tree, size_t k);
    /* Rounds the last relaxation to an `lp.take` that keeps the rules. False if that fails. */
    bool (*round)(Tree *tree);

    /* Whether a selection of all the items keeps the rules; `x` is NULL for the empty one. */
    bool (*keeps)(Tree *tree, const uint8_t *x);
    /* Whether a rule could make it worth taking the item at a loss. */
    bool (*may_need)(const Tree *tree, size_t item);
    /* Whether no rule tells the two items apart. */
    bool (*alike)(const Tree *tree, size_t i, size_t j);
} NodeSolver;

struct Tree {
    /* The problem, in units that bring the capacity near 1 and z to 1. */
    size_t n;
    const int64_t *profit;
    double *mean, *variance;
    double scale, capacity;

    Meter meter;
    Goal goal;
    uint8_t *x;           /* the incumbent; scratch if the k best are wanted */
    KBest *k_best;        /* NULL if only the best selection is wanted */
    int64_t closed_bound; /* a bound on the selections outside the open nodes */
    int64_t knapsacks;
    bool last_was_hard; /* the last knapsack took more work than a cardinality bound does */
    CardinalityBranch branches[2]; /* of the last cardinality bound */

    Pool pool; /* of Node */

    /* The node being processed. Entry k of `lp`, `free` and `decisions` is about item `items[k]`.
     */
    ContinuousKnapsack lp;
    Columns free;
    const Fixing *loaded; /* the fixing whose free items those are, if that is known */
    double *gathered;     /* holds `free`, unless every item is free */
    uint32_t *items;
    uint8_t *decisions;

    int64_t relaxed;   /* the bound of its last relaxation, which the node's own may be below */
    double *fractions; /* of each item in the relaxation; NULL if `lp` holds them itself */

    const NodeSolver *solver;
    void *state; /* the solver's own */

    /* The search supplies these. `offer` is given a selection in `lp.take` that keeps the rules,
     * and makes it the incumbent if it fits and is better. It returns 0 if the selection fits, and
     * otherwise the excess load. */
    void (*process_node)(void *context, Node *node);
    double (*offer)(void *context, const Node *node);
    void *context;
};

/* Allocates, and scales the means to bring `unit` near 1. The caller fills in the variances. */
bool tree_open(Tree *tree, const ckp_chance *problem, const NodeSolver *solver, double unit,
               const ckp_options *options);

/* Begins a search for the problem's profits, whose incumbent is kept in `x`. An open tree serves
 * any number of searches, one after another. Call this and tree_end even if the tree did not open,
 * because there is a result all the same. Returns false if the search must stop. */
bool tree_begin(Tree *tree, const ckp_chance *problem, uint8_t *x);

/* Offers the required items alone, whose deviation is given, as the first incumbent. Without
 * rules that needs no memory, so there is an answer even if the tree did not open. True if their
 * load fits. */
bool tree_offer_required(Tree *tree, const ckp_chance *problem, double deviation);

/* Queues a copy of `node`, which shares its fixing. Higher priorities are processed first. */
void tree_push(Tree *tree, Node node, int64_t priority);

/* Empties the queue. The caller must then push nodes that cover all that it held. */
void tree_discard_open_nodes(Tree *tree);

/* Calls `process_node` on each node that can reach the target, until none is left or a limit is
 * met. That function must record a bound on the node's selections, or push nodes that cover
 * them. */
void tree_search(Tree *tree);

/* Ends the search, and returns its result. The bound includes those of any nodes that are still
 * open. */
ckp_result tree_end(Tree *tree);

void tree_close(Tree *tree);

/* Records a bound on selections that no open node covers any more. The final bound is the highest
 * of these. */
static inline void tree_record_bound(Tree *tree, int64_t bound) {
    tree->closed_bound = max64(tree->closed_bound, bound);
}

/* Records that some or all of the node's selections are pruned, because they cannot reach the
 * target. With a gap they may still beat the incumbent, so the final bound must allow for them. */
static inline void tree_record_pruned(Tree *tree, const Node *node) {
    tree_record_bound(tree, min64(node->bound, tree->goal.cutoff));
}

/* Returns how far a bound on the profit of the node's free items lies above the target. */
static inline double tree_gap(const Tree *tree, const Node *node, double bound) {
    return bound - (double)(tree->goal.target - node->fixing->totals.profit);
}

/* Returns whether the node can reach the target. If it cannot, its bound is recorded. */
bool tree_alive(Tree *tree, const Node *node);

/* Lowers the node's bound. False if it is then not alive, or the search must stop. */
bool tree_bound(Tree *tree, Node *node, int64_t bound);

/* Solves `lp`, and bounds the node by it. */
bool tree_relax(Tree *tree, Node *node);

/* Bounds the node by the cardinality bound too, if the last knapsack was hard. That overwrites the
 * solution in `lp`. Returns false if the node is closed, or the search must stop. */
bool tree_relax_by_count(Tree *tree, Node *node);

/* Makes the fixing's free items the entries of `lp`, with their profits. Returns false if the
 * search must stop. */
bool tree_load(Tree *tree, const Fixing *fixing);

/* Decides each item whose reduced cost exceeds the distance from the bound of `lp` to the target.
 * It only writes `decisions`, and returns how many items stay free. */
size_t tree_decide_by_reduced_costs(Tree *tree, const Node *node);

/* Decides each item whose reduced cost exceeds the threshold, in a search without rules. Returns
 * how many stay free. The caller must account for the selections that this cuts off. */
size_t tree_decide_by_threshold(Tree *tree, double threshold);

/* Returns a fixing of `parent` with the decisions applied, or NULL. `parent` may be NULL. */
Fixing *tree_new_fixing(Tree *tree, Fixing *parent);

/* Applies the decisions to the node, and leaves only the free items in `items` and `lp`. */
bool tree_apply_decisions(Tree *tree, Node *node);

/* The node's taken items and `lp.take` make a selection. These sum it, and write it out. */
Totals tree_totals(const Tree *tree, const Node *node);
void tree_selection(const Tree *tree, const Node *node, uint8_t *x);

/* Calls the solver's `search`, and counts the knapsack. */
bool tree_solve_knapsack(Tree *tree, Node *node);

/* Rounds the relaxation under rules, and offers the result. While that does not fit, the relaxation
 * is solved again with less capacity, up to `retries` times. That overwrites all of `lp` but its
 * multiplier. */
void tree_offer_rounded(Tree *tree, const Node *node, int retries);

/* Whether the incumbent is so far from the node's bound that a limit would leave a poor answer. */
static inline bool tree_lacks_incumbent(const Tree *tree, const Node *node) {
    return tree->goal.best < node->bound - llabs(node->bound) / 8;
}

/* Whether the first knapsack is yet to be solved, and is needed for a good incumbent. A floor that
 * no rounding has beaten is taken to be as good as one. */
static inline bool tree_seeks_incumbent(const Tree *tree) {
    const int64_t floor = tree->meter.options->floor;
    return tree->knapsacks == 0 && (floor == CKP_NO_PROFIT || tree->goal.best > floor);
}

static inline bool tree_has_rules(const Tree *tree) {
    return tree->solver->keeps;
}

static inline bool tree_keeps_rules(Tree *tree, const uint8_t *x) {
    return !tree_has_rules(tree) || tree->solver->keeps(tree, x);
}

static inline bool tree_may_need(const Tree *tree, size_t item) {
    return tree_has_rules(tree) && tree->solver->may_need(tree, item);
}

#endif

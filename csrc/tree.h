/* Best-first branch and bound, as far as the searches for real loads share it: the open nodes, the
 * items that each has fixed, the incumbent, and each node's linearised knapsack. */
#ifndef CKP_TREE_H
#define CKP_TREE_H

#include "goal.h"
#include "heap.h"
#include "linear.h"

/* The additive parts of a selection's profit and load. */
typedef struct {
    int64_t profit;
    Sum mean, variance;
} Totals;

/* The items left free, and those taken since the parent. Nodes share it by reference count. */
typedef struct Subset {
    struct Subset *parent;
    size_t references, free, taken;
    Totals totals;    /* of everything taken, here or in an ancestor */
    uint32_t items[]; /* the free ones, then the taken ones */
} Subset;

/* The selections of a subset whose sqrt(variance.x) lies in [low, high]. */
typedef struct {
    Subset *subset;
    int64_t bound;
    double low, high;
    void *extra; /* a block of the search's own, freed with the node */
} Node;

typedef enum { DROP, TAKE, FREE } Verdict;

typedef struct {
    /* The problem, in units that bring the capacity near 1 and z to 1. */
    size_t n;
    const int64_t *profit;
    double *mean, *variance;
    double scale, capacity;

    Budget budget;
    Goal goal;
    uint8_t *x;      /* the incumbent */
    int64_t settled; /* a bound on the selections outside the open nodes */
    int64_t knapsacks;

    Heap queue; /* of indices into `nodes` */
    Node *nodes;
    size_t *vacant, vacancies;

    /* The node in hand: entry k of `lp` and of `verdicts` is about item `items[k]`. */
    Linear lp;
    uint32_t *items;
    uint8_t *verdicts;
} Tree;

/* Allocates, and scales the means. The caller fills in the variances. */
bool tree_open(Tree *tree, const ckp_chance *problem, const ckp_options *options, uint8_t *x);

/* Queues a copy of `node`, which takes over its `extra`. Higher priorities are explored first. */
void tree_push(Tree *tree, Node node, int64_t priority);

/* Calls `explore` on each node that can reach the target, until none is left or the budget is
 * spent. It must settle the node's selections, or push nodes that cover them. */
void tree_search(Tree *tree, void (*explore)(void *context, Node *node), void *context);
ckp_result tree_close(Tree *tree);

/* Lowers the node's bound. False if it can no longer reach the target. */
bool tree_bound(Tree *tree, Node *node, int64_t bound);

/* Solves `lp`, and bounds the node by it. */
bool tree_relax(Tree *tree, Node *node);

/* Sets `verdicts` by the reduced costs of `lp`, and returns how many items stay free. */
size_t tree_judge(Tree *tree, const Node *node);

/* Returns a subset of `parent` with the verdicts applied, or NULL. `parent` may be NULL. */
Subset *tree_subset(Tree *tree, Subset *parent);
void tree_release(Tree *tree, Subset *subset);

/* Applies the verdicts to the node, and leaves only the free items in `items` and `lp`. */
bool tree_narrow(Tree *tree, Node *node);

/* The totals of, and the whole of, the selection that the node's subset and `lp.take` make. */
Totals tree_totals(const Tree *tree, const Node *node);
void tree_selection(const Tree *tree, const Node *node, uint8_t *x);

/* Solves `lp` in whole items on the kernel, and bounds the node by it. True if some selection
 * beats the incumbent there: the best is then in `lp.take`, though its real load may not fit. */
bool tree_solve_knapsack(Tree *tree, Node *node);

/* Clips the node's range to what its subset can reach. False if nothing is left of it. */
bool tree_clip_range(const Tree *tree, Node *node);

/* On [low, high] the chord (t + low * high) / (low + high) lies below sqrt(t). */
static inline double chord_slope(const Node *node) {
    return node->high > 0 ? 1 / (node->low + node->high) : 0;
}

static inline double chord_at(const Node *node, double variance) {
    return (variance + node->low * node->high) * chord_slope(node);
}

#endif

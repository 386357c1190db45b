/* What the parts of the search for correlated weights share. */
#ifndef CKP_CHANCE_TANGENT_SEARCH_H
#define CKP_CHANCE_TANGENT_SEARCH_H

#include "chance/covariance.h"
#include "semidefinite/search.h"
#include "tree/chord.h"

/* What a fixing keeps in its `extra` so that its nodes need not start from nothing: the terms of
 * the variance that involve its taken items t, and the parent's last point of tangency. */
typedef struct {
    double quadratic;    /* t' R t */
    double size;         /* std.t */
    double defect;       /* defect.t */
    double *coupled, *y; /* for each free item: its entry of R t, and of the point */
    double storage[];
} WarmStart;

/* The semidefinite search, and its turns. */
typedef struct {
    bool open;
    double next_check;  /* the work at which to consider opening it */
    uint8_t *decisions; /* for each item; the free ones make up `dense`, in their order */
    DenseProblem dense;
    Semidefinite search;
    double credit;      /* the work that it may do now */
    int64_t paid_until; /* the work up to which it has had its share */
} SecondSearch;

typedef struct {
    Tree tree; /* its `variance` is the positive part of the diagonal, which chords handle */
    const ckp_chance *problem;
    Coupling coupling;
    double *std, *defect; /* for each item; `defect` is the negative part of the diagonal */
    uint8_t *candidate;
    SecondSearch second;
    int64_t bound; /* on the optimum, from both searches */
    uint64_t seed;
    int64_t nodes; /* explored so far */

    /* For the node being explored. Entry k of each array is about item `tree.items[k]`. */
    WarmStart *start;
    double *y, *gradient;     /* the point of tangency, and R (t + y) */
    double *change, *product; /* a step from it, and R times that */
    double *column;           /* scratch */
    double magnitude;         /* std.(t + |every step so far|); rounding errors scale with it */
} Correlated;

/* The parts of a load at the point, or at the end of a step from it. */
typedef struct {
    double profit, mean; /* the profit is that of the free items alone */
    double diagonal, quadratic;
} Moments;

Moments moments_at_point(const Correlated *search, const Node *node);

/* Sets `change` to go from the point to the selection `lp.take`, with the split item's fraction if
 * `with_split`, and sets `product`. Returns the moments at the far end. */
Moments direction_to_selection(Correlated *search, const Node *node, bool with_split);

/* Fills in `lp` with the knapsack of the tangent at the point. */
void linearise_at_point(Correlated *search, const Node *node);

/* Adds `share` times `change` to the point. `product` must be R times `change`. */
void move_point(Correlated *search, double share);

/* The bound of the solved `lp`, less the Lagrangian at the point: the most that a better point
 * could gain. */
double duality_gap(const Correlated *search, const Node *node);

/* Moves the point by sweeps of coordinate descent, and returns the multiplier that they end with.
 * `lp` must be filled in, with at least one item. */
double descend_by_coordinates(Correlated *search, const Node *node, double multiplier, int sweeps);

/* Moves the point towards the optimum of the relaxation, and bounds the node on the way. False if
 * that closes the node. Otherwise `lp` is solved at the point, except that `lp.take` may be any
 * selection that is worth repairing. */
bool optimise_tangent(Correlated *search, Node *node);

/* Makes `candidate` the incumbent, if it fits, keeps the rules and is better. Returns 0 if it fits
 * and keeps them, INFINITY if it breaks one, and otherwise the excess load. */
double offer_candidate(Correlated *search);

/* The same for the selection that the node's fixing and `lp.take` make. `context` is the search. */
double offer_selection(void *context, const Node *node);

/* Drops items from `lp.take` until it fits and then adds what fits, and offers the result. */
void repair_and_offer(Correlated *search, const Node *node);

/* Whether one item can stand in for the other in any selection. */
static inline bool items_are_identical(const Correlated *search, size_t i, size_t j) {
    const Tree *tree = &search->tree;
    return tree->profit[i] == tree->profit[j] && tree->mean[i] == tree->mean[j] &&
           interchangeable(search->coupling.given, i, j) &&
           (!tree_has_rules(tree) || tree->solver->alike(tree, i, j));
}

/* Gives the semidefinite search its share of the work, before this node is explored. False if the
 * node is then not alive, or the search must stop. Spoils `tree.items`. */
bool run_second_search(Correlated *search, Node *node);
void close_second_search(Correlated *search);

#endif

/* The state of the search for correlated weights, which the files of chance/ share.
 *
 * The covariance is S = diag(d) + R, with R positive semidefinite. A chord bounds the part from d,
 * as for independent weights. A tangent at a point y, which gives each free item a value from 0 to
 * 1, bounds the rest. The vector t holds the node's taken items. Rounding may have made an entry of
 * d slightly negative, and the magnitude of such an entry is called the item's defect. */
#ifndef CKP_CHANCE_TANGENT_SEARCH_H
#define CKP_CHANCE_TANGENT_SEARCH_H

#include "chance/covariance.h"
#include "semidefinite/search.h"
#include "tree/chord.h"

/* What a fixing keeps in its `extra`, so that its nodes need not start from nothing: the terms of
 * the variance that involve its taken items t, and the parent's last point of tangency. */
typedef struct {
    double quadratic;    /* t' R t */
    double size;         /* std.t */
    double defect;       /* defect.t */
    double *coupled, *y; /* for each free item: its entry of R t, and of the point */
    double storage[];
} WarmStart;

/* The semidefinite search, and the account of its share of the work. portfolio.c keeps it. */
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
    int64_t nodes; /* processed so far */

    /* These are for the node being processed. Entry k of each array is about item
     * `tree.items[k]`. */
    WarmStart *start;
    double *y, *gradient;     /* the point of tangency, and R (t + y) */
    double *change, *product; /* a step from it, and R times that */
    double *column;           /* scratch */
    double magnitude;         /* std.(t + |every step so far|); rounding errors scale with it */
} Correlated;

/* Whether one item can stand in for the other in any selection. */
static inline bool items_are_identical(const Correlated *search, size_t i, size_t j) {
    const Tree *tree = &search->tree;
    return tree->profit[i] == tree->profit[j] && tree->mean[i] == tree->mean[j] &&
           interchangeable(search->coupling.given, i, j) &&
           (!tree_has_rules(tree) || tree->solver->alike(tree, i, j));
}

#endif

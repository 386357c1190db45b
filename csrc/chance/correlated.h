/* What the parts of the search for correlated weights share. */
#ifndef CKP_CORRELATED_H
#define CKP_CORRELATED_H

#include "chance/covariance.h"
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

typedef struct {
    Tree tree; /* its `variance` is the positive part of the diagonal, which chords handle */
    const ckp_chance *problem;
    Coupling coupling;
    double *std, *defect; /* for each item; `defect` is the negative part of the diagonal */
    uint8_t *candidate;
    int64_t nodes; /* explored so far */
    int64_t dives; /* counts the nodes that were pushed depth first */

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
Moments aim_at_take(Correlated *search, const Node *node, bool with_split);

/* Fills in `lp` with the knapsack of the tangent at the point. */
void linearise_at_point(Correlated *search, const Node *node);

/* Moves the point towards the optimum of the relaxation, and bounds the node on the way. False if
 * that closes the node. Otherwise `lp` is solved, at the point. */
bool tighten(Correlated *search, Node *node, int most_steps);

/* Makes the selection `lp.take` the incumbent, if it fits and is better. True if it fits. */
bool offer_take(Correlated *search, const Node *node);

/* Drops items from `lp.take` until it fits and then adds what fits, and offers the result. */
void repair(Correlated *search, const Node *node);

#endif

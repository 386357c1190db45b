/* The semidefinite relaxation of one node. docs/internals/correlated.md derives it.
 *
 * A free item has y = 2 x - 1, which is -1 or 1. The room u = capacity - mean.x lies in [low,
 * high], so a selection that fits has x'Sx <= u^2 <= (low + high) u - low high. In other words
 *
 *     excess(x)  =  mean.x + (x'Sx + low high) / (low + high) - capacity  <=  0,
 *
 * which is quadratic in y. The relaxation gives each free item a unit vector, and the constant 1 a
 * reference vector. It replaces every product of two of them by the vectors' inner product. */
#ifndef CKP_SEMIDEFINITE_SDP_H
#define CKP_SEMIDEFINITE_SDP_H

#include "semidefinite/dense.h"
#include "semidefinite/vector.h"
#include "tree/tree.h"

/* What a node knows besides its fixed items. Its selections are those in both ranges. */
typedef struct {
    int64_t bound;       /* on those that fit and reach the target */
    double low, high;    /* the range of the room */
    double fewest, most; /* the range of the number of items taken, of the dense problem's n */
    double multiplier;   /* of the excess, >= 0 */
    double
        count_multiplier; /* the multiplier of `most` if it is positive, of `fewest` if negative */
} SdpNode;

/* A triangle inequality, (sum of sign * y)^2 >= 1. It holds because three odd numbers have an odd
 * sum. A corner is a free item or, if it is `n`, the reference. */
typedef struct {
    uint16_t corner[3];
    int8_t sign[3];
    float multiplier, penalty;
} Triangle;

/* A triangle as seen from one corner: the other two, and their signs relative to its own. */
typedef struct {
    uint32_t triangle;
    uint16_t other[2];
    float sign[2];
} Corner;

/* The most triangles for each item of the dense problem. */
enum { TRIANGLES_PER_ITEM = 12 };

typedef struct {
    const DenseProblem *dense;
    uint64_t seed;

    /* The node, which the caller fills in. */
    SdpNode node;
    uint8_t *decisions; /* for each item of the dense problem */
    Vector *vectors;    /* for each free item; the reference follows, and is the first axis */
    Triangle *triangles;
    size_t triangle_count;

    /* Set by sdp_load. Entry k of an array is about item `items[k]`. The centre is the point y = 0,
     * and profits in floating point leave out `taken_profit`. */
    size_t n;
    uint32_t *items;
    int64_t taken_profit;
    double taken_mean, taken_count;
    double *profit;  /* the coefficients of y in the profit */
    double *coupled; /* and in the variance: S times the centre */
    double centre_profit, centre_mean, centre_variance;
    double profit_size, std_size; /* sums of magnitudes, with which rounding errors scale */

    /* Set by sdp_prepare. The excess is centre_excess + weight.y + y' matrix y / 2. */
    double slope; /* 1 / (low + high) */
    double centre_excess, *weight;
    float *matrix;                 /* n rows of n, with zeros on the diagonal */
    double penalty, count_penalty; /* of the augmented Lagrangian */

    /* Item k's triangles are the entries of `corners` from `first[k]` up to `first[k + 1]`. */
    Corner *corners;
    uint32_t *first;

    /* Set by sdp_iterate, at the present vectors. */
    double excess, count;
    double estimate;       /* the Lagrangian, which tends to the relaxation's value */
    double *dual;          /* the multiplier of each vector's unit length */
    double *residual;      /* how far each vector is from stationary, as a profit */
    double total_residual; /* their sum */

    double *factor;  /* n + 1 rows of n + 1, from the last certificate */
    double *scratch; /* room for 7 numbers for each item of the dense problem */
} Sdp;

/* These return a free item's y in the relaxation, and 1 - y^2, which is 0 if the item is whole. */
static inline double sdp_value(const Sdp *sdp, size_t k) {
    return sdp->vectors[k].at[0];
}

static inline double sdp_fractionality(const Sdp *sdp, size_t k) {
    return fabs(1 - sdp_value(sdp, k) * sdp_value(sdp, k));
}

/* Returns the end of the count's range that the count's multiplier belongs to. */
static inline double sdp_binding_count(const Sdp *sdp) {
    return sdp->node.count_multiplier > 0 ? sdp->node.most : sdp->node.fewest;
}

/* Makes room in a zeroed relaxation. */
bool sdp_open(Sdp *sdp, const DenseProblem *dense);
void sdp_close(Sdp *sdp);

/* Lists the free items, and sums over the fixed ones. */
void sdp_load(Sdp *sdp);

/* The profit that the free items must earn for a selection to reach the target. */
double sdp_profit_needed(const Sdp *sdp);

#endif

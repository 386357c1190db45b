/* The input of the semidefinite search: a chance-constrained knapsack with few enough items to hold
 * their whole covariance matrix. chance/portfolio.c builds it. */
#ifndef CKP_SEMIDEFINITE_DENSE_H
#define CKP_SEMIDEFINITE_DENSE_H

#include "support/goal.h"
#include "support/meter.h"

/* The work on a dense problem is cubic in its items, and their indices are stored in 16 bits. */
enum { MAX_DENSE_ITEMS = 2500 };

/* max profit.x  subject to  mean.x + sqrt(x' S x) <= capacity  and  x[n] = 1.
 *
 * Every array has n + 1 entries. The last stands for all the items that are already taken. */
typedef struct {
    size_t n;
    int64_t *profit;
    double *mean;         /* >= 0 */
    double *covariance;   /* S, in n + 1 rows; it need not be semidefinite */
    double *std;          /* std[i] * std[j] is at least |S[i][j]|, but for rounding */
    uint32_t *item_class; /* items of one class are interchangeable in every respect */
    double capacity;      /* with the excess that a proof must cover */
    double fewest, most;  /* how many of the n items a selection may take; whole numbers */
    double rounding;      /* S[i][j] is off by at most this share of std[i] * std[j] */

    /* Tests a selection against the caller's own data, and offers it to `goal` if it fits.
     * The caller may have further constraints, of which the bounds know nothing. */
    void (*offer)(void *context, const uint8_t *x);
    void *context;
    Goal *goal;
    Meter *meter;
} DenseProblem;

static inline double *dense_row(const DenseProblem *dense, size_t i) {
    return dense->covariance + i * (dense->n + 1);
}

#endif

/* Products with R = S - diag(diagonal), the part of the covariance that couples the items and is
 * handled by tangents. */
#ifndef CKP_CHANCE_COVARIANCE_H
#define CKP_CHANCE_COVARIANCE_H

#include "support/meter.h"

/* The length of a row of the matrix or of the factor. */
static inline size_t covariance_width(const ckp_covariance *covariance) {
    return covariance->matrix ? covariance->n : covariance->rank;
}

/* The matrix R, with scratch for products. */
typedef struct {
    const ckp_covariance *given;
    double scale;      /* of a standard deviation, into the search's units */
    double *combined;  /* scratch: a combination of rows */
    uint32_t *support; /* scratch: the places of a vector's nonzero entries */
} Coupling;

bool coupling_open(Coupling *coupling, const ckp_covariance *given, double scale, Meter *meter);
void coupling_close(Coupling *coupling, Meter *meter);

/* R times a vector that is built one entry at a time, on the rows and columns of `count` items. A
 * coupling serves one such product at a time. */
typedef struct {
    const Coupling *coupling;
    size_t count;
    const uint32_t *items;
    Meter *meter;
} CouplingProduct;

/* product_start begins with a vector of zeros, product_add adds `change` to its entry k, and
 * product_entry returns entry k of R times the vector. */
CouplingProduct product_start(const Coupling *coupling, size_t count, const uint32_t *items,
                              Meter *meter);
void product_add(CouplingProduct *product, size_t k, double change);
double product_entry(const CouplingProduct *product, size_t k);

/* result = R change, on the rows and columns of `count` items. Zeros in `change` cost nothing. */
void coupling_apply(const Coupling *coupling, size_t count, const uint32_t *items,
                    const double *change, double *result, Meter *meter);

/* Whether swapping the two items leaves the covariance as it is. */
bool interchangeable(const ckp_covariance *covariance, size_t i, size_t j);

/* False only if the item can never lower a selection's variance. */
bool may_hedge(const ckp_covariance *covariance, size_t item);

#endif

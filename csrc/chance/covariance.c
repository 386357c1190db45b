/* Multiplies vectors by R, the part of the covariance that tangents handle, for the search in
 * correlated.c. It also computes a selection's exact deviation.
 *
 * A covariance has one of two forms. With a matrix, R = S - diag(diagonal), and a product costs
 * rows * nonzeros. With a factor, R = F F', a product costs (rows + nonzeros) * rank, and the n by
 * n matrix is never formed. */
#include "chance/covariance.h"
#include "support/arithmetic.h"
#include "support/dot.h"

#include <string.h>

/* Returns an item's row of the matrix or of the factor. */
static const double *row_of(const ckp_covariance *covariance, size_t item) {
    return (covariance->matrix ? covariance->matrix : covariance->factor) +
           item * covariance_width(covariance);
}

bool coupling_open(Coupling *coupling, const ckp_covariance *given, double scale, Meter *meter) {
    *coupling = (Coupling){.given = given, .scale = scale};
    return RESERVE(meter, coupling->combined, covariance_width(given)) &&
           RESERVE(meter, coupling->support, given->n);
}

void coupling_close(Coupling *coupling, Meter *meter) {
    meter_free(meter, coupling->combined);
    meter_free(meter, coupling->support);
}

/* Returns whether to add whole rows, and not only the entries of the product's items. Unless those
 * items are few, whole rows of a matrix are faster to add than scattered entries. */
static bool by_whole_rows(const CouplingProduct *product) {
    const ckp_covariance *given = product->coupling->given;
    return !given->matrix || 4 * product->count > given->n;
}

CouplingProduct product_start(const Coupling *coupling, size_t count, const uint32_t *items,
                              Meter *meter) {
    const CouplingProduct product = {coupling, count, items, meter};
    if (by_whole_rows(&product))
        memset(coupling->combined, 0, covariance_width(coupling->given) * sizeof(double));
    else
        for (size_t k = 0; k < count; k++)
            coupling->combined[items[k]] = 0;
    return product;
}

VECTORISED static void add_row(size_t n, double multiple, const double *row, double *sum) {
    add_multiple(n, multiple, row, sum);
}

VECTORISED static double dot_row(size_t n, const double *row, const double *other) {
    return dot(n, row, other);
}

/* Adds `change` times item k's row of the matrix, or of the factor, to the running combination of
 * rows. A matrix's diagonal part is not in R, so it is taken off again. */
void product_add(CouplingProduct *product, size_t k, double change) {
    const ckp_covariance *given = product->coupling->given;
    const uint32_t *items = product->items;
    const double *row = row_of(given, items[k]);
    double *combined = product->coupling->combined;
    meter_spend(product->meter, (given->matrix ? product->count : given->rank) / 4);
    if (by_whole_rows(product))
        add_row(covariance_width(given), change, row, combined);
    else
        for (size_t i = 0, count = product->count; i < count; i++)
            combined[items[i]] += change * row[items[i]];
    if (given->matrix)
        combined[items[k]] -= change * given->diagonal[items[k]];
}

/* Returns entry k of R times the vector, in the search's units. */
double product_entry(const CouplingProduct *product, size_t k) {
    const Coupling *coupling = product->coupling;
    const ckp_covariance *given = coupling->given;
    const size_t item = product->items[k];
    if (given->matrix)
        return coupling->combined[item] * coupling->scale * coupling->scale;
    meter_spend(product->meter, given->rank / 8);
    return dot_row(given->rank, row_of(given, item), coupling->combined) * coupling->scale *
           coupling->scale;
}

/* Computes result = R change on these items. It lists the nonzeros of `change` first, so that zeros
 * cost nothing. */
void coupling_apply(const Coupling *coupling, size_t count, const uint32_t *items,
                    const double *change, double *result, Meter *meter) {
    size_t nonzeros = 0;
    for (size_t k = 0; k < count; k++) {
        coupling->support[nonzeros] = (uint32_t)k;
        nonzeros += change[k] != 0;
    }
    CouplingProduct product = product_start(coupling, count, items, meter);
    for (size_t i = 0; i < nonzeros && meter_ok(meter); i++)
        product_add(&product, coupling->support[i], change[coupling->support[i]]);
    for (size_t k = 0; k < count; k++)
        result[k] = nonzeros > 0 && meter_ok(meter) ? product_entry(&product, k) : 0;
}

/* Returns whether swapping the two items leaves the covariance as it is. */
bool interchangeable(const ckp_covariance *covariance, size_t i, size_t j) {
    for (size_t k = 0; k < covariance_width(covariance); k++) {
        size_t swapped = k; /* in a matrix, the two items' columns trade places too */
        if (covariance->matrix && (k == i || k == j))
            swapped = k == i ? j : i;
        if (row_of(covariance, i)[k] != row_of(covariance, j)[swapped])
            return false;
    }
    return covariance->diagonal[i] == covariance->diagonal[j];
}

/* Returns whether the item may lower a selection's variance, by a negative covariance. With a
 * factor that is costly to tell, so it is assumed. */
bool may_hedge(const ckp_covariance *covariance, size_t item) {
    for (size_t j = 0; covariance->matrix && j < covariance->n; j++)
        if (covariance->matrix[item * covariance->n + j] < 0)
            return true;
    return !covariance->matrix;
}

/* Returns x'Sx from the lower triangle of the matrix. Negative terms may cancel most of the sum, so
 * it is compensated term by term. */
static double matrix_variance(const ckp_covariance *covariance, const uint8_t *x) {
    Sum sum = {0};
    for (size_t i = 0; i < covariance->n; i++) {
        const double *row = covariance->matrix + i * covariance->n;
        for (size_t j = 0; x[i] && j <= i; j++)
            sum_add(&sum, row[j] * (x[j] * (j < i ? 2 : 1)));
    }
    return sum_value(sum);
}

/* Returns x'Sx as diagonal.x + |F'x|^2, with compensated sums. */
static double factor_variance(const ckp_covariance *covariance, const uint8_t *x) {
    enum { COLUMNS = 128 }; /* at a time */
    Sum squares = {ckp_sum(covariance->n, covariance->diagonal, x), 0};
    for (size_t start = 0, rank = covariance->rank; start < rank; start += COLUMNS) {
        const size_t width = rank - start < COLUMNS ? rank - start : COLUMNS;
        Sum sums[COLUMNS] = {{0}};
        for (size_t j = 0; j < covariance->n; j++)
            for (size_t i = 0; x[j] && i < width; i++)
                sum_add(&sums[i], covariance->factor[j * rank + start + i]);
        for (size_t i = 0; i < width; i++)
            sum_add(&squares, sum_value(sums[i]) * sum_value(sums[i]));
    }
    return sum_value(squares);
}

double ckp_deviation(const ckp_covariance *covariance, const uint8_t *x) {
    const double variance =
        covariance->matrix ? matrix_variance(covariance, x) : factor_variance(covariance, x);
    return sqrt(greater(variance, 0));
}

/* The two forms of a covariance. With a matrix, R = S - diag(diagonal), and a product costs
 * rows * nonzeros. With a factor, R = F F', a product costs (rows + nonzeros) * rank, and the n by
 * n matrix is never formed. */
#include "chance/covariance.h"
#include "semidefinite/rows.h"
#include "support/arithmetic.h"

#include <string.h>

bool coupling_open(Coupling *coupling, const ckp_covariance *given, double scale, Budget *budget) {
    *coupling = (Coupling){.given = given, .scale = scale};
    return RESERVE(budget, coupling->combined, given->rank) &&
           RESERVE(budget, coupling->support, given->n);
}

void coupling_close(Coupling *coupling, Budget *budget) {
    budget_free(budget, coupling->combined);
    budget_free(budget, coupling->support);
}

VECTORISED static void apply(const Coupling *coupling, size_t count, const uint32_t *items,
                             const double *change, double *product, Budget *budget) {
    const ckp_covariance *given = coupling->given;
    const size_t rank = given->rank;
    size_t nonzeros = 0;
    for (size_t k = 0; k < count; k++) {
        coupling->support[nonzeros] = (uint32_t)k;
        nonzeros += change[k] != 0;
        product[k] = given->matrix ? -given->diagonal[items[k]] * change[k] : 0;
    }
    memset(coupling->combined, 0, rank * sizeof(double));
    for (size_t i = 0; i < nonzeros && budget_spend(budget, (given->matrix ? count : rank) / 4);
         i++) {
        const size_t j = items[coupling->support[i]];
        const double multiple = change[coupling->support[i]];
        if (given->matrix)
            for (size_t k = 0; k < count; k++)
                product[k] += multiple * given->matrix[j * given->n + items[k]];
        else
            add_multiple(rank, multiple, given->factor + j * rank, coupling->combined);
    }
    if (given->factor && nonzeros > 0)
        for (size_t k = 0; k < count && budget_spend(budget, rank / 8); k++)
            product[k] += dot(rank, given->factor + items[k] * rank, coupling->combined);
    for (size_t k = 0; k < count; k++)
        product[k] = product[k] * coupling->scale * coupling->scale;
}

void coupling_apply(const Coupling *coupling, size_t count, const uint32_t *items,
                    const double *change, double *product, Budget *budget) {
    apply(coupling, count, items, change, product, budget);
}

bool interchangeable(const ckp_covariance *covariance, size_t i, size_t j) {
    const double *data = covariance->matrix ? covariance->matrix : covariance->factor;
    const size_t width = covariance->matrix ? covariance->n : covariance->rank;
    for (size_t k = 0; k < width; k++) {
        const size_t swapped = !covariance->matrix ? k : k == i ? j : k == j ? i : k;
        if (data[i * width + k] != data[j * width + swapped])
            return false;
    }
    return covariance->diagonal[i] == covariance->diagonal[j];
}

bool may_hedge(const ckp_covariance *covariance, size_t item) {
    for (size_t j = 0; covariance->matrix && j < covariance->n; j++)
        if (covariance->matrix[item * covariance->n + j] < 0)
            return true;
    return !covariance->matrix;
}

/* Negative terms may cancel most of these sums, so they are compensated term by term. */
static double matrix_variance(const ckp_covariance *covariance, const uint8_t *x) {
    Sum sum = {0};
    for (size_t i = 0; i < covariance->n; i++) {
        const double *row = covariance->matrix + i * covariance->n;
        for (size_t j = 0; x[i] && j <= i; j++)
            sum_add(&sum, row[j] * (x[j] * (j < i ? 2 : 1)));
    }
    return sum_value(sum);
}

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
    return sqrt(
        greater((covariance->matrix ? matrix_variance : factor_variance)(covariance, x), 0));
}

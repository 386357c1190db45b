/* Turns the approximate multipliers of mixing.c into a rigorous bound, by a Cholesky factorisation.
 * The same factor decides items. branch_and_bound.c calls it.
 *
 * Append a 1 to y. Because every y^2 is 1, for any numbers d on the diagonal of Z the Lagrangian is
 *
 *     L(y)  =  constant + sum of d - y'Zy,
 *
 * and it is at least the profit of any selection that fits. If the Cholesky factorisation of Z gets
 * through the free items' rows U, and leaves s in the last corner, then y'Zy = |Uy|^2 + s. So
 * constant + sum of d - s is a bound, and a selection falls short of it by at least |Uy|^2. */
#include "semidefinite/certificate.h"
#include "support/dot.h"

#include <float.h>
#include <string.h>

/* Writes the diagonal of Z. The duals alone leave Z singular at best, so each is raised: by a
 * multiple of its residual, and by a share of the allowance that follows its deviation. Raising a
 * dual by 1 raises the bound by 1 - y^2 at first, and by at most 1. */
static void set_diagonal(Sdp *sdp, double allowance) {
    const double *std = sdp->dense->std;
    double cost = 1e-300;
    for (size_t k = 0; k < sdp->n; k++)
        cost += std[sdp->items[k]] * (sdp_fractionality(sdp, k) + 0.4);
    const double per_residual = lesser(allowance / 2 / (sdp->total_residual + 1e-300), 1);
    for (size_t k = 0; k < sdp->n; k++)
        sdp->factor[k * (sdp->n + 2)] = sdp->dual[k] + per_residual * sdp->residual[k] +
                                        allowance * (std[sdp->items[k]] / cost + 1e-6);
}

/* Writes the rest of Z's upper half. Returns the sum of the triangles' multipliers. */
static double set_off_diagonal(Sdp *sdp) {
    const size_t n = sdp->n, width = n + 1;
    const double multiplier = sdp->node.multiplier, quadratic = multiplier * sdp->slope / 4;
    double *z = sdp->factor, total = 0;
    for (size_t k = 0; k < n; k++) {
        const double *row = dense_row(sdp->dense, sdp->items[k]);
        for (size_t i = k + 1; i < n; i++)
            z[k * width + i] = quadratic * row[sdp->items[i]];
        z[k * width + n] =
            (multiplier * sdp->weight[k] + sdp->node.count_multiplier / 2 - sdp->profit[k]) / 2;
    }
    z[n * width + n] = 0;
    for (size_t t = 0; t < sdp->triangle_count; t++) {
        const Triangle *triangle = &sdp->triangles[t];
        total += triangle->multiplier;
        for (int a = 0; a < 3; a++) {
            const int b = (a + 1) % 3;
            const size_t i = triangle->corner[a], j = triangle->corner[b];
            z[i < j ? i * width + j : j * width + i] -=
                (double)triangle->multiplier / 2 * triangle->sign[a] * triangle->sign[b];
        }
    }
    return total;
}

/* The Cholesky factorisation, which overwrites the upper half of z with the factor U of its first
 * n rows, and its last corner with the Schur complement. Returns false if a
 * pivot is not positive, or the search must stop. Earlier rows are taken four at a time, which
 * saves most of the stores. */
VECTORISED static bool factorise(size_t n, double *z, Meter *meter) {
    const size_t width = n + 1;
    for (size_t i = 0;; i++) {
        double *restrict row = z + i * width;
        size_t k = 0;
        for (; k + 4 <= i; k += 4) {
            const double *a = z + k * width, *b = a + width, *c = b + width, *d = c + width;
            const double p = a[i], q = b[i], r = c[i], s = d[i];
            for (size_t j = i; j <= n; j++)
                row[j] -= (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
        }
        for (; k < i; k++)
            add_multiple(width - i, -z[k * width + i], z + k * width + i, row + i);
        if (i == n)
            return true;
        if (!(row[i] > 0) || !meter_spend(meter, i * (width - i) / 16 + i))
            return false;
        const double per_pivot = 1 / sqrt(row[i]);
        for (size_t j = i; j <= n; j++)
            row[j] *= per_pivot;
    }
}

/* Builds Z, factorises it, and adds a margin for rounding to the bound.
 *
 * The constant and the entries of Z are sums of fewer than `terms` terms, whose magnitudes together
 * come to at most `size`. The covariance has an error of its own.
 *
 * The factorisation is exact for a matrix that differs from Z in entry (i, j) by at most (n + 4)
 * eps times the norms of columns i and j of U (Higham, Accuracy and Stability of Numerical
 * Algorithms, section 10.1). So y'Zy is off by at most (n + 4) eps times the square of the sum of
 * those norms. Twice as much again covers the substitution in `forced_decision`. */
double sdp_certify(Sdp *sdp, double allowance) {
    const DenseProblem *dense = sdp->dense;
    const SdpNode *node = &sdp->node;
    const size_t n = sdp->n;
    set_diagonal(sdp, allowance);
    double multipliers = set_off_diagonal(sdp), norms = 0;
    for (size_t k = 0; k < n; k++) {
        multipliers += sdp->factor[k * (n + 2)];
        norms += sqrt(fabs(sdp->factor[k * (n + 2)]));
    }
    if (!meter_spend(dense->meter, n * n / 8 + 2 * sdp->triangle_count) ||
        !factorise(n, sdp->factor, dense->meter))
        return INFINITY;
    const double corner = sdp->factor[n * (n + 2)];
    norms += sqrt(fabs(corner));

    const double centre_count = sdp->taken_count + (double)n / 2;
    const double constant = sdp->centre_profit - node->multiplier * sdp->centre_excess -
                            node->count_multiplier * (centre_count - sdp_binding_count(sdp));
    const double variance = sdp->slope * sdp->std_size * sdp->std_size;
    const double size = sdp->profit_size + 4 * multipliers + fabs(corner) + 1 +
                        node->multiplier * (2 * sdp->centre_mean + 2 * dense->capacity + variance) +
                        fabs(node->count_multiplier) * 2 * (double)dense->n;
    const double terms = (double)(2 * dense->n + sdp->triangle_count + 16);
    const double margin = DBL_EPSILON * (terms * size + 3 * (double)(n + 4) * norms * norms) +
                          node->multiplier * dense->rounding * variance;
    const double bound = constant + multipliers - corner + margin;
    return isfinite(bound) ? bound : INFINITY;
}

/* Returns TAKE or DROP if item k's other value would take more than `spare` off the bound, and
 * otherwise FREE.
 *
 * Substitution finds the combination c of U's rows that is y[k] - centre for some number `centre`.
 * By Cauchy and Schwarz, |Uy| >= |y[k] - centre| / |c|. If the square of that exceeds `spare` for
 * the value of y[k] that is further from `centre`, the item must have the other. */
VECTORISED static Decision forced_decision(const Sdp *sdp, size_t k, double spare) {
    const size_t n = sdp->n, width = n + 1;
    double *rest = sdp->scratch, squares = 0;
    memset(rest + k, 0, (width - k) * sizeof *rest);
    rest[k] = 1;
    for (size_t i = k; i < n; i++) {
        const double *row = sdp->factor + i * width, c = rest[i] / row[i];
        squares += c * c;
        /* `centre` is seldom outside [-1, 1], so a distance above 2 is not worth waiting for. */
        if (!(squares * spare < 4) || !meter_spend(sdp->dense->meter, 2 + (n - i) / 12))
            return FREE;
        add_multiple(n - i, -c, row + i + 1, rest + i + 1);
    }
    const double centre = rest[n], distance = 1 + fabs(centre);
    if (!(distance * distance > spare * squares))
        return FREE;
    return centre > 0 ? TAKE : DROP;
}

/* Tests each free item that is nearly whole in the relaxation against the last certificate. The
 * others are seldom decided. */
void sdp_decide_items(Sdp *sdp, double bound) {
    const double spare = bound - sdp_profit_needed(sdp);
    for (size_t k = 0; k < sdp->n; k++)
        if (sdp->decisions[sdp->items[k]] == FREE && fabs(sdp_value(sdp, k)) > 0.8)
            sdp->decisions[sdp->items[k]] = (uint8_t)forced_decision(sdp, k, spare);
}

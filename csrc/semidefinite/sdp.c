/* Allocates a semidefinite relaxation, and loads a node into it from the dense problem.
 * branch_and_bound.c and open_nodes.c call it, and sdp.h describes each function. */
#include "semidefinite/sdp.h"
#include "support/dot.h"

bool sdp_open(Sdp *sdp, const DenseProblem *dense) {
    Meter *meter = dense->meter;
    const size_t width = dense->n + 1, triangles = TRIANGLES_PER_ITEM * dense->n;
    sdp->dense = dense;
    if (!RESERVE(meter, sdp->profit, 12 * width))
        return false;
    double **const arrays[] = {&sdp->coupled, &sdp->weight, &sdp->dual, &sdp->residual,
                               &sdp->scratch};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = sdp->profit + (i + 1) * width;
    return RESERVE(meter, sdp->decisions, width) && RESERVE(meter, sdp->vectors, width) &&
           RESERVE(meter, sdp->items, width) && RESERVE(meter, sdp->matrix, width * width) &&
           RESERVE(meter, sdp->factor, width * width) &&
           RESERVE(meter, sdp->triangles, triangles) &&
           RESERVE(meter, sdp->corners, 3 * triangles) && RESERVE(meter, sdp->first, width + 2);
}

void sdp_close(Sdp *sdp) {
    void *const blocks[] = {sdp->profit, sdp->decisions, sdp->vectors, sdp->items, sdp->matrix,
                            sdp->factor, sdp->triangles, sdp->corners, sdp->first};
    for (size_t i = 0; sdp->dense && i < sizeof blocks / sizeof *blocks; i++)
        meter_free(sdp->dense->meter, blocks[i]);
}

/* Multiplies the covariance by the centre, where each free item is half taken. That gives the
 * variance at the centre, and each free item's linear term. It also sums the deviations, with
 * which rounding errors scale. */
VECTORISED static void set_centre_variance(Sdp *sdp, const double *centre) {
    const DenseProblem *dense = sdp->dense;
    sdp->centre_variance = sdp->std_size = 0;
    for (size_t j = 0, k = 0; j <= dense->n; j++) {
        if (sdp->decisions[j] == DROP)
            continue;
        const double coupled = dot(dense->n + 1, dense_row(dense, j), centre);
        sdp->centre_variance += centre[j] * coupled;
        sdp->std_size += dense->std[j];
        if (sdp->decisions[j] == FREE)
            sdp->coupled[k++] = coupled;
    }
}

/* Lists the free items, and sums profit, mean and variance over the taken items and at the centre,
 * where each free item is half taken. */
void sdp_load(Sdp *sdp) {
    const DenseProblem *dense = sdp->dense;
    double *centre = sdp->scratch, free_mean = 0;
    Sum taken_mean = {0};
    sdp->n = 0;
    sdp->taken_profit = 0;
    sdp->taken_count = sdp->centre_profit = sdp->profit_size = 0;
    for (size_t j = 0; j <= dense->n; j++) {
        centre[j] = sdp->decisions[j] == FREE ? 0.5 : sdp->decisions[j] == TAKE;
        if (sdp->decisions[j] == TAKE) {
            sdp->taken_profit += dense->profit[j];
            sdp->taken_count += j < dense->n;
            sum_add(&taken_mean, dense->mean[j]);
        } else if (sdp->decisions[j] == FREE) {
            const double profit = (double)dense->profit[j];
            sdp->centre_profit += profit / 2;
            sdp->profit_size += fabs(profit);
            free_mean += dense->mean[j];
            sdp->profit[sdp->n] = profit / 2;
            sdp->items[sdp->n++] = (uint32_t)j;
        }
    }
    sdp->taken_mean = sum_value(taken_mean);
    sdp->centre_mean = sdp->taken_mean + free_mean / 2;
    set_centre_variance(sdp, centre);
    meter_spend(dense->meter, dense->n * dense->n / 32 + 64);
}

/* Returns the profit that the free items must earn to reach the target. Without an incumbent the
 * target is far below every selection. The least profit of any selection then takes its place, so
 * that a bound can still show that none fits. */
double sdp_profit_needed(const Sdp *sdp) {
    const double least = sdp->centre_profit - sdp->profit_size * (0.5 + 1e-9) - 1;
    return greater((double)(sdp->dense->goal->target - sdp->taken_profit), least);
}

/* Solves a node's semidefinite relaxation approximately, for branch_and_bound.c, by the mixing
 * method of Wang, Chang and Kolter.
 *
 * That is coordinate ascent on the augmented Lagrangian. With the other vectors held still the
 * Lagrangian is linear in one vector, whose best value is therefore its normalised gradient. A
 * sweep costs n^2 operations on vectors. Nothing here needs to be accurate: certificate.c makes a
 * bound from any multipliers. */
#include "semidefinite/mixing.h"
#include "semidefinite/triangles.h"
#include "support/lanes.h"

/* Subtracting this share of a vector from its best value makes the step half as long again. */
static const float OVER_RELAXATION = 1.0f / 3;

/* Vectors that all lie on the reference's axis would stay there, so each step has some noise. */
static const float NOISE = 1e-4f;

/* Writes the gradient of the excess's quadratic part in vector k. */
static inline void excess_gradient(const Sdp *sdp, size_t k, Vector *gradient) {
    const size_t n = sdp->n;
    const float *row = sdp->matrix + k * n;
    Vector even = {{0}}, odd = {{0}}; /* independent sums, which the processor overlaps */
    for (size_t i = 0; i + 1 < n; i += 2) {
        add_scaled(&even, row[i], &sdp->vectors[i]);
        add_scaled(&odd, row[i + 1], &sdp->vectors[i + 1]);
    }
    if (n % 2)
        add_scaled(&even, row[n - 1], &sdp->vectors[n - 1]);
    add_scaled(&even, 1, &odd);
    *gradient = even;
}

/* Writes the gradient of a triangle's slack in the vector at this corner. */
static inline void slack_gradient(const Sdp *sdp, const Corner *corner, Vector *gradient) {
    *gradient = sdp->vectors[corner->other[0]];
    rescale(gradient, corner->sign[0]);
    add_scaled(gradient, corner->sign[1], &sdp->vectors[corner->other[1]]);
}

/* Returns the slack of a triangle inequality at the vectors. It is negative if the inequality is
 * violated. */
static inline float slack(const Sdp *sdp, const Triangle *triangle) {
    Vector sum = {{0}};
    for (int c = 0; c < 3; c++)
        add_scaled(&sum, triangle->sign[c], &sdp->vectors[triangle->corner[c]]);
    return (inner(&sum, &sum) - 1) / 2;
}

/* These two return a multiplier plus its penalty times its constraint's violation, which is the
 * augmented Lagrangian's estimate of the true multiplier. */
static inline double augmented_multiplier(const Sdp *sdp) {
    return greater(sdp->node.multiplier + sdp->penalty * sdp->excess, 0);
}

static inline double augmented_count_multiplier(const Sdp *sdp) {
    const SdpNode *node = &sdp->node;
    return greater(node->count_multiplier + sdp->count_penalty * (sdp->count - node->most), 0) +
           lesser(node->count_multiplier + sdp->count_penalty * (sdp->count - node->fewest), 0);
}

/* Moves vector k to the normalised gradient of the augmented Lagrangian, and updates the excess and
 * the count. The penalties are quadratic in the vector. Adding their curvature times the old vector
 * to the gradient shortens the step to allow for that. */
VECTORISED static void move_vector(Sdp *sdp, size_t k, const Vector *noise) {
    const Vector old = sdp->vectors[k];
    const double weight = sdp->weight[k], multiplier = augmented_multiplier(sdp);
    float curvature = (float)(sdp->penalty * weight * weight + sdp->count_penalty / 4);
    Vector next = sdp->vectors[sdp->n], gradient;
    rescale(&next,
            (float)(sdp->profit[k] - multiplier * weight - augmented_count_multiplier(sdp) / 2));
    for (size_t c = sdp->first[k]; c < sdp->first[k + 1]; c++) {
        const Triangle *triangle = &sdp->triangles[sdp->corners[c].triangle];
        slack_gradient(sdp, &sdp->corners[c], &gradient);
        Vector sum = gradient;
        add_scaled(&sum, 1, &old);
        const float force = triangle->multiplier - triangle->penalty * (inner(&sum, &sum) - 1) / 2;
        add_scaled(&next, force > 0 ? force : 0, &gradient);
        curvature += triangle->penalty / 5; /* triangles bend in different directions */
    }
    add_scaled(&next, curvature, &old);
    excess_gradient(sdp, k, &gradient);
    add_scaled(&next, (float)-multiplier, &gradient);

    const float size = length(&next);
    add_scaled(&next, -OVER_RELAXATION * size, &old);
    add_scaled(&next, size, noise);
    const float norm = length(&next);
    if (!(norm > 1e-18f && norm < INFINITY))
        return;
    rescale(&next, 1 / norm);
    sdp->vectors[k] = next;
    add_scaled(&next, -1, &old);
    sdp->excess += inner(&next, &gradient) + weight * next.at[0];
    sdp->count += next.at[0] / 2;
}

/* Updates all multipliers after a sweep. Those of the triangles take short steps, because
 * multipliers that swing give no certificate. */
VECTORISED static void move_multipliers(Sdp *sdp) {
    sdp->node.multiplier = augmented_multiplier(sdp);
    sdp->node.count_multiplier = augmented_count_multiplier(sdp);
    for (size_t t = 0; t < sdp->triangle_count; t++) {
        Triangle *triangle = &sdp->triangles[t];
        const float next = triangle->multiplier - triangle->penalty / 6 * slack(sdp, triangle);
        triangle->multiplier = next > 0 ? next : 0;
    }
}

/* Computes afresh the excess, the count and the Lagrangian at the vectors, and each vector's dual
 * and residual. At an optimum the Lagrangian's gradient in each vector is twice its dual times the
 * vector. The residual is the rest of that gradient. */
VECTORISED static void evaluate(Sdp *sdp) {
    const double multiplier = sdp->node.multiplier, count_multiplier = sdp->node.count_multiplier;
    double value = sdp->centre_profit;
    sdp->excess = sdp->centre_excess;
    sdp->count = sdp->taken_count + (double)sdp->n / 2;
    sdp->total_residual = 0;
    for (size_t k = 0; k < sdp->n; k++) {
        const Vector *vector = &sdp->vectors[k];
        const double y = sdp_value(sdp, k);
        Vector gradient, part;
        excess_gradient(sdp, k, &gradient);
        sdp->excess += inner(&gradient, vector) / 2 + sdp->weight[k] * y;
        sdp->count += y / 2;
        value += sdp->profit[k] * y;

        rescale(&gradient, (float)-multiplier);
        add_scaled(&gradient,
                   (float)(sdp->profit[k] - multiplier * sdp->weight[k] - count_multiplier / 2),
                   &sdp->vectors[sdp->n]);
        for (size_t c = sdp->first[k]; c < sdp->first[k + 1]; c++) {
            slack_gradient(sdp, &sdp->corners[c], &part);
            add_scaled(&gradient, sdp->triangles[sdp->corners[c].triangle].multiplier, &part);
        }
        const float along = inner(&gradient, vector);
        add_scaled(&gradient, along > 0 ? -along : 0, vector);
        sdp->dual[k] = along / 2;
        sdp->residual[k] = length(&gradient);
        sdp->total_residual += sdp->residual[k];
    }
    for (size_t t = 0; t < sdp->triangle_count; t++)
        value += sdp->triangles[t].multiplier * slack(sdp, &sdp->triangles[t]);
    sdp->estimate =
        value - multiplier * sdp->excess - count_multiplier * (sdp->count - sdp_binding_count(sdp));
}

/* Sweeps over the vectors this many times, with an update of the multipliers after each, and then
 * evaluates them. */
void sdp_iterate(Sdp *sdp, size_t sweeps) {
    const size_t n = sdp->n, work = n * n / 8 + 12 * n + 6 * sdp->triangle_count;
    for (size_t sweep = 0; meter_spend(sdp->dense->meter, work) && sweep < sweeps; sweep++) {
        Vector noise = random_vector(&sdp->seed);
        rescale(&noise, NOISE);
        for (size_t k = 0; k < n; k++)
            move_vector(sdp, k, &noise);
        move_multipliers(sdp);
    }
    evaluate(sdp);
}

/* Sets the augmented Lagrangian's penalties, and a first multiplier if the node has none. The
 * penalty of the excess is also its multiplier's step length. It is a part of the Newton step,
 * which the curvature of the variance sets if many items are fractional, and the spread of the
 * efficiencies if few are. `curvature` is the trace of the excess as a quadratic form. */
static void choose_penalties(Sdp *sdp, double curvature) {
    SdpNode *node = &sdp->node;
    double weights = 1e-150, squares = 1e-300;
    for (size_t k = 0; k < sdp->n; k++) {
        weights += fabs(sdp->weight[k]);
        squares += sdp->weight[k] * sdp->weight[k];
    }
    const double efficiency = sdp->profit_size / 2 / weights;
    if (node->multiplier == 0)
        node->multiplier = efficiency;
    sdp->penalty = greater(node->multiplier, efficiency / 10) *
                   (0.3 * greater(curvature, 0) / squares + 0.1 / weights);
    const bool counted = node->fewest > 0 || node->most < (double)sdp->dense->n;
    sdp->count_penalty = counted ? sdp->penalty * squares * 4 / (double)sdp->n : 0;
}

/* Writes the excess of sdp.h as a quadratic form in y, for the node's range. It then sets the
 * penalties and evaluates the inherited vectors. */
void sdp_prepare(Sdp *sdp) {
    const DenseProblem *dense = sdp->dense;
    const size_t n = sdp->n;
    const double low = sdp->node.low, high = sdp->node.high, slope = 1 / (low + high);
    double trace = 0; /* the terms in y^2, which is 1 */
    for (size_t k = 0; k < n; k++) {
        const double *row = dense_row(dense, sdp->items[k]);
        for (size_t i = 0; i < n; i++)
            sdp->matrix[k * n + i] = (float)(row[sdp->items[i]] * (slope / 2));
        sdp->matrix[k * n + k] = 0;
        trace += row[sdp->items[k]] / 4;
        sdp->weight[k] = dense->mean[sdp->items[k]] / 2 + slope * sdp->coupled[k];
    }
    sdp->slope = slope;
    sdp->centre_excess =
        sdp->centre_mean + slope * (sdp->centre_variance + trace + low * high) - dense->capacity;
    choose_penalties(sdp, slope * trace);
    sdp->vectors[n] = (Vector){{1}};
    sdp_index_corners(sdp);
    meter_spend(dense->meter, n * n / 8);
    sdp_iterate(sdp, 0);
}

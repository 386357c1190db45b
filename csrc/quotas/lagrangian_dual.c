/* Solves the linear relaxation of a knapsack with quotas, by minimising its Lagrangian dual.
 * expanding_core.c and tree/quota_solver.c call it.
 *
 * For a multiplier of the capacity, greedy.c gives the best selection under the quotas. Its value
 * bounds the knapsack, and is convex in the multiplier, with the unused capacity as its slope. The
 * search keeps one solution on each side of the least value, and probes between them. The light one
 * fits the capacity, and the heavy one does not.
 *
 * The bound that is reported is computed afresh from the multipliers of the capacity and of every
 * group. It holds for any multipliers, so rounding in the search cannot make it wrong. */
#include "quotas/dual.h"
#include "quotas/rounding.h"

#include <float.h>

enum { MOST_PROBES = 100 };

bool dual_open(Dual *dual, const ckp_quotas *quotas, size_t n, Meter *meter) {
    Greedy *greedy = &dual->greedy;
    greedy->groups = &dual->groups;
    for (GreedySolution *solution = dual->solutions; solution < dual->solutions + 3; solution++)
        if (!RESERVE(meter, solution->units, n) ||
            !RESERVE(meter, solution->threshold, quotas->groups))
            return false;
    return groups_open(&dual->groups, quotas, n, meter) && RESERVE(meter, greedy->members, n) &&
           RESERVE(meter, greedy->candidates, n + 1) &&
           RESERVE(meter, greedy->cuts, 2 * quotas->groups) &&
           RESERVE(meter, dual->tally, quotas->groups) &&
           RESERVE(meter, dual->links, n + 2 * quotas->groups);
}

void dual_close(Dual *dual, Meter *meter) {
    for (GreedySolution *solution = dual->solutions; solution < dual->solutions + 3; solution++) {
        meter_free(meter, solution->units);
        meter_free(meter, solution->threshold);
    }
    void *const blocks[] = {dual->greedy.members, dual->greedy.candidates, dual->greedy.cuts,
                            dual->tally, dual->links};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(meter, blocks[i]);
    groups_close(&dual->groups, meter);
}

/* Writes each item's profit and weight for one unit of its size, as greedy.c needs them. Returns a
 * multiplier of the right order of magnitude, and sets `lowest` below the profit of every
 * selection. */
static double list_units(Dual *dual, const ContinuousKnapsack *lp, double *lowest) {
    double profits = 0, losses = 0, weights = 0;
    for (size_t m = 0; m < lp->n; m++) {
        const uint32_t k = dual->groups.members[m];
        const int64_t size = dual->groups.size[k];
        const double share = size == 1 ? 1 : 1 / (double)size;
        dual->greedy.members[m] = (Member){lp->profit[k] * share, lp->weight[k] * share, size};
        profits += fabs(lp->profit[k]);
        losses += lesser(lp->profit[k], 0);
        weights += fabs(lp->weight[k]);
    }
    *lowest = losses * (1 + 1e-8) - 1;
    return lesser((profits + 1) / (weights + 1e-100), 1e100);
}

/* Returns the dual's slope at a solution, which is the capacity that it leaves unused. */
static double slope_of(const GreedySolution *solution, const ContinuousKnapsack *lp) {
    return lp->capacity - solution->weight;
}

/* Returns the dual's value at a solution, or INFINITY if there is no solution yet. */
static double value_of(const GreedySolution *solution, const ContinuousKnapsack *lp) {
    return solution ? solution->profit + solution->multiplier * slope_of(solution, lp) : INFINITY;
}

/* Returns whichever of the light and the heavy solution gives the lower bound. */
static const GreedySolution *lower_of(const Dual *dual, const ContinuousKnapsack *lp) {
    return value_of(dual->light, lp) < value_of(dual->heavy, lp) ? dual->light : dual->heavy;
}

/* Returns the multiplier to probe next, between those of the two solutions. Returns -1 if the least
 * value is already within `allowed`. */
static double probe_between(const Dual *dual, const ContinuousKnapsack *lp, double allowed,
                            bool by_slopes) {
    const GreedySolution *light = dual->light, *heavy = dual->heavy;
    const double spread = heavy->weight - light->weight;
    const double crossing = (heavy->profit - light->profit) / spread; /* of their tangents */
    const double lowest = light->profit + crossing * slope_of(light, lp);
    if (value_of(lower_of(dual, lp), lp) - lowest <= allowed ||
        !(heavy->multiplier < crossing && crossing < light->multiplier))
        return -1;
    /* With few items the value has few corners, and the tangents cross at one. With many it is
     * smooth, and it is faster to interpolate where the slope is zero. So the two take turns. */
    const double share = -slope_of(heavy, lp) / spread;
    return by_slopes && share < 1
               ? heavy->multiplier + share * (light->multiplier - heavy->multiplier)
               : crossing;
}

/* Solves the Lagrangian at this multiplier. The solution replaces the light one if it fits, and
 * otherwise the heavy one. Returns false if the quotas cannot be met. */
static bool probe(Dual *dual, const ContinuousKnapsack *lp, double multiplier) {
    GreedySolution *solution = dual->solutions;
    while (solution == dual->light || solution == dual->heavy)
        solution++;
    solution->multiplier = multiplier;
    if (!greedy_solve(&dual->greedy, solution))
        return false;
    if (solution->weight <= lp->capacity)
        dual->light = solution;
    else
        dual->heavy = solution;
    return true;
}

/* Sets `lp->bound` to the Lagrangian bound of the solution's multipliers. Each term is off by a few
 * eps of its magnitude. The margin covers that twice: once for the bound, and once for reduced
 * costs taken off it. */
static void certify(Dual *dual, ContinuousKnapsack *lp, const GreedySolution *solution) {
    const Groups *groups = &dual->groups;
    lp->multiplier = solution->multiplier;
    dual->threshold = solution->threshold;
    Sum bound = {lp->multiplier * lp->capacity, 0};
    double magnitude = fabs(bound.rounded);
    for (size_t g = 0; g < groups->count; g++) {
        const Group *group = &groups->at[g];
        const double multiplier = dual_group_multiplier(dual, g);
        sum_add(&bound, multiplier * (double)(multiplier > 0 ? group->most : group->least));
        magnitude += (fabs(multiplier) + fabs(dual->threshold[g])) * (double)group->most;
    }
    for (size_t k = 0; k < lp->n; k++) {
        const double gain = greater(dual_reduced_cost(dual, lp, k), 0);
        const double group_charge = dual->threshold[groups->group[k]] * (double)groups->size[k];
        sum_add(&bound, gain);
        magnitude += fabs(lp->profit[k]) + fabs(group_charge) + gain;
    }
    dual->margin = 16 * DBL_EPSILON * magnitude;
    lp->bound = sum_value(bound) + dual->margin;
}

/* Brackets the best multiplier from the one in `lp`, and narrows the bracket. It then certifies the
 * bound and rounds the solution. It returns early once a certified bound is below `wanted`. */
void dual_solve(Dual *dual, ContinuousKnapsack *lp, double wanted, double precision, Meter *meter) {
    double lowest;
    const double typical = list_units(dual, lp, &lowest);
    const bool warm = lp->multiplier > 1e-9 * typical && lp->multiplier < 1e9 * typical;
    double multiplier = warm ? lp->multiplier : typical, stride = warm ? 1.0 / 256 : 0.5;
    dual->light = dual->heavy = NULL;
    lp->split = lp->n;
    lp->fraction = 0;
    for (int probes = 0; probes < MOST_PROBES && multiplier >= 0; probes++) {
        if (!probe(dual, lp, multiplier)) {
            lp->bound = -INFINITY;
            return;
        }
        const double value = value_of(lower_of(dual, lp), lp);
        if (!meter_allow_interrupt(meter, lp->n))
            break;
        if (value < greater(wanted, lowest)) {
            certify(dual, lp, lower_of(dual, lp));
            if (lp->bound < lowest) /* it would fall for ever, because nothing fits */
                lp->bound = -INFINITY;
            if (lp->bound < wanted)
                return;
        }
        /* Until the minimum is bracketed, the multiplier moves in growing strides. -1 ends it. */
        if (dual->light && dual->heavy)
            multiplier =
                probe_between(dual, lp, greater(precision * fabs(value), 0.01), probes % 2);
        else if (dual->heavy)
            multiplier = multiplier < 1e30 * typical ? multiplier * (1 + stride) : -1;
        else if (multiplier == 0)
            multiplier = -1;
        else
            multiplier = stride > 4 ? 0 : multiplier / (1 + stride);
        stride *= 8;
    }
    certify(dual, lp, lower_of(dual, lp));
    dual_round(dual, lp);

    /* The fractional optimum is the mix of the two solutions that fills the capacity. */
    const GreedySolution *light = dual->light ? dual->light : dual->heavy;
    const GreedySolution *heavy = dual->heavy ? dual->heavy : dual->light;
    const double share = light == heavy ? 0 : slope_of(light, lp) / (heavy->weight - light->weight);
    dual->count = light->count + share * (heavy->count - light->count);
}

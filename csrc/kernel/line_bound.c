/* The cardinality bound with guessed multipliers, which knapsack.c tries before anything dearer.
 * linear/cardinality.c searches for the multipliers, at the cost of several linear relaxations.
 *
 * Let the break solution have k items. The multipliers lambda of the capacity and mu of the count
 * are a line, profit = lambda * weight + mu, which is drawn here through the break item. An item is
 * misplaced if the break solution takes it although it is below the line, or the other way round.
 * With `misplaced` as the sum of those items' distances from the line, the Lagrangian bound is
 *
 *     break profit + lambda * slack + misplaced         for at most k items, if mu >= 0,
 *     break profit + lambda * slack + misplaced + mu    for more than k items, if mu <= 0.
 *
 * If all the items lie on one line, it misplaces none and bounds one of the two branches. The other
 * branch gets a line that is level or nearly upright. A level one shows that no k items have more
 * profit than the break solution, and an upright one that no k + 1 items fit. */
#include "kernel/line_bound.h"

enum {
    SAMPLE = 7,
    UPRIGHT = 1 << 20, /* the slope of an upright line, in efficiencies of the break item */
    PIECE = 32,        /* items between the checks on whether to give up */
};

/* Returns the median slope from the break item to a few others, or 0 if they all have its weight.
 */
static double median_slope(const ckp_knapsack *problem, const Item *pivot) {
    double slopes[SAMPLE] = {0};
    size_t count = 0;
    for (size_t j = 0; j < problem->n; j += problem->n / SAMPLE + 1) {
        if (problem->weight[j] == pivot->weight)
            continue;
        const double slope = (double)(problem->profit[j] - pivot->profit) /
                             (double)(problem->weight[j] - pivot->weight);
        size_t hole = count++;
        for (; hole > 0 && slopes[hole - 1] > slope; hole--)
            slopes[hole] = slopes[hole - 1];
        slopes[hole] = slope;
    }
    return slopes[count / 2];
}

/* Returns how much profit a branch can have beyond the break solution's, by the line of this slope.
 * `extra` is 0 for the branch of at most k items, and 1 for the other. It may stop at any result
 * above `most`, which is then no bound. */
static double branch_gain(const ckp_knapsack *problem, const Break *at, const uint8_t *x,
                          double slope, int64_t extra, double most) {
    const Item pivot = at->item;
    const double rise = (double)(extra * pivot.profit);
    const double run = slope * (double)(at->slack - extra * pivot.weight);
    const double on_line = rise + run + 4 * DBL_EPSILON * (rise + fabs(run));
    double misplaced = 0;
    for (size_t j = 0; j < problem->n && on_line + misplaced <= most;) {
        for (const size_t end = j + PIECE < problem->n ? j + PIECE : problem->n; j < end; j++) {
            const int64_t sign = 1 - 2 * (int64_t)x[j];
            const double profit = (double)(sign * (problem->profit[j] - pivot.profit));
            const double charge = slope * (double)(sign * (problem->weight[j] - pivot.weight));
            /* Where the two are close, this margin covers the rounding of both. Twice the positive
             * part is then found without a branch. */
            const double distance = profit - charge + 4 * DBL_EPSILON * fabs(profit);
            misplaced += (distance + fabs(distance)) / 2;
        }
    }
    /* A sum of n terms, none of them negative, is off by a share of less than n * DBL_EPSILON. */
    return on_line + misplaced * (1 + (double)(problem->n + 8) * DBL_EPSILON);
}

int64_t line_bound(const ckp_knapsack *problem, const Break *at_break, const uint8_t *x) {
    const double efficiency = efficiency_of(&at_break->item);
    const double slope = median_slope(problem, &at_break->item);
    /* The sign of mu must be beyond doubt, for all the rounding in the efficiency. */
    if (slope < 0 || !(fabs(slope - efficiency) > 1e-9 * efficiency) || efficiency == 0)
        return CKP_MAX_SUM;
    const int64_t extra = slope > efficiency;
    /* The line's own gain over Dantzig's bound is mu times this distance of the count from k or
     * k + 1. Misplaced items may cost a quarter of that. Any gain below 1 is good enough. */
    const double fraction = (double)at_break->slack / (double)at_break->item.weight;
    const double mu = (efficiency - slope) * (double)at_break->item.weight;
    const double dantzig = efficiency * (double)at_break->slack;
    const double most = greater(dantzig - 0.75 * mu * (fraction - (double)extra), 0.5);

    const double gain = branch_gain(problem, at_break, x, slope, extra, most);
    if (gain > most)
        return CKP_MAX_SUM;
    const double other_slope = extra ? 0 : UPRIGHT * efficiency;
    const double other_gain = branch_gain(problem, at_break, x, other_slope, !extra, most);
    if (other_gain > most)
        return CKP_MAX_SUM;
    return at_break->profit + floor_profit(greater(greater(gain, other_gain), 0));
}

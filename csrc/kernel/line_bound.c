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
 * The line whose slope is the break item's efficiency has mu = 0, and gives Dantzig's bound.
 * Turning it either way lowers the bound of one branch, until too many items are misplaced. One
 * branch turns it towards the line that the items follow. The other turns it until it is level or
 * nearly upright, which shows that no k items earn more than the break solution, or that no k + 1
 * items fit. */
#include "kernel/line_bound.h"
#include "support/lanes.h"

enum {
    SAMPLE = 7,
    LINES = 4,         /* two for each branch */
    UPRIGHT = 1 << 20, /* the slope of an upright line, in efficiencies of the break item */
    PIECE = 64,        /* items between the checks on whether to give up */
};

/* The slope of the line that the items follow. */
typedef struct {
    double slope;
    bool exact; /* most of the sample is on that line, and not only near it */
} Trend;

/* Takes the median of the slopes from the break item to a few others. */
static Trend trend_of(const ckp_knapsack *problem, const Item *pivot) {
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
    const double median = slopes[count / 2];
    const double spread = slopes[count * 2 / 3] - slopes[count / 3];
    return (Trend){median, spread <= 1e-9 * median};
}

/* Adds the distances of the misplaced items from `first` up to `end`, for each line. */
static VECTORISED void add_misplaced(const ckp_knapsack *problem, Item pivot, const uint8_t *x,
                                     size_t first, size_t end, const double slopes[LINES],
                                     double misplaced[LINES]) {
    Lanes sums[LINES / LANES];
    memcpy(sums, misplaced, sizeof sums);
    for (size_t j = first; j < end; j++) {
        const int64_t sign = 1 - 2 * (int64_t)x[j];
        const double profit = (double)(sign * (problem->profit[j] - pivot.profit));
        const double weight = (double)(sign * (problem->weight[j] - pivot.weight));
        /* Where an item is near a line, this margin covers the rounding in its distance. */
        const double padded = profit + 4 * DBL_EPSILON * fabs(profit);
        for (int group = 0; group < LINES / LANES; group++) {
            const Lanes distance = padded - LOAD(slopes + group * LANES) * weight;
            sums[group] += WHERE(distance > 0, distance);
        }
    }
    memcpy(misplaced, sums, sizeof sums);
}

/* Returns by how much a line's bound exceeds the break solution's profit. The first two lines bound
 * the selections of at most k items, and the others those of more. */
static double line_gain(const ckp_knapsack *problem, const Break *at, int line, double slope,
                        double misplaced) {
    const int64_t extra = line >= LINES / 2; /* how often mu is added */
    const double rise = (double)(extra * at->item.profit);
    const double run = slope * (double)(at->slack - extra * at->item.weight);
    /* A sum of n terms, none of them negative, is off by a share of less than n * DBL_EPSILON. */
    const double rounding = 4 * (rise + fabs(run)) + (double)(problem->n + 8) * misplaced;
    return rise + run + misplaced + DBL_EPSILON * rounding;
}

/* Returns the higher of the two branches' gains, each by its better line. It gives up, and returns
 * DBL_MAX, as soon as that is sure to be above `most`. */
static double best_gain(const ckp_knapsack *problem, const Break *at, const uint8_t *x,
                        const double slopes[LINES], double most) {
    double misplaced[LINES] = {0}, gain = 0;
    for (size_t first = 0; first < problem->n; first += PIECE) {
        const size_t end = first + PIECE < problem->n ? first + PIECE : problem->n;
        add_misplaced(problem, at->item, x, first, end, slopes, misplaced);
        double gains[LINES];
        for (int line = 0; line < LINES; line++)
            gains[line] = line_gain(problem, at, line, slopes[line], misplaced[line]);
        gain = greater(lesser(gains[0], gains[1]), lesser(gains[2], gains[3]));
        if (gain > most)
            return DBL_MAX;
    }
    return greater(gain, 0);
}

int64_t line_bound(const ckp_knapsack *problem, const Break *at_break, const uint8_t *x) {
    const double efficiency = efficiency_of(&at_break->item);
    const Trend trend = trend_of(problem, &at_break->item);
    const double turn = trend.slope - efficiency;
    /* The sign of mu must be beyond doubt, for all the rounding in the efficiency. */
    if (trend.slope <= 0 || efficiency == 0 || !(fabs(turn) > 1e-9 * efficiency))
        return CKP_MAX_SUM;
    /* If the items are only near the trend, a line along it would misplace about half of them. So
     * the lines then turn only part of the way. */
    const double far = trend.exact ? trend.slope : efficiency + 0.8 * turn;
    const double near = efficiency + 0.5 * turn;
    /* The first two lines have mu >= 0, and the last two have mu <= 0. */
    const double flatter[LINES] = {far, near, 1.1 * efficiency, UPRIGHT * efficiency};
    const double steeper[LINES] = {0, 0.9 * efficiency, near, far};
    const double dantzig = efficiency * (double)at_break->slack;
    const double gain = best_gain(problem, at_break, x, turn < 0 ? flatter : steeper, dantzig);
    return gain > dantzig ? CKP_MAX_SUM : at_break->profit + floor_profit(gain);
}

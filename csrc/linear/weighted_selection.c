/* Finds the continuous knapsack's multiplier for dantzig.c. It is the least efficiency such that
 * the items above it fit. Expected O(n).
 *
 * A few vector passes first narrow a bracket around it by interpolation, starting from a guess.
 * They neither divide nor move an item. Weighted selection (Balas and Zemel 1980) then finds the
 * multiplier among the items inside the bracket, which are usually very few.
 *
 * Leaving out an item of negative weight and profit is like taking an ordinary one. So an item's
 * size is the magnitude of its weight. */
#include "linear/weighted_selection.h"
#include "support/arithmetic.h"
#include "support/lanes.h"

enum {
    MOST_PASSES = 10,
    FEW = 24,      /* items, among which comparing all pairs is the quickest way to select */
    OVERSHOOT = 3, /* items, by which a trial aims past the multiplier so as to bracket it */
};

/* An item that is more efficient than this is always taken. */
static const double TOP_EFFICIENCY = 1e200;

/* Totals over the items whose reduced cost is positive at one multiplier. */
typedef struct {
    double multiplier;
    double gain; /* of those reduced costs */
    double weight, count;
} Trial;

/* Two trials that enclose the optimal multiplier: too much weight is taken at `low`, and not at
 * `high`. Until an end has been tried, it is at 0 or at TOP_EFFICIENCY, with nothing taken. */
typedef struct {
    Trial low, high;
    bool has_low, has_high;
} Bracket;

VECTORISED static Trial try_multiplier(const ContinuousKnapsack *lp, double multiplier) {
    const double *profit = lp->profit, *weight = lp->weight;
    Lanes earned[PARTS] = {0}, taken[PARTS] = {0};
    Tally count = {0};
    for (size_t i = 0, n = lp->n; i < n; i += STRIPE) {
        for (size_t part = 0; part < PARTS; part++) {
            const Lanes p = LOAD(profit + i + part * LANES), w = LOAD(weight + i + part * LANES);
            earned[part] += WHERE(p > multiplier * w, p);
            taken[part] += WHERE(p > multiplier * w, w);
            TALLY(count, p > multiplier * w);
        }
    }
    const int64_t items = tally_total(&count);
    const double total = stripe_total(taken);
    return (Trial){multiplier, stripe_total(earned) - multiplier * total, total, (double)items};
}

/* Returns a multiplier that is likely to lie a little beyond the optimal one, as seen from the only
 * trial so far. It supposes that the taken weight is spread evenly over the efficiencies. */
static double extrapolate(Trial trial, double capacity, double stride) {
    if (!(trial.weight > 0))
        return 2 * trial.multiplier * (trial.weight > capacity);
    const double mean_excess = trial.gain / trial.weight; /* of efficiency over the multiplier */
    if (trial.multiplier == 0)
        return mean_excess;
    const double surplus = 1 - capacity / trial.weight;
    const double share = surplus + copysign(lesser(OVERSHOOT / trial.count, 0.25), surplus);
    return greater(trial.multiplier + stride * 2 * mean_excess * share, 0);
}

/* Returns a multiplier inside the bracket. It supposes that the weight in there is spread evenly
 * around its mean efficiency. It aims a little towards the middle, so that both ends close in.
 * Each idle pass, which has passed no item, shows that the efficiencies lie nearer to their mean.
 */
static double interpolate(Trial low, Trial high, double capacity, int idle) {
    const double weight = low.weight - high.weight, width = high.multiplier - low.multiplier;
    const double mean = (low.gain - high.gain - width * high.weight) / weight; /* above `low` */
    const double share = (low.weight - capacity) / weight;
    const double caution =
        0.2 * lesser(share, 1 - share) + OVERSHOOT / fabs(low.count - high.count);
    const double off_centre = copysign(greater(fabs(share - 0.5) - caution, 0), share - 0.5);
    return low.multiplier + mean + 2 * off_centre * lesser(mean, width - mean) / (1 + idle);
}

/* Writes the efficiency and the size of each item whose reduced cost changes its sign within the
 * bracket, and returns their number. */
VECTORISED static size_t gather_inside(ContinuousKnapsack *lp, double low, double high) {
    const double *profit = lp->profit, *weight = lp->weight;
    uint32_t *listed = lp->listed;
    size_t count = 0;
    for (size_t i = 0, n = lp->n; i < n; i += STRIPE) {
        Mask inside[PARTS];
        for (size_t part = 0; part < PARTS; part++) {
            const Lanes p = LOAD(profit + i + part * LANES), w = LOAD(weight + i + part * LANES);
            inside[part] = (p > low * w) ^ (p > high * w);
        }
        count = list_stripe(listed, count, i, inside);
    }
    for (size_t i = 0; i < count; i++) {
        lp->efficiency[i] = profit[listed[i]] / weight[listed[i]];
        lp->size[i] = fabs(weight[listed[i]]);
    }
    return count;
}

/* Returns the highest efficiency at which the items that are at least as efficient overfill the
 * room, or `low` if there is none. It compares all pairs. */
VECTORISED static double select_among_few(size_t count, const double *efficiency,
                                          const double *size, double room, double low) {
    const Lanes zero = {0};
    Lanes highest = zero + low;
    for (size_t i = 0; i < count; i += LANES) {
        const Lanes own = LOAD(efficiency + i);
        Lanes above = zero;
        for (size_t j = 0; j < count; j++)
            above += WHERE(own <= efficiency[j], zero + size[j]);
        highest = CHOOSE((above > room) & (own > highest), own, highest);
    }
    for (int lane = 0; lane < LANES; lane++)
        low = greater(low, LANE(highest, lane));
    return low;
}

/* Returns the total size of the items that are at least as efficient as the pivot. */
VECTORISED static double size_at_or_above(size_t count, const double *efficiency,
                                          const double *size, double pivot) {
    Lanes total[PARTS] = {0};
    for (size_t i = 0; i < count; i += STRIPE)
        for (size_t part = 0; part < PARTS; part++)
            total[part] +=
                WHERE(LOAD(efficiency + i + part * LANES) >= pivot, LOAD(size + i + part * LANES));
    return stripe_total(total);
}

static double median_of_three(size_t count, const double *values, uint64_t *seed) {
    const double a = values[random_index(seed, count)];
    const double b = values[random_index(seed, count)];
    const double c = values[random_index(seed, count)];
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

/* Does what select_among_few does, for any number of the items that gather_inside has written. It
 * keeps only those on one side of a random pivot, until few are left. */
static double select_multiplier(ContinuousKnapsack *lp, size_t count, double room, double low) {
    double *efficiency = lp->efficiency, *size = lp->size;
    uint64_t seed = 0;
    for (;;) {
        pad(efficiency, count);
        pad(size, count);
        if (count <= FEW)
            return select_among_few(count, efficiency, size, room, low);
        const double pivot = median_of_three(count, efficiency, &seed);
        const double above = size_at_or_above(count, efficiency, size, pivot);
        const double side = above > room ? 1 : -1;
        if (above > room)
            low = greater(low, pivot);
        else
            room -= above;
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            const double key = efficiency[i];
            efficiency[kept] = key;
            size[kept] = size[i];
            kept += side * key > side * pivot;
        }
        count = kept;
    }
}

/* Moves one end of the bracket to the trial. Returns whether that has passed any item. */
static bool narrow(Bracket *bracket, Trial trial, double capacity) {
    const bool too_heavy = trial.weight > capacity;
    Trial *end = too_heavy ? &bracket->low : &bracket->high;
    const bool moved = trial.weight != end->weight;
    *end = trial;
    bracket->has_low |= too_heavy;
    bracket->has_high |= !too_heavy;
    return moved;
}

/* The last split item is likely to stay near the break, so its efficiency is a good guess. */
static double first_guess(const ContinuousKnapsack *lp) {
    const size_t split = lp->split;
    if (split >= lp->n || !(lp->weight[split] > 0))
        return lp->multiplier;
    return lesser(greater(lp->profit[split] / lp->weight[split], 0), TOP_EFFICIENCY);
}

double find_multiplier(ContinuousKnapsack *lp, double wanted) {
    const double capacity = lp->capacity, few = FEW + (double)(lp->n / 64);
    Bracket bracket = {.high.multiplier = TOP_EFFICIENCY};
    double next = first_guess(lp), stride = 1.25;
    for (int pass = 0, idle = 0; pass < MOST_PASSES && idle < 3 && lp->n > FEW; pass++) {
        const Trial trial = try_multiplier(lp, next);
        if (next * capacity + trial.gain < wanted || (next == 0 && trial.weight <= capacity))
            return next;
        idle += !narrow(&bracket, trial, capacity);
        if (!bracket.has_low || !bracket.has_high) {
            next = extrapolate(trial, capacity, stride);
            stride *= 3;
        } else if (fabs(bracket.low.count - bracket.high.count) > few) {
            next = interpolate(bracket.low, bracket.high, capacity, idle);
        } else {
            break;
        }
        const bool above_low = next > bracket.low.multiplier || !bracket.has_low;
        if (!(above_low && next < bracket.high.multiplier))
            break;
    }
    if (!bracket.has_high)
        bracket.high = try_multiplier(lp, TOP_EFFICIENCY);
    const size_t count = gather_inside(lp, bracket.low.multiplier, bracket.high.multiplier);
    const double room = greater(capacity - bracket.high.weight, 0);
    return select_multiplier(lp, count, room, bracket.low.multiplier);
}

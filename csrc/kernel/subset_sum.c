/* Chooses the base solution where all the tied items are equally efficient, for base_solution.c.
 * The search then only has to fill the capacity exactly, which is the subset sum problem. O(n).
 *
 * The lists find an exact fill once they have about as many pairs as there are sums in their range.
 * The sums of light items lie in a narrow range, so lists of those can be far shorter. That needs a
 * base which is nearly full already, and which has light items both to add and to remove. */
#include "kernel/subset_sum.h"

enum { MIDDLING = 16 }; /* a middling item weighs up to this many times the limit on light ones */

/* Returns the room that the base's other items leave for the tied ones. Returns -1 if there is
 * none, or if the tied items are few or differ in efficiency. */
static int64_t room_for_ties(const TwoLists *search, const double *cost) {
    const ckp_knapsack *problem = search->problem;
    int64_t room = problem->capacity;
    size_t ties = 0;
    for (size_t k = 0; k < problem->n && room >= 0; k++) {
        const int64_t profit = problem->profit[k], weight = problem->weight[k];
        if (!is_tied(cost[k], profit))
            room -= weight * (cost[k] > 0);
        else if (is_tied((double)profit - search->efficiency * (double)weight, profit))
            ties++;
        else
            return -1;
    }
    return ties >= 4 * TYPICAL_FLIPS && room >= 0 ? room : -1;
}

/* Returns a power of two that is two to four times the weight of the TYPICAL_FLIPS-th lightest tied
 * item. Without that factor, the items below it could all be of one size. */
static double light_limit(const ckp_knapsack *problem, const double *cost) {
    enum { FRACTION_BITS = DBL_MANT_DIG - 1, EXPONENT_BIAS = DBL_MAX_EXP - 1 };
    size_t with_exponent[64] = {0}; /* weights are from 1 to 2^61 */
    for (size_t k = 0; k < problem->n; k++) {
        const int64_t bits = ordered_bits((double)problem->weight[k]);
        with_exponent[(bits >> FRACTION_BITS) - EXPONENT_BIAS] +=
            is_tied(cost[k], problem->profit[k]);
    }
    int exponent = 0;
    for (size_t lighter = 0; lighter < TYPICAL_FLIPS; exponent++)
        lighter += with_exponent[exponent];
    return ldexp(1, exponent + 1);
}

/* Takes each tied item from weight `least` up to `most` that fits, and returns the room left. */
static int64_t fill_greedily(TwoLists *search, const double *cost, double least, double most,
                             int64_t room) {
    const ckp_knapsack *problem = search->problem;
    for (size_t k = 0; k < problem->n; k++) {
        const int64_t weight = problem->weight[k];
        const bool in_range = (double)weight >= least && (double)weight < most;
        if (in_range && is_tied(cost[k], problem->profit[k])) {
            search->base[k] = weight <= room;
            room -= weight * search->base[k];
        }
    }
    return room;
}

/* Takes every other light item. It then fills up with the heavy items, and with the middling ones
 * last, so that little room is left. */
double subset_sum_base(TwoLists *search, const double *cost) {
    const ckp_knapsack *problem = search->problem;
    int64_t room = room_for_ties(search, cost);
    if (room < 0)
        return 0;
    const double limit = light_limit(problem, cost);
    size_t light = 0;
    for (size_t k = 0; k < problem->n; k++) {
        const int64_t weight = problem->weight[k];
        if ((double)weight < limit && is_tied(cost[k], problem->profit[k])) {
            search->base[k] = light++ % 2 && weight <= room;
            room -= weight * search->base[k];
        }
    }
    room = fill_greedily(search, cost, MIDDLING * limit, DBL_MAX, room);
    room = fill_greedily(search, cost, limit, MIDDLING * limit, room);
    const bool nearly_full = (double)room < 2 * limit;
    return nearly_full && 2 * light < problem->n ? limit : 0;
}

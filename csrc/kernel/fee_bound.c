/* Bounds a knapsack whose profits follow a tariff, for knapsack.c. Under a tariff, each profit is
 * one rate times the item's weight, plus a small whole number of fees. O(n) in practice.
 *
 * The linear relaxation earns a fraction of a fee, which no selection can. The cardinality bound
 * removes that fraction only if every item earns the same number of fees. But the most fees that
 * fit are themselves a knapsack, whose profits are so small that minknap solves it at once. No
 * selection has more profit than those fees plus the rate times the capacity. */
#include "kernel/fee_bound.h"
#include "kernel/minknap.h"

enum {
    SAMPLE = 4,        /* with up to three classes of item, two of this many are of one class */
    MOST_FEES = 8,     /* that one item earns */
    FEWEST_ITEMS = 16, /* fewer could match a tariff by chance */
};

typedef struct {
    double rate, fee;
} Tariff;

/* Returns how many fees item k earns, which is whole if the tariff is right. */
static double fees_of(const ReducedKnapsack *reduced, Tariff tariff, size_t k) {
    return ((double)reduced->profit[k] - tariff.rate * (double)reduced->weight[k]) / tariff.fee;
}

/* Returns whether every item earns a small whole number of fees under the tariff. */
static bool all_follow(const ReducedKnapsack *reduced, Tariff tariff) {
    for (size_t k = 0; k < reduced->problem.n; k++) {
        const double fees = fees_of(reduced, tariff, k), whole = floor(fees + 0.5);
        if (!(fabs(fees - whole) < 1e-6 && whole >= 0 && whole <= MOST_FEES * reduced->copies[k]))
            return false;
    }
    return true;
}

/* Supposes that items j and k earn the same number of fees, which gives the rate. It then tries
 * each such number. Returns whether all the items follow one of those tariffs. One with a single
 * fee for every item does not count, because the cardinality bound covers it. */
static bool find_tariff(const ReducedKnapsack *reduced, size_t j, size_t k, Tariff *tariff) {
    const double profit = (double)reduced->profit[j] / reduced->copies[j];
    const double weight = (double)reduced->weight[j] / reduced->copies[j];
    const double rise = (double)reduced->profit[k] / reduced->copies[k] - profit;
    const double run = (double)reduced->weight[k] / reduced->copies[k] - weight;
    if (!(rise * run > 0))
        return false;
    tariff->rate = rise / run;
    const double all_fees = profit - tariff->rate * weight;
    for (int count = 1; count <= MOST_FEES && all_fees > 1e-6 * profit; count++) {
        tariff->fee = all_fees / count;
        if (!all_follow(reduced, *tariff))
            continue;
        for (size_t i = 0; i < reduced->problem.n; i++)
            if (fabs(fees_of(reduced, *tariff, i) - reduced->copies[i]) > 0.5)
                return true;
        return false; /* every item earns one fee */
    }
    return false;
}

/* Returns the optimum of a knapsack, or a bound on it if a limit is met. */
static int64_t optimum_of(const ckp_knapsack *problem, Meter *meter) {
    Goal goal = goal_start(&(ckp_options){.floor = CKP_NO_PROFIT, .ceiling = CKP_MAX_SUM});
    Minknap search;
    bool running = minknap_open(&search, problem, &goal, meter);
    while (running && !goal_met(&goal))
        running = minknap_step(&search, &goal, meter);
    minknap_close(&search, meter);
    return max64(goal.best, goal.ceiling);
}

/* Returns the bound under this tariff. It holds for any profits, because it adds whatever an item
 * earns beyond the tariff. */
static int64_t bound_under(const ReducedKnapsack *reduced, Tariff tariff, Meter *meter) {
    const ckp_knapsack *problem = &reduced->problem;
    int64_t *fees = NULL;
    if (!RESERVE(meter, fees, problem->n))
        return CKP_MAX_SUM;
    double beyond = 0;
    for (size_t k = 0; k < problem->n; k++) {
        fees[k] = (int64_t)(fees_of(reduced, tariff, k) + 0.5);
        const double profit = (double)problem->profit[k];
        const double due = tariff.rate * (double)problem->weight[k] + tariff.fee * (double)fees[k];
        beyond += greater(profit - due + 4 * DBL_EPSILON * (profit + due), 0);
    }
    const ckp_knapsack of_fees = {problem->n, fees, problem->weight, problem->capacity, 0};
    const double most_fees = (double)optimum_of(&of_fees, meter);
    meter_free(meter, fees);
    /* No term is negative. Doubling `beyond` covers the rounding in its own sum. */
    const double bound =
        tariff.rate * (double)problem->capacity + tariff.fee * most_fees + 2 * beyond;
    return problem->fixed_profit + floor_profit(bound * (1 + 4 * DBL_EPSILON));
}

int64_t fee_bound(const ReducedKnapsack *reduced, Meter *meter) {
    const size_t n = reduced->problem.n, stride = n / SAMPLE;
    Tariff tariff;
    for (size_t j = 1; j < SAMPLE && n >= FEWEST_ITEMS; j++)
        for (size_t k = 0; k < j; k++)
            if (find_tariff(reduced, j * stride, k * stride, &tariff))
                return bound_under(reduced, tariff, meter);
    return CKP_MAX_SUM;
}

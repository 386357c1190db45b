/* Solves the pricing problem without its rules, as a chance-constrained knapsack whose profits are
 * the prices. pricing.c calls it when its own search does not end, and it calls the searches of
 * chance/.
 *
 * Prices are rounded up to whole units and the capacity is widened, so the knapsack's bound holds
 * for every bin that the packing methods accept. */
#include "branch_and_price/knapsack_pricing.h"

static const double UNITS = 0x1p44; /* in the magnitudes of all prices together */

/* The knapsack's 0-1 items, each a bundle of copies. With correlated weights there is one for every
 * item, so that they match the covariance's rows. */
typedef struct {
    size_t n;
    int32_t *item;
    int64_t *copies, *profit;
    double *mean, *std, *high;
    uint8_t *x;
    double per_price; /* units of profit in a unit of price */
} Bundles;

/* Returns the deviation of a correlated item, as the covariance has it. */
static double own_deviation(const ckp_covariance *covariance, size_t j) {
    if (covariance->matrix)
        return sqrt(greater(covariance->matrix[j * covariance->n + j], 0));
    const double *row = covariance->factor + j * covariance->rank;
    double variance = covariance->diagonal[j];
    for (size_t i = 0; i < covariance->rank; i++)
        variance += row[i] * row[i];
    return sqrt(variance);
}

/* Appends a bundle of this many copies of the item. A bundle of no copies is made too heavy to be
 * taken. */
static void add_bundle(Bundles *bundles, const Bin *bin, int32_t item, int64_t copies,
                       double price) {
    const ckp_packing *problem = bin->problem;
    const size_t b = bundles->n++;
    const double times = (double)copies;
    bundles->item[b] = item;
    bundles->copies[b] = copies;
    bundles->profit[b] = (int64_t)ceil(times * price * bundles->per_price);
    bundles->mean[b] = copies > 0 ? times * problem->mean[item] : 2 * bin->capacity + 1;
    bundles->std[b] = problem->covariance ? own_deviation(problem->covariance, (size_t)item)
                                          : sqrt(times * problem->variance[item]);
    bundles->high[b] = problem->high ? times * problem->high[item] : 0;
}

/* Builds the knapsack's items from the copies that the node has left and this bin may hold.
 * Independent items with a positive price are bundled in ones, twos, fours and so on. */
static bool bundles_open(Bundles *bundles, const PackingNode *node, const double *price,
                         const Bin *bin) {
    const ckp_packing *problem = node->problem;
    Meter *meter = node->meter;
    size_t most = problem->n;
    double total = 1e-100;
    for (size_t p = 0; p < node->n; p++) {
        for (int64_t rest = node->demand[p] / 2; rest > 0; rest /= 2)
            most++;
        total += fabs(price[p]) * (double)node->demand[p];
    }
    bundles->per_price = UNITS * power_of_two_scale(total);
    if (!(RESERVE(meter, bundles->item, most) && RESERVE(meter, bundles->copies, most) &&
          RESERVE(meter, bundles->profit, most) && RESERVE(meter, bundles->mean, most) &&
          RESERVE(meter, bundles->std, most) && RESERVE(meter, bundles->high, most) &&
          RESERVE(meter, bundles->x, most)))
        return false;
    for (int32_t item = 0; (size_t)item < problem->n; item++) {
        const bool barred = problem->copies[item] == 0 ||
                            (is_pinned(problem, item) && is_away(problem, item, bin->kind));
        const int32_t p = barred ? 0 : node->position[item];
        int64_t copies = barred ? 0 : node->demand[p];
        if (problem->covariance) {
            add_bundle(bundles, bin, item, copies, price[p]);
        } else if (price[p] > 0) {
            for (int64_t bundle = 1; copies > 0; copies -= bundle, bundle *= 2) {
                bundle = min64(bundle, copies);
                add_bundle(bundles, bin, item, bundle, price[p]);
            }
        }
    }
    return true;
}

static void bundles_close(Bundles *bundles, Meter *meter) {
    FREE_ALL(meter, bundles->item, bundles->copies, bundles->profit, bundles->mean, bundles->std,
             bundles->high, bundles->x);
}

/* The knapsack's stop hook, which polls the packing's own meter. The knapsack's progress is not
 * that of the packing, so it is not passed on. */
static bool packing_stops(void *context, int64_t profit, int64_t bound) {
    (void)profit, (void)bound;
    meter_poll(context);
    return !meter_ok(context);
}

/* Solves the knapsack with these means and deviations, for more profit than `floor`, within the
 * time and memory that the packing has left. If it finds a selection, that replaces what the bin
 * holds. */
static ckp_result solve_by(const Bundles *bundles, const double *mean, const double *std, Bin *bin,
                           int64_t floor, double gap, int64_t work) {
    const ckp_packing *problem = bin->problem;
    Meter *meter = bin->meter;
    const ckp_chance chance = {bundles->n,
                               bundles->profit,
                               mean,
                               std,
                               .z = problem->covariance ? problem->z : std != NULL,
                               .capacity = bin->capacity * (1 + CKP_MARGIN)};
    const ckp_options options = {floor,
                                 CKP_MAX_SUM,
                                 .gap = gap,
                                 .seconds = meter_seconds_left(meter),
                                 .bytes = meter->options->bytes - meter->bytes,
                                 .work = work,
                                 .should_stop = packing_stops,
                                 .context = meter,
                                 .tuning = meter->options->tuning};
    const ckp_result result =
        problem->covariance
            ? ckp_solve_correlated(&chance, problem->covariance, &options, bundles->x)
            : ckp_solve_independent(&chance, &options, bundles->x);
    /* A search does not say how much work it has done, so this is an estimate. */
    meter_spend(meter, 300 * bundles->n + (size_t)(result.status == CKP_DONE ? work / 64 : work));
    if (result.status == CKP_MEMORY_LIMIT && meter_ok(meter))
        meter->status = CKP_MEMORY_LIMIT;
    if (result.found) {
        bin_reset(bin, bin->kind);
        for (size_t b = 0; b < bundles->n; b++)
            for (int64_t copy = 0; bundles->x[b] && copy < bundles->copies[b]; copy++)
                bin_add(bin, bundles->item[b]);
    }
    return result;
}

/* Bounds the price of any bin of this kind by the knapsack's optimum, and leaves the best selection
 * above the threshold in the bin. */
KnapsackBound price_by_knapsack(const PackingNode *node, const double *price, double threshold,
                                double gap, int64_t work, Bin *bin) {
    Bundles bundles = {0};
    KnapsackBound relaxed = {INFINITY, false};
    if (bundles_open(&bundles, node, price, bin)) {
        const int64_t floor = floor_profit(greater(threshold, 0) * bundles.per_price);
        ckp_result result = solve_by(&bundles, bundles.mean, bundles.std, bin, floor, gap, work);
        relaxed = (KnapsackBound){(double)result.bound, result.status == CKP_DONE};
        /* Bounded weights may also fit by their upper ends, which is a second knapsack. */
        if (node->problem->high) {
            result = solve_by(&bundles, bundles.high, NULL, bin, result.profit, gap, work);
            relaxed.ceiling = greater(relaxed.ceiling, (double)result.bound);
            relaxed.complete &= result.status == CKP_DONE;
        }
        relaxed.ceiling /= bundles.per_price;
    }
    bundles_close(&bundles, node->meter);
    return relaxed;
}

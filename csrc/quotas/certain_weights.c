/* The entry point for certain, whole weights under quotas, which Python calls. It needs no tree: it
 * sets the required items aside, and hands the rest to expanding_core.c. */
#include "quotas/expanding_core.h"

#include <string.h>

/* Lists the items that are not required and can fit, with their weights' common factor divided out,
 * and takes the required ones. False if those do not fit. */
static bool list_free(const ckp_knapsack *given, const uint8_t *required, uint32_t *items,
                      int64_t *numbers, ckp_knapsack *problem) {
    int64_t *profit = numbers, *weight = numbers + given->n, factor = 0;
    *problem = (ckp_knapsack){0, profit, weight, given->capacity, given->fixed_profit};
    for (size_t j = 0; required && j < given->n; j++) {
        problem->fixed_profit += required[j] * given->profit[j];
        problem->capacity -= required[j] * given->weight[j];
        if (problem->capacity < 0)
            return false;
    }
    for (size_t j = 0; j < given->n; j++) {
        if ((required && required[j]) || given->weight[j] > problem->capacity)
            continue;
        factor = factor == 1 ? 1 : gcd64(factor, given->weight[j]);
        profit[problem->n] = given->profit[j];
        weight[problem->n] = given->weight[j];
        items[problem->n++] = (uint32_t)j;
    }
    for (size_t k = 0; factor > 1 && k < problem->n; k++)
        weight[k] /= factor;
    problem->capacity /= max64(factor, 1);
    return true;
}

/* Solves the knapsack of the items that are not required, and puts the required ones back into its
 * selection. */
ckp_result ckp_solve_under_quotas(const ckp_knapsack *given, const uint8_t *required,
                                  const ckp_quotas *quotas, const ckp_options *options,
                                  uint8_t *x) {
    Meter meter = meter_start(options);
    Goal goal = goal_start(options);
    meter.profit = &goal.best;
    meter.bound = &goal.ceiling;
    int64_t everything = given->fixed_profit;
    for (size_t j = 0; j < given->n; j++)
        everything += max64(given->profit[j], 0);
    goal_bound_all(&goal, everything);
    memset(x, 0, given->n);

    Dual dual = {0};
    uint32_t *items = NULL;
    int64_t *numbers = NULL;
    uint8_t *chosen = NULL;
    ckp_knapsack problem = {0};
    if (dual_open(&dual, quotas, given->n, &meter) && RESERVE(&meter, items, given->n) &&
        RESERVE(&meter, numbers, 2 * given->n) && RESERVE(&meter, chosen, given->n)) {
        if (list_free(given, required, items, numbers, &problem) &&
            groups_restrict(&dual.groups, required, problem.n, items))
            quotas_search(&problem, &dual, 0, &goal, chosen, &meter);
        else
            goal_bound_rest(&goal, CKP_NO_PROFIT);
    }
    const bool found = goal.best > options->floor;
    if (found && required)
        memcpy(x, required, given->n);
    for (size_t k = 0; found && k < problem.n; k++)
        x[items[k]] = chosen[k];
    meter_free(&meter, items);
    meter_free(&meter, numbers);
    meter_free(&meter, chosen);
    dual_close(&dual, &meter);
    return (ckp_result){.status = meter.status,
                        .found = found,
                        .profit = goal.best,
                        .bound = max64(goal.best, goal.ceiling),
                        .knapsacks = 1,
                        .work = meter.work};
}

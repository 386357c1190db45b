/* The ordinary 0-1 knapsack in whole numbers, by minknap. */
#include "knapsack.h"
#include "minknap.h"

#include <string.h>

const ckp_tuning ckp_default_tuning = {.word_bits = 32};

void knapsack_search(const ckp_knapsack *problem, Goal *goal, uint8_t *x, Budget *budget) {
    Minknap search;
    bool running = minknap_open(&search, problem, goal, budget);
    while (running && !goal_met(goal))
        running = minknap_step(&search, goal, budget);
    if (search.profit != CKP_NO_PROFIT)
        minknap_selection(&search, x);
    minknap_close(&search, budget);
}

ckp_result ckp_solve_knapsack(const ckp_knapsack *problem, const ckp_options *options, uint8_t *x) {
    Budget budget = budget_start(options);
    Goal goal = goal_start(options);
    memset(x, 0, problem->n);
    goal_offer(&goal, problem->fixed_profit);
    knapsack_search(problem, &goal, x, &budget);
    if (goal.ceiling == CKP_MAX_SUM) { /* it may have had no memory to bound anything */
        goal.ceiling = problem->fixed_profit;
        for (size_t j = 0; j < problem->n; j++)
            goal.ceiling += max64(problem->profit[j], 0);
    }
    return (ckp_result){.status = budget.status,
                        .found = goal.best > options->floor,
                        .profit = goal.best,
                        .bound = max64(goal.best, goal.ceiling),
                        .knapsacks = 1};
}

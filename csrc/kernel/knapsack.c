/* The ordinary 0-1 knapsack in whole numbers.
 *
 * Minknap runs alone first, and that is all that easy data needs. If its state list grows, the
 * search starts again on a reduced problem, with stronger bounds and a second search beside it.
 * Each round may do several times the work of the last, so little is lost by restarting. */
#include "kernel/knapsack.h"
#include "kernel/minknap.h"
#include "kernel/portfolio.h"

#include <string.h>

const ckp_tuning ckp_default_tuning = {.patience = 2, .lists_share = 4, .word_bits = 32};

enum {
    FIXED_COST_IN_ITEMS = 128, /* starting a round costs as much as this many more items */
    MANY_STATES = 100,         /* with this many, pairing is tried before the work limit */
    GROWTH = 16,               /* of the work allowed, from one round to the next */
};

int64_t knapsack_patience(size_t n, const Budget *budget) {
    return (int64_t)(budget->options->tuning.patience * (double)(n + FIXED_COST_IN_ITEMS));
}

static Break search_alone(const ckp_knapsack *problem, Goal *goal, uint8_t *x, Budget *budget) {
    Minknap search;
    bool running = minknap_open(&search, problem, goal, budget);
    const Break at_break = search.order.at_break;
    /* Dantzig's bound holds for every selection. Later bounds cover only those that can reach the
     * target. */
    if (running)
        goal_bound_all(goal, break_bound(&at_break));
    const int64_t work_limit = knapsack_patience(problem->n, budget);
    const int64_t start = budget->work;
    int64_t next_pairing = work_limit / 8;
    while (running && !goal_met(goal)) {
        running = minknap_step(&search, goal, budget);
        const int64_t work = budget->work - start;
        if (running && !goal_met(goal) && work >= next_pairing &&
            (search.states.count >= MANY_STATES || work >= work_limit)) {
            /* Go on alone only if what is left looks like less work than starting again. */
            const size_t items_left = minknap_pair(&search, goal, budget);
            running =
                work < work_limit || (int64_t)(items_left * search.states.count) < 4 * work_limit;
            next_pairing = 4 * work;
        }
    }
    if (search.profit != CKP_NO_PROFIT)
        minknap_selection(&search, x);
    minknap_close(&search, budget);
    return at_break;
}

void knapsack_search(const ckp_knapsack *problem, Goal *goal, Branch branches[2], uint8_t *x,
                     Budget *budget) {
    Round round = {.first = true, .branches = branches};
    round.at_break = search_alone(problem, goal, x, budget);
    Reduced reduced = {0};
    if (!goal_met(goal) && reduced_open(&reduced, problem, budget)) {
        for (int count = 1; !goal_met(goal) && budget_ok(budget); count++) {
            reduced_fix(&reduced, &round.at_break, goal);
            if (count == 2 && !reduced_by_dominance(&reduced, budget))
                break;
            reduced_divide(&reduced, goal);
            const int64_t least = knapsack_patience(reduced.problem.n, budget);
            round.work_limit = GROWTH * min64(max64(round.work_limit, least), INT64_C(1) << 50);
            portfolio_search(&reduced, &round, goal, x, budget);
            round.first = false;
        }
    }
    reduced_close(&reduced, budget);
    /* A bound that is above the incumbent but below the next possible profit is lowered. */
    goal_bound_rest(goal, goal->ceiling);
}

ckp_result ckp_solve_knapsack(const ckp_knapsack *problem, const ckp_options *options, uint8_t *x) {
    Budget budget = budget_start(options);
    Goal goal = goal_start(options);
    budget.profit = &goal.best;
    budget.bound = &goal.ceiling;
    memset(x, 0, problem->n);
    goal_offer(&goal, problem->fixed_profit);
    knapsack_search(problem, &goal, (Branch[2]){{0}}, x, &budget);
    if (goal.ceiling == CKP_MAX_SUM) { /* memory ran out before the first bound */
        int64_t everything = problem->fixed_profit;
        for (size_t j = 0; j < problem->n; j++)
            everything += max64(problem->profit[j], 0);
        goal_bound_all(&goal, everything);
    }
    return (ckp_result){.status = budget.status,
                        .found = goal.best > options->floor,
                        .profit = goal.best,
                        .bound = max64(goal.best, goal.ceiling),
                        .knapsacks = 1};
}

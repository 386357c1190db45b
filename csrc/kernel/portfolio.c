/* Two exact searches that share an incumbent. Minknap is far better where most states are
 * dominated, and the two lists are far better where few are. No cheap test tells the cases apart,
 * so they take turns, and the first to finish ends both. */
#include "kernel/portfolio.h"
#include "kernel/minknap.h"
#include "kernel/twolists.h"

enum {
    STEP_OVERHEAD = 8, /* the work of a step, besides its states */
    DOMINATED_PENALTY =
        32 /* the two lists' work counts this many times while dominance is common */
};

typedef struct {
    const Reduced *reduced;
    Goal *goal;
    Budget *budget;
    uint8_t *selection, *x;

    Minknap minknap;
    TwoLists lists[2];               /* one search for each cardinality branch */
    double minknap_work, lists_work; /* INFINITY once that search is closed */
    double next_pairing;             /* in minknap's work */
} Portfolio;

static void retire_minknap(Portfolio *portfolio) {
    if (portfolio->minknap.base && portfolio->minknap.profit == portfolio->goal->best) {
        minknap_selection(&portfolio->minknap, portfolio->selection);
        reduced_expand(portfolio->reduced, portfolio->selection, portfolio->x);
    }
    minknap_close(&portfolio->minknap, portfolio->budget);
    portfolio->minknap_work = INFINITY;
}

static void retire_lists(Portfolio *portfolio) {
    for (TwoLists *lists = portfolio->lists; lists < portfolio->lists + 2; lists++) {
        if (lists->problem && lists->profit == portfolio->goal->best) {
            twolists_selection(lists, portfolio->selection);
            reduced_expand(portfolio->reduced, portfolio->selection, portfolio->x);
        }
        twolists_close(lists, portfolio->budget);
    }
    portfolio->lists_work = INFINITY;
}

/* An item counts as its copies or, given a unit, as the nearest multiple of that weight. */
static void set_counts(const Portfolio *portfolio, const Cardinality *counted, double unit) {
    const Linear *lp = counted->lp;
    for (size_t k = 0; k < lp->n; k++)
        counted->count[k] =
            unit > 0 ? floor(lp->weight[k] / unit + 0.5) : portfolio->reduced->copies[k];
}

static int64_t split(Portfolio *portfolio, const Cardinality *counted, double unit,
                     Branch branches[2]) {
    set_counts(portfolio, counted, unit);
    const int64_t bound =
        cardinality_split(counted, portfolio->goal, portfolio->reduced->problem.fixed_profit, true,
                          branches, portfolio->budget);
    goal_bound_rest(portfolio->goal, bound);
    return bound;
}

/* Tiny items weaken the cardinality bound, because they change the count at almost no cost. So
 * later rounds also count each item as a multiple of the break item's weight, and search the pair
 * of branches that has the lower bound. */
static void branch(Portfolio *portfolio, Round *round, const Cardinality *counted) {
    const ckp_knapsack *problem = &portfolio->reduced->problem;
    Linear *lp = counted->lp;
    double unit = 0;
    if (!round->first) {
        linear_solve(lp);
        unit = lp->split < lp->n ? lp->weight[lp->split] : 0;
    }
    Branch by_weight[2] = {{0}};
    const Branch *chosen = round->branches;
    const int64_t bound = split(portfolio, counted, 0, round->branches);
    if (unit > 0 && !goal_met(portfolio->goal)) {
        if (split(portfolio, counted, unit, by_weight) < bound)
            chosen = by_weight;
        else
            set_counts(portfolio, counted, 0);
    }
    for (int i = 0; i < 2 && !goal_met(portfolio->goal) && budget_ok(portfolio->budget); i++) {
        portfolio->lists[i].bound = portfolio->lists[i].profit = CKP_NO_PROFIT;
        if (problem->fixed_profit + floor_profit(chosen[i].bound) >= portfolio->goal->target) {
            cardinality_relax(counted, &chosen[i]);
            twolists_open(&portfolio->lists[i], problem, &chosen[i], lp, portfolio->goal,
                          portfolio->budget);
        }
    }
}

static void open_lists(Portfolio *portfolio, Round *round) {
    const ckp_knapsack *problem = &portfolio->reduced->problem;
    Linear lp = {.n = problem->n, .capacity = (double)problem->capacity};
    Cardinality counted = {0};
    if (linear_open(&lp, lp.n, portfolio->budget)) {
        for (size_t k = 0; k < lp.n; k++) {
            lp.profit[k] = (double)problem->profit[k];
            lp.weight[k] = (double)problem->weight[k];
        }
        if (cardinality_open(&counted, &lp, portfolio->budget))
            branch(portfolio, round, &counted);
    }
    cardinality_close(&counted, portfolio->budget);
    linear_close(&lp, portfolio->budget);
}

static bool step_lists(Portfolio *portfolio) {
    TwoLists *lists = portfolio->lists, *higher = &lists[lists[1].bound > lists[0].bound];
    const int64_t start = portfolio->budget->work;
    if (higher->bound >= portfolio->goal->target &&
        !twolists_step(higher, portfolio->goal, portfolio->budget))
        return false;
    goal_bound_rest(portfolio->goal, max64(lists[0].bound, lists[1].bound));
    const int64_t work = portfolio->budget->work - start + STEP_OVERHEAD;
    portfolio->lists_work += (double)(higher->mostly_dominated ? DOMINATED_PENALTY * work : work) /
                             portfolio->budget->options->tuning.lists_share;
    return true;
}

static bool step_minknap(Portfolio *portfolio) {
    const int64_t start = portfolio->budget->work;
    if (!minknap_step(&portfolio->minknap, portfolio->goal, portfolio->budget))
        return false;
    if (portfolio->minknap_work >= portfolio->next_pairing && !goal_met(portfolio->goal)) {
        minknap_pair(&portfolio->minknap, portfolio->goal, portfolio->budget);
        portfolio->next_pairing = 4 * portfolio->minknap_work;
    }
    portfolio->minknap_work += (double)(portfolio->budget->work - start + STEP_OVERHEAD);
    return budget_ok(portfolio->budget);
}

void portfolio_search(const Reduced *reduced, Round *round, Goal *goal, uint8_t *x,
                      Budget *budget) {
    Portfolio portfolio = {.reduced = reduced,
                           .goal = goal,
                           .budget = budget,
                           .x = x,
                           .next_pairing = (double)round->work_limit / 8};
    const int64_t first_best = goal->best;
    if (RESERVE(budget, portfolio.selection, reduced->problem.n))
        open_lists(&portfolio, round);
    if (!goal_met(goal) && budget_ok(budget))
        minknap_open(&portfolio.minknap, &reduced->problem, goal, budget);
    round->at_break = portfolio.minknap.order.at_break;

    const int64_t end = budget->work + round->work_limit;
    while (!goal_met(goal) && budget_ok(budget)) {
        if (budget->work >= end && (round->first || goal->best > first_best))
            break;
        const bool minknap_turn = portfolio.minknap_work <= portfolio.lists_work;
        if (minknap_turn ? step_minknap(&portfolio) : step_lists(&portfolio))
            continue;
        /* A search that runs out of memory is closed, and the other goes on with what that frees.
         */
        if (minknap_turn)
            retire_minknap(&portfolio);
        else
            retire_lists(&portfolio);
        if (lesser(portfolio.minknap_work, portfolio.lists_work) < INFINITY)
            budget_clear_memory_limit(budget);
    }
    retire_minknap(&portfolio);
    retire_lists(&portfolio);
    budget_free(budget, portfolio.selection);
}

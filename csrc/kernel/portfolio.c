/* An algorithm portfolio for a hard knapsack, which knapsack.c calls. No cheap test tells which
 * exact search is best on an instance. So they take turns and share an incumbent, and the first to
 * finish ends all.
 *
 * Minknap is far better where most states are dominated, and the two lists of the branch and bound
 * are far better where few are. A cautious branch and bound splits a leaf only for a much lower
 * bound, since a split throws its lists away. Yet some instances yield only to a long run of splits
 * that each gain little. So once it has declined to split a hard leaf, an eager one joins. */
#include "kernel/portfolio.h"
#include "kernel/work_limit.h"

#include <string.h>

enum {
    STEP_OVERHEAD = 8,  /* the work of a step, besides its states */
    PAIRING_GROWTH = 4, /* of minknap's work, from one pairing to the next */
    PENALTY = 12,       /* on the two lists' work, when they hold as many states as minknap */
    MOST_PENALTY = 32,
};

/* Frees one search, so that it gets no more turns. If it holds the incumbent, that is written to
 * `x` first. */
static void close_search(Portfolio *portfolio, PortfolioMember search) {
    portfolio->work[search] = INFINITY;
    if (search != MINKNAP) {
        branching_close(&portfolio->branchings[search], portfolio->goal, portfolio->meter);
        return;
    }
    if (portfolio->minknap.order.x && portfolio->minknap.profit == portfolio->goal->best) {
        minknap_selection(&portfolio->minknap, portfolio->selection);
        reduced_expand(portfolio->reduced, portfolio->selection, portfolio->x);
    }
    minknap_close(&portfolio->minknap, portfolio->meter);
}

/* Returns the factor by which the branch and bound's work is charged. A higher factor gives it
 * fewer turns.
 *
 * While minknap's list doubles at each step, or its window holds very few of the items, minknap is
 * far from done and gets a small share. After that both searches have about the same items to go
 * through, so the one with fewer states gets more of the time. The cautious and the eager search
 * split one share. */
static double charge(const Portfolio *portfolio, const Branching *branching) {
    const StateList *states = &portfolio->minknap.states;
    const bool far_from_done =
        portfolio->doubling || states->history_tree.steps < portfolio->reduced->problem.n / 32;
    const double ratio = (double)branching->states / (double)(states->count + 1);
    const double penalty = far_from_done ? 1 : lesser(PENALTY * ratio, MOST_PENALTY);
    const int sharing = portfolio->work[EAGER] < INFINITY ? 2 : 1;
    return sharing * greater(penalty, 1) / portfolio->meter->options->tuning.lists_share;
}

/* Does one step of a branch and bound, and charges its work. It starts the eager search the first
 * time that a split is declined. Returns false if a limit stops the step. */
static bool step_branching(Portfolio *portfolio, PortfolioMember search) {
    Branching *branching = &portfolio->branchings[search];
    const int64_t start = portfolio->meter->work;
    if (!branching_step(branching, portfolio->goal, portfolio->meter))
        return false;
    const int64_t work = portfolio->meter->work - start + STEP_OVERHEAD;
    portfolio->work[search] += (double)work * charge(portfolio, branching);
    Branching *eager = &portfolio->branchings[EAGER];
    if (branching->declined && !eager->reduced) {
        portfolio->work[EAGER] = portfolio->work[CAUTIOUS];
        if (!branching_open_eager(eager, branching, portfolio->goal, portfolio->meter)) {
            close_search(portfolio, EAGER);
            meter_clear_memory_limit(portfolio->meter);
        }
    }
    return true;
}

/* Does one step of minknap, with pairing if that is due, and charges its work. Returns false if a
 * limit stops the step. */
static bool step_minknap(Portfolio *portfolio) {
    const int64_t start = portfolio->meter->work;
    const size_t before = portfolio->minknap.states.count;
    if (!minknap_step(&portfolio->minknap, portfolio->goal, portfolio->meter))
        return false;
    portfolio->doubling = 4 * portfolio->minknap.states.count > 7 * before;
    if (portfolio->work[MINKNAP] >= portfolio->next_pairing && !goal_met(portfolio->goal)) {
        minknap_pair(&portfolio->minknap, portfolio->goal, portfolio->meter);
        portfolio->next_pairing = PAIRING_GROWTH * portfolio->work[MINKNAP];
    }
    portfolio->work[MINKNAP] += (double)(portfolio->meter->work - start + STEP_OVERHEAD);
    return meter_ok(portfolio->meter);
}

/* Opens the cautious branch and bound, whose cardinality bound may already end the search, and then
 * minknap. */
void portfolio_open(Portfolio *portfolio, const ReducedKnapsack *reduced,
                    CardinalityBranch branches[2], Goal *goal, uint8_t *x, Meter *meter) {
    const size_t n = reduced->problem.n;
    *portfolio = (Portfolio){.reduced = reduced,
                             .goal = goal,
                             .meter = meter,
                             .x = x,
                             .branchings[CAUTIOUS] = {.reduced = reduced, .x = x},
                             .work[EAGER] = INFINITY,
                             .next_pairing = 2 * (double)minknap_work_limit(n, meter)};
    if (!RESERVE(meter, portfolio->selection, n) || !RESERVE(meter, portfolio->break_solution, n) ||
        !branching_open(&portfolio->branchings[CAUTIOUS], branches, goal, meter) ||
        goal_met(goal) || !minknap_open(&portfolio->minknap, &reduced->problem, goal, meter))
        return;
    portfolio->at_break = portfolio->minknap.order.at_break;
    memcpy(portfolio->break_solution, portfolio->minknap.order.x, n);
    portfolio->branchings[CAUTIOUS].greedy =
        (BreakSolution){efficiency_of(&portfolio->at_break.item), portfolio->break_solution};
}

/* Returns the search that has been charged least. */
static PortfolioMember next_turn(const Portfolio *portfolio) {
    const double *work = portfolio->work;
    const PortfolioMember branching = work[EAGER] < work[CAUTIOUS] ? EAGER : CAUTIOUS;
    return work[branching] < work[MINKNAP] ? branching : MINKNAP;
}

/* Gives each step to the search that has been charged least, for about this much work. Returns
 * false once the goal or a limit is met. */
bool portfolio_run(Portfolio *portfolio, int64_t work) {
    Meter *meter = portfolio->meter;
    for (const int64_t start = meter->work; !goal_met(portfolio->goal) && meter_ok(meter);) {
        if (meter->work - start > work)
            return true;
        const PortfolioMember turn = next_turn(portfolio);
        if (turn == MINKNAP ? step_minknap(portfolio) : step_branching(portfolio, turn))
            continue;
        /* A search that runs out of memory is closed, which leaves more for the others. */
        close_search(portfolio, turn);
        if (portfolio->work[next_turn(portfolio)] < INFINITY)
            meter_clear_memory_limit(meter);
    }
    return false;
}

void portfolio_close(Portfolio *portfolio) {
    for (PortfolioMember search = 0; search < SEARCHES; search++)
        close_search(portfolio, search);
    meter_free(portfolio->meter, portfolio->selection);
    meter_free(portfolio->meter, portfolio->break_solution);
}

/* The kernel: the exact solver for the ordinary 0-1 knapsack in whole numbers. Python calls it as
 * ckp_solve_knapsack, and tree/kernel_solver.c calls it for a node's knapsack.
 * docs/internals/kernel.md describes it.
 *
 * Pisinger's minknap runs alone first, and that is all that easy data needs. If its state list
 * grows, the search starts again on a reduced problem, with stronger bounds and a second search
 * beside it (portfolio.c). At growing intervals the problem is reduced by the latest incumbent, and
 * the search restarts if that makes it much smaller. */
#include "kernel/knapsack.h"
#include "kernel/fee_bound.h"
#include "kernel/line_bound.h"
#include "kernel/minknap.h"
#include "kernel/portfolio.h"

#include <string.h>

const ckp_tuning ckp_default_tuning = {
    .patience = 2, .lists_share = 4, .word_bits = 32, .enumerated = 512};

enum {
    MANY_STATES = 100,     /* with this many, pairing is tried before the work limit */
    MANY_ITEMS = 20000,    /* with fewer, a restart costs too little for repeated pairing to pay */
    MOST_FAR_ITEMS = 4,    /* that repeated pairing moves into the window */
    FEW_ITEMS = 128,       /* with up to this many, pairing costs about as much as a step */
    FEW_ITEMS_PAIRING = 5, /* the step at which a search of few items pairs them */
    LINE_BOUND_STEP = 7,   /* easy searches end before this step, and are spared the line bound */
    PAIRING_GROWTH = 3,    /* of the list, from one pairing to the next */
    FIRST_INTERVAL = 16,   /* before the second reduction, in minknap's work limits */
    INTERVAL_GROWTH = 4,
};

/* Lowers the ceiling by the line bound. Returns whether that is below Dantzig's bound, in which
 * case a selection that fills the capacity is likely to meet it. */
static bool try_line_bound(const Minknap *search, const ckp_knapsack *problem, Goal *goal) {
    const Break *at_break = &search->order.at_break;
    const int64_t bound = line_bound(problem, at_break, search->order.x);
    goal_bound_all(goal, bound);
    return bound < break_bound(at_break);
}

/* Goes on pairing while each pass closes a good part of the gap. Where the weights lie in a narrow
 * range, it takes several far items to fill the capacity. */
static void pair_repeatedly(Minknap *search, Goal *goal, Meter *meter) {
    for (int pass = 0; pass < MOST_FAR_ITEMS && search->n >= MANY_ITEMS; pass++) {
        const int64_t gap = goal->ceiling - goal->best;
        if (goal_met(goal) || search->paired == search->n ||
            !minknap_admit_paired(search, goal, meter))
            return;
        minknap_pair(search, goal, meter);
        if (goal->ceiling - goal->best > gap - gap / 8)
            return;
    }
}

/* Runs minknap until the goal is met, a limit is met, or going on looks like more work than a
 * restart. That is reviewed at growing intervals. Pairing looks for an incumbent in between, and
 * also counts the items that are left to decide. */
static void run_alone(Minknap *search, const ckp_knapsack *problem, Goal *goal, Meter *meter) {
    const int64_t work_limit = minknap_work_limit(search->n, meter);
    int64_t start = meter->work, next_review = work_limit;
    size_t paired_states = 0, items_left = 0; /* these three are as of the last pairing */
    int64_t paired_best = CKP_NO_PROFIT;
    for (int64_t step = 1; !goal_met(goal) && minknap_step(search, goal, meter); step++) {
        const bool follows_line =
            step == LINE_BOUND_STEP && !goal_met(goal) && try_line_bound(search, problem, goal);
        if (goal_met(goal))
            return;
        const int64_t work = meter->work - start;
        const size_t states = search->states.count;
        /* With few items pairing costs little, and its incumbent keeps the list short. */
        if (step == FEW_ITEMS_PAIRING && search->n <= FEW_ITEMS)
            minknap_pair(search, goal, meter);
        const bool review = work >= next_review;
        const bool early = states >= MANY_STATES && work >= work_limit / 8 && work < work_limit;
        /* Pairing again pays only if the list has grown, or the incumbent has improved. */
        const bool list_has_grown = states >= PAIRING_GROWTH * paired_states;
        if (((review || early || follows_line) && list_has_grown) ||
            (review && goal->best > paired_best)) {
            items_left = minknap_pair(search, goal, meter);
            paired_states = states;
            paired_best = goal->best;
        }
        if (follows_line) {
            pair_repeatedly(search, goal, meter);
            start = meter->work - work; /* that pairing is no sign of a hard search */
        }
        if (review && (int64_t)(items_left * states) >= 4 * work_limit)
            return;
        if (review)
            next_review = INTERVAL_GROWTH * work;
    }
}

/* Runs minknap alone on the whole problem, and writes any incumbent to `x`. Returns the break
 * solution, by which the caller can reduce the problem. */
static Break search_alone(const ckp_knapsack *problem, Goal *goal, uint8_t *x, Meter *meter) {
    Minknap search;
    const bool opened = minknap_open(&search, problem, goal, meter);
    const Break at_break = search.order.at_break;
    if (opened) {
        /* Dantzig's bound holds for every selection. Later bounds cover only those that can reach
         * the target. */
        goal_bound_all(goal, break_bound(&at_break));
        run_alone(&search, problem, goal, meter);
    }
    if (search.profit != CKP_NO_PROFIT)
        minknap_selection(&search, x);
    minknap_close(&search, meter);
    return at_break;
}

/* Returns whether a reduction has removed over a quarter of the items, which is worth a restart. */
static bool much_smaller(const ReducedKnapsack *smaller, const ReducedKnapsack *reduced) {
    return 4 * smaller->problem.n < 3 * reduced->problem.n;
}

/* Reduces a copy of the portfolio's problem by the present incumbent. True if that is worth a
 * restart. The portfolio can go on without the copy, so a lack of memory for it is no failure. */
static bool reduce_again(const Portfolio *portfolio, ReducedKnapsack *smaller, bool try_dominance) {
    const ReducedKnapsack *reduced = portfolio->reduced;
    Goal *goal = portfolio->goal;
    Meter *meter = portfolio->meter;
    if (reduced_copy(smaller, reduced, meter)) {
        reduced_fix(smaller, &portfolio->at_break, goal);
        if ((try_dominance || much_smaller(smaller, reduced)) && !reduced_is_bundled(smaller) &&
            reduced_by_dominance(smaller, meter))
            reduced_fix(smaller, &portfolio->at_break, goal); /* a bundle is easier to fix */
        if (meter_ok(meter) && (reduced_divide(smaller, goal) || much_smaller(smaller, reduced)))
            return true;
    }
    reduced_close(smaller, meter);
    meter_clear_memory_limit(meter);
    return false;
}

/* Runs the portfolio until the search ends, or `reduced` is replaced by a much smaller problem.
 * Takes and returns the work between two attempts at that. */
static int64_t search_reduced(ReducedKnapsack *reduced, int64_t interval, Goal *goal,
                              CardinalityBranch branches[2], uint8_t *x, Meter *meter) {
    Portfolio portfolio;
    portfolio_open(&portfolio, reduced, branches, goal, x, meter);
    ReducedKnapsack smaller = {0};
    bool restart = false;
    for (bool first = true; !restart && portfolio_run(&portfolio, interval); first = false) {
        restart = reduce_again(&portfolio, &smaller, first);
        interval = INTERVAL_GROWTH * min64(interval + 1, INT64_C(1) << 50);
    }
    portfolio_close(&portfolio);
    if (restart) {
        reduced_close(reduced, meter);
        *reduced = smaller;
    }
    return interval;
}

/* Runs the portfolio on ever smaller reductions of the problem. */
static void search_hard(const ckp_knapsack *problem, const Break *at_break, Goal *goal,
                        CardinalityBranch branches[2], uint8_t *x, Meter *meter) {
    ReducedKnapsack reduced = {0};
    if (reduced_open(&reduced, problem, meter)) {
        reduced_fix(&reduced, at_break, goal);
        reduced_divide(&reduced, goal);
        goal_bound_rest(goal, fee_bound(&reduced, meter));
        int64_t interval =
            FIRST_INTERVAL * min64(minknap_work_limit(reduced.problem.n, meter), INT64_C(1) << 50);
        while (!goal_met(goal) && meter_ok(meter))
            interval = search_reduced(&reduced, interval, goal, branches, x, meter);
    }
    reduced_close(&reduced, meter);
}

void knapsack_search(const ckp_knapsack *problem, Goal *goal, CardinalityBranch branches[2],
                     uint8_t *x, Meter *meter) {
    const Break at_break = search_alone(problem, goal, x, meter);
    if (!goal_met(goal))
        search_hard(problem, &at_break, goal, branches, x, meter);
    /* A bound that is above the incumbent but below the next possible profit is lowered. */
    goal_bound_rest(goal, goal->ceiling);
}

/* Solves one knapsack for Python. The empty selection is the first incumbent, so there is an answer
 * whatever limit is met. */
ckp_result ckp_solve_knapsack(const ckp_knapsack *problem, const ckp_options *options, uint8_t *x) {
    Meter meter = meter_start(options);
    Goal goal = goal_start(options);
    meter.profit = &goal.best;
    meter.bound = &goal.ceiling;
    memset(x, 0, problem->n);
    goal_offer(&goal, problem->fixed_profit);
    knapsack_search(problem, &goal, (CardinalityBranch[2]){{0}}, x, &meter);
    if (goal.ceiling == CKP_MAX_SUM) { /* memory ran out before the first bound */
        int64_t everything = problem->fixed_profit;
        for (size_t j = 0; j < problem->n; j++)
            everything += max64(problem->profit[j], 0);
        goal_bound_all(&goal, everything);
    }
    return (ckp_result){.status = meter.status,
                        .found = goal.best > options->floor,
                        .profit = goal.best,
                        .bound = max64(goal.best, goal.ceiling),
                        .knapsacks = 1,
                        .work = meter.work};
}

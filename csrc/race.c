/* Two exact searches that share an incumbent. Minknap is far better where states crowd each other
 * out, and two lists are far better where they do not. Nothing cheap tells which case an instance
 * is, so they take turns, and the first to finish ends both. */
#include "race.h"
#include "minknap.h"
#include "twolists.h"

enum {
    STEP_OVERHEAD = 8,   /* the work of a step, besides its states */
    CROWDED_PENALTY = 32 /* what the two lists are charged for work where minknap is the better */
};

typedef struct {
    const Reduced *reduced;
    Goal *goal;
    Budget *budget;
    uint8_t *selection, *x;

    Minknap minknap;
    TwoLists lists[2];               /* one search for each cardinality branch */
    double minknap_work, lists_work; /* INFINITY once out of the race */
    double next_pairing;             /* in minknap's work */
} Race;

static void retire_minknap(Race *race) {
    if (race->minknap.base && race->minknap.profit == race->goal->best) {
        minknap_selection(&race->minknap, race->selection);
        reduced_expand(race->reduced, race->selection, race->x);
    }
    minknap_close(&race->minknap, race->budget);
    race->minknap_work = INFINITY;
}

static void retire_lists(Race *race) {
    for (TwoLists *lists = race->lists; lists < race->lists + 2; lists++) {
        if (lists->problem && lists->profit == race->goal->best) {
            twolists_selection(lists, race->selection);
            reduced_expand(race->reduced, race->selection, race->x);
        }
        twolists_close(lists, race->budget);
    }
    race->lists_work = INFINITY;
}

/* An item counts as its copies or, given a unit, as the nearest multiple of that weight. */
static void set_counts(const Race *race, const Cardinality *counted, double unit) {
    const Linear *lp = counted->lp;
    for (size_t k = 0; k < lp->n; k++)
        counted->count[k] = unit > 0 ? floor(lp->weight[k] / unit + 0.5) : race->reduced->copies[k];
}

static int64_t split(Race *race, const Cardinality *counted, double unit, Branch branches[2]) {
    set_counts(race, counted, unit);
    const int64_t bound = cardinality_split(
        counted, race->goal, race->reduced->problem.fixed_profit, true, branches, race->budget);
    goal_bound_rest(race->goal, bound);
    return bound;
}

/* Tiny items make the plain count easy to get around. So later rounds also count in multiples of
 * the break item's weight, and search the branches that have the lower bound. */
static void branch(Race *race, Round *round, const Cardinality *counted) {
    const ckp_knapsack *problem = &race->reduced->problem;
    Linear *lp = counted->lp;
    double unit = 0;
    if (!round->first) {
        linear_solve(lp);
        unit = lp->split < lp->n ? lp->weight[lp->split] : 0;
    }
    Branch by_weight[2] = {{0}};
    const Branch *chosen = round->branches;
    const int64_t bound = split(race, counted, 0, round->branches);
    if (unit > 0 && !goal_met(race->goal)) {
        if (split(race, counted, unit, by_weight) < bound)
            chosen = by_weight;
        else
            set_counts(race, counted, 0);
    }
    for (int i = 0; i < 2 && !goal_met(race->goal) && budget_ok(race->budget); i++) {
        race->lists[i].bound = race->lists[i].profit = CKP_NO_PROFIT;
        if (problem->fixed_profit + floor_profit(chosen[i].bound) >= race->goal->target) {
            cardinality_relax(counted, &chosen[i]);
            twolists_open(&race->lists[i], problem, &chosen[i], lp, race->goal, race->budget);
        }
    }
}

static void open_lists(Race *race, Round *round) {
    const ckp_knapsack *problem = &race->reduced->problem;
    Linear lp = {.n = problem->n, .capacity = (double)problem->capacity};
    Cardinality counted = {0};
    if (linear_open(&lp, lp.n, race->budget)) {
        for (size_t k = 0; k < lp.n; k++) {
            lp.profit[k] = (double)problem->profit[k];
            lp.weight[k] = (double)problem->weight[k];
        }
        if (cardinality_open(&counted, &lp, race->budget))
            branch(race, round, &counted);
    }
    cardinality_close(&counted, race->budget);
    linear_close(&lp, race->budget);
}

static bool step_lists(Race *race) {
    TwoLists *lists = race->lists, *higher = &lists[lists[1].bound > lists[0].bound];
    const int64_t start = race->budget->work;
    if (higher->bound >= race->goal->target && !twolists_step(higher, race->goal, race->budget))
        return false;
    goal_bound_rest(race->goal, max64(lists[0].bound, lists[1].bound));
    const int64_t work = race->budget->work - start + STEP_OVERHEAD;
    race->lists_work += (double)(higher->crowded ? CROWDED_PENALTY * work : work) /
                        race->budget->options->tuning.lists_share;
    return true;
}

static bool step_minknap(Race *race) {
    const int64_t start = race->budget->work;
    if (!minknap_step(&race->minknap, race->goal, race->budget))
        return false;
    if (race->minknap_work >= race->next_pairing && !goal_met(race->goal)) {
        minknap_pair(&race->minknap, race->goal, race->budget);
        race->next_pairing = 4 * race->minknap_work;
    }
    race->minknap_work += (double)(race->budget->work - start + STEP_OVERHEAD);
    return budget_ok(race->budget);
}

void race(const Reduced *reduced, Round *round, Goal *goal, uint8_t *x, Budget *budget) {
    Race race = {.reduced = reduced,
                 .goal = goal,
                 .budget = budget,
                 .x = x,
                 .next_pairing = (double)round->patience / 8};
    const int64_t first_best = goal->best;
    if (RESERVE(budget, race.selection, reduced->problem.n))
        open_lists(&race, round);
    if (!goal_met(goal) && budget_ok(budget))
        minknap_open(&race.minknap, &reduced->problem, goal, budget);
    round->at_break = race.minknap.order.at_break;

    const int64_t end = budget->work + round->patience;
    while (!goal_met(goal) && budget_ok(budget)) {
        if (budget->work >= end && (round->first || goal->best > first_best))
            break;
        const bool minknap_turn = race.minknap_work <= race.lists_work;
        if (minknap_turn ? step_minknap(&race) : step_lists(&race))
            continue;
        /* One that runs out of memory leaves its memory to the other. */
        if (minknap_turn)
            retire_minknap(&race);
        else
            retire_lists(&race);
        if (lesser(race.minknap_work, race.lists_work) < INFINITY)
            budget_forgive_memory(budget);
    }
    retire_minknap(&race);
    retire_lists(&race);
    budget_free(budget, race.selection);
}

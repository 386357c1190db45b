/* Meet in the middle (Horowitz and Sahni 1974), pruned by reduced costs.
 *
 * With large coefficients dominance is rare, and one list must hold every way to fill the capacity
 * to the last unit. Two lists hold the same combinations in about the square root of the states.
 *
 * Flipping an item of the relaxation's solution lowers the branch's bound by the magnitude of its
 * reduced cost, which is called its loss here. Items enter by rising loss, each into the shorter
 * list, and one sweep then finds the best pair. Any selection not yet seen flips a waiting item, so
 * a state is kept only if its bound less the next loss reaches the target, and the search ends when
 * no state is left.
 *
 * Dominance ignores the count of items, yet is safe. Take the optimum of least weight: no part of
 * it is strictly dominated, and of equal states the one with less loss stays. */
#include "kernel/twolists.h"

#include <string.h>

/* The low bits of a key order the items of equal loss, and are no part of the loss. */
enum { TIE_BREAK = (1 << 25) - 1 };
_Static_assert(TIE_BREAK >= CKP_MAX_ITEMS, "a tie-break is an index");

static int64_t next_loss(const TwoLists *search) {
    return search->waiting.at[0].key & ~(int64_t)TIE_BREAK;
}

/* The most loss that still reaches the target. Losses round down, and this rounds up. */
static int64_t affordable(const TwoLists *search, const Goal *goal) {
    const double spare =
        search->branch_bound - (double)(goal->target - search->problem->fixed_profit);
    return floor_profit(spare * search->loss_scale * (1 + 1e-12));
}

static void update_bound(TwoLists *search) {
    if (search->waiting.count == 0) {
        search->bound = CKP_NO_PROFIT;
        return;
    }
    const double loss = (double)next_loss(search) / search->loss_scale;
    search->bound =
        search->problem->fixed_profit + floor_profit(search->branch_bound - loss * (1 - 1e-12));
}

/* Offers the best pair that fits. As one state gets heavier, its partner can only get lighter. */
static void sweep(TwoLists *search, Goal *goal, Budget *budget) {
    const State *first = search->lists[0].at, *second = search->lists[1].at;
    const size_t count = search->lists[0].count;
    const int64_t slack = search->base_slack;
    for (size_t i = 0, j = search->lists[1].count; i < count && j > 0;) {
        const bool fits = first[i].weight + second[j - 1].weight <= slack;
        const int64_t profit = search->base_profit + first[i].profit + second[j - 1].profit;
        if ((fits ? profit : INT64_MIN) > goal->best) {
            goal_offer(goal, profit);
            search->profit = profit;
            search->lists[0].trail.kept = first[i].history;
            search->lists[1].trail.kept = second[j - 1].history;
        }
        i += fits;
        j -= !fits;
    }
    budget_spend(budget, (count + search->lists[1].count) / 2);
}

bool twolists_open(TwoLists *search, const ckp_knapsack *problem, const Branch *branch,
                   const Linear *lp, Goal *goal, Budget *budget) {
    if (!RESERVE(budget, search->base, problem->n) ||
        !RESERVE(budget, search->waiting.at, problem->n) ||
        !states_open(&search->lists[0], 0, 0, budget) ||
        !states_open(&search->lists[1], 0, 0, budget))
        return false;
    const double spare = branch->bound - (double)(goal->target - problem->fixed_profit);
    search->problem = problem;
    search->branch_bound = branch->bound;
    search->loss_scale = normaliser(greater(spare, 1)) * 0x1p58;
    search->base_profit = problem->fixed_profit;
    search->base_slack = problem->capacity;
    memcpy(search->base, lp->take, problem->n);
    size_t on_side[2] = {0};
    for (size_t k = 0; k < problem->n; k++) {
        search->base_profit += problem->profit[k] * lp->take[k];
        search->base_slack -= problem->weight[k] * lp->take[k];
        on_side[lp->take[k]]++;
    }
    /* Ties get a random place among their own side, so that adding and removing alternate. */
    uint64_t seed = 0;
    for (size_t k = 0; k < problem->n; k++) {
        const double loss = greater(reduced_cost(lp, k) * (2 * lp->take[k] - 1), 0);
        if (loss <= spare) {
            const int64_t key = (int64_t)(loss * search->loss_scale) & ~(int64_t)TIE_BREAK;
            const int64_t place = (int64_t)random_index(&seed, on_side[lp->take[k]]);
            search->waiting.at[search->waiting.count++] = (Entry){key | place, k};
        }
    }
    heap_build(&search->waiting);
    sweep(search, goal, budget);
    update_bound(search);
    return budget_ok(budget);
}

static size_t sieve_by_loss(State *states, size_t count, const void *context) {
    const int64_t most = *(const int64_t *)context;
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        const State state = states[i];
        states[left] = state;
        left += state.loss <= most;
    }
    return left;
}

bool twolists_step(TwoLists *search, Goal *goal, Budget *budget) {
    const int64_t loss = next_loss(search);
    const size_t item = heap_pop(&search->waiting).value;
    const int64_t sign = search->base[item] ? -1 : 1;
    int64_t most = affordable(search, goal);
    const Flip flip = {.item = item,
                       .weight = sign * search->problem->weight[item],
                       .profit = sign * search->problem->profit[item],
                       .loss = loss,
                       .heaviest = search->problem->capacity,
                       .sieve = sieve_by_loss,
                       .context = &most};
    States *shorter = &search->lists[search->lists[1].count < search->lists[0].count];
    const size_t before = shorter->count;
    if (!states_extend(shorter, &flip, budget))
        return false;
    search->mostly_dominated = 4 * shorter->count < 5 * before && loss < most / 4;
    sweep(search, goal, budget);

    update_bound(search);
    if (search->waiting.count > 0) {
        most = affordable(search, goal) - next_loss(search);
        for (States *list = search->lists; list < search->lists + 2; list++)
            list->count = sieve_by_loss(list->at, list->count, &most);
        if (search->lists[0].count == 0 || search->lists[1].count == 0)
            search->bound = CKP_NO_PROFIT;
    }
    return budget_ok(budget);
}

void twolists_selection(const TwoLists *search, uint8_t *x) {
    memcpy(x, search->base, search->problem->n);
    trail_replay(&search->lists[0].trail, x);
    trail_replay(&search->lists[1].trail, x);
}

void twolists_close(TwoLists *search, Budget *budget) {
    states_close(&search->lists[0], budget);
    states_close(&search->lists[1], budget);
    budget_free(budget, search->waiting.at);
    budget_free(budget, search->base);
    *search = (TwoLists){0};
}

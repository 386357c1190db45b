/* Minknap, written from the method in D. Pisinger, "A minimal algorithm for the 0-1 knapsack
 * problem", Operations Research 45 (1997).
 *
 * An optimum differs from the break solution in few items, mostly of efficiency near the break
 * item's. So a core grows from there, an item at a time on alternate sides, and a state list holds
 * the undominated ways to flip the core's items. The search ends when no state's bound reaches the
 * target. O(n) on easy data, and O(n * min(capacity, profit)) at worst. */
#include "minknap.h"

#include <float.h>
#include <string.h>

/* The best rates at which a state can still trade weight for profit, on each side. */
typedef struct {
    Item rate[2];
    int64_t target;
} Outlook;

/* A state that fits can at best fill its slack at the next right item's efficiency, and one that
 * is over must shed its excess at no less than the next left item's. */
static size_t sieve_by_bound(State *states, size_t count, const void *context) {
    const Outlook outlook = *(const Outlook *)context;
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        const State state = states[i];
        const Item *rate = &outlook.rate[state.weight > 0 ? LEFT : RIGHT];
        states[left] = state;
        left +=
            !product_less(state.profit - outlook.target, rate->weight, state.weight, rate->profit);
    }
    return left;
}

/* Dantzig's bound, from a quotient that is rounded up by more than its error. */
static int64_t linear_bound(const Break *at) {
    const double gain = (double)at->slack * (double)at->item.profit / (double)at->item.weight;
    return at->profit + min64(floor_profit(gain * (1 + 4 * DBL_EPSILON)), at->item.profit);
}

static void offer(Minknap *search, const State *state, Goal *goal) {
    if (state && goal_offer(goal, state->profit)) {
        search->profit = state->profit;
        search->states.trail.kept = state->history;
    }
}

bool minknap_open(Minknap *search, const ckp_knapsack *problem, Goal *goal, Budget *budget) {
    *search = (Minknap){.turn = RIGHT, .n = problem->n, .profit = CKP_NO_PROFIT};
    const Break *at_break = &search->order.at_break;
    if (!RESERVE(budget, search->base, problem->n) ||
        !order_open(&search->order, problem, search->base, budget))
        return false;
    offer(search, &(State){.profit = at_break->profit}, goal);
    goal_bound_rest(goal, linear_bound(at_break));
    return states_open(&search->states, -at_break->slack, at_break->profit, budget);
}

bool minknap_step(Minknap *search, Goal *goal, Budget *budget) {
    static const Item NO_RATE[2] = {[LEFT] = {.profit = 1}, [RIGHT] = {.weight = 1}};
    Order *order = &search->order;
    Side side = search->turn;
    const Item *next = order_peek(order, side, goal->target, budget);
    if (!next) {
        side = !side;
        next = order_peek(order, side, goal->target, budget);
    }
    if (!budget_ok(budget))
        return false;
    if (!next || search->states.count == 0) {
        goal_bound_rest(goal, CKP_NO_PROFIT);
        return true;
    }
    const Item item = *next;
    order_pop(order, side);
    search->turn = !side;

    Outlook outlook = {.target = goal->target};
    for (Side each = LEFT; each <= RIGHT; each++) {
        next = order_peek(order, each, goal->target, budget);
        outlook.rate[each] = next ? *next : NO_RATE[each];
    }
    const Flip flip = {.item = item.index,
                       .weight = side_sign(side) * item.weight,
                       .profit = side_sign(side) * item.profit,
                       .heaviest = order->removable,
                       .sieve = sieve_by_bound,
                       .context = &outlook};
    if (!states_extend(&search->states, &flip, budget))
        return false;
    offer(search, states_best_within(&search->states, 0), goal);
    return true;
}

void minknap_selection(const Minknap *search, uint8_t *x) {
    memcpy(x, search->base, search->n);
    trail_replay(&search->states.trail, x);
}

void minknap_close(Minknap *search, Budget *budget) {
    order_close(&search->order, budget);
    states_close(&search->states, budget);
    budget_free(budget, search->base);
    search->base = NULL;
}

/* Minknap, written from the method in D. Pisinger, "A minimal algorithm for the 0-1 knapsack
 * problem", Operations Research 45 (1997). knapsack.c and portfolio.c call it a step at a time.
 *
 * The break solution takes items by falling efficiency up to the first that does not fit, which is
 * the break item. An optimum differs from it in few items, mostly of efficiency near the break
 * item's. So a window (Pisinger's "core") grows from there, an item at a time on alternate sides. A
 * state list holds the undominated ways to flip the window's items. The search ends when no state's
 * bound reaches the target. O(n) on easy data, and O(n * min(capacity, profit)) at worst. */
#include "kernel/minknap.h"

#include <string.h>

enum { PRUNE_EVERY = 16 }; /* the list is pruned at least once in this many steps */

/* What a state's linear bound needs: the next item on each side, whose efficiency is the best at
 * which the state can still add or remove weight, and the profit to reach. */
typedef struct {
    Item rate[2];
    int64_t target;
} BoundTest;

/* Returns whether profit - weight * (the efficiency of `rate`) reaches the target. That is a
 * state's linear bound, since its weight is relative to the capacity. */
static bool can_reach_target(int64_t weight, int64_t profit, Item rate, int64_t target) {
    return !product_less(profit - target, rate.weight, weight, rate.profit);
}

/* Drops the states whose linear bound is below the target, and returns how many are left. A state
 * that fits can at best fill its slack at the next right item's efficiency. One that is over must
 * shed its excess at no less than the next left item's. */
static size_t prune_by_bound(State *states, size_t count, const void *context) {
    const BoundTest test = *(const BoundTest *)context;
    State *out = states;
    const State *state = states, *end = states + count;
    for (; state < end && state->weight <= 0; state++) {
        const bool keep =
            can_reach_target(state->weight, state->profit, test.rate[RIGHT], test.target);
        *out = *state;
        out += keep;
    }
    for (; state < end; state++) {
        const bool keep =
            can_reach_target(state->weight, state->profit, test.rate[LEFT], test.target);
        *out = *state;
        out += keep;
    }
    return (size_t)(out - states);
}

/* Returns whether any state's bound would reach the target with the flip applied. Late in a search
 * few do, and reading the list costs far less than merging it. */
static bool any_can_reach_target(const StateList *states, const Flip *flip, const BoundTest *test) {
    const Item left = test->rate[LEFT], right = test->rate[RIGHT];
    const int64_t shift = flip->weight, target = test->target - flip->profit;
    const State *state = states->at, *end = state + states->count;
    for (; state < end && state->weight + shift <= 0; state++)
        if (can_reach_target(state->weight + shift, state->profit, right, target))
            return true;
    for (; state < end && state->weight + shift <= flip->heaviest; state++)
        if (can_reach_target(state->weight + shift, state->profit, left, target))
            return true;
    return false;
}

/* Makes the state the incumbent if it is better. The state must fit, or be NULL. */
static void offer(Minknap *search, const State *state, Goal *goal) {
    if (state && goal_offer(goal, state->profit)) {
        search->profit = state->profit;
        search->states.history_tree.incumbent = state->history;
        search->paired = search->n;
    }
}

/* Finds the break solution, offers it, and starts the list with it as the only state. */
bool minknap_open(Minknap *search, const ckp_knapsack *problem, Goal *goal, Meter *meter) {
    *search =
        (Minknap){.turn = RIGHT, .n = problem->n, .profit = CKP_NO_PROFIT, .paired = problem->n};
    const Break *at_break = &search->order.at_break;
    if (!order_open(&search->order, problem, meter))
        return false;
    offer(search, &(State){.profit = at_break->profit}, goal);
    goal_bound_rest(goal, break_bound(at_break));
    return goal_met(goal) ||
           states_open(&search->states, -at_break->slack, at_break->profit, meter);
}

/* Decides an item that has left the order, and offers the best state that fits. */
static bool add_to_window(Minknap *search, Item item, Side side, Goal *goal, Meter *meter) {
    /* A side with no item left can remove no weight, or can add weight only at no profit. */
    static const Item NO_RATE[2] = {[LEFT] = {.profit = 1}, [RIGHT] = {.weight = 1}};
    LazyOrder *order = &search->order;
    BoundTest test = {.target = goal->target};
    for (Side each = LEFT; each <= RIGHT; each++) {
        const Item *next = order_peek(order, each, goal->target, meter);
        test.rate[each] = next ? *next : NO_RATE[each];
    }
    const Flip flip = {.item = item.index,
                       .weight = side_sign(side) * item.weight,
                       .profit = side_sign(side) * item.profit,
                       .heaviest = order->removable,
                       .prune = prune_by_bound,
                       .context = &test};
    /* Only a merge prunes the old states, so one is made now and then even if it adds no state. */
    if (++search->skipped < PRUNE_EVERY && !any_can_reach_target(&search->states, &flip, &test))
        return meter_spend(meter, search->states.count / 4 + 1);
    search->skipped = 0;
    if (!states_extend(&search->states, &flip, meter))
        return false;
    offer(search, states_best_within(&search->states, 0), goal);
    return true;
}

/* Adds the next item to the window, from alternate sides, and offers the best state that fits. With
 * no item or no state left, the search is complete. */
bool minknap_step(Minknap *search, Goal *goal, Meter *meter) {
    LazyOrder *order = &search->order;
    Side side = search->turn;
    const Item *next = order_peek(order, side, goal->target, meter);
    if (!next) {
        side = !side;
        next = order_peek(order, side, goal->target, meter);
    }
    if (!meter_ok(meter))
        return false;
    if (!next || search->states.count == 0) {
        goal_bound_rest(goal, CKP_NO_PROFIT);
        return true;
    }
    const Item item = *next;
    order_pop(order, side);
    search->turn = !side;
    return add_to_window(search, item, side, goal, meter);
}

/* The order of the window's items does not matter, as long as the states' bounds use the most
 * favourable items that are still outside it. */
bool minknap_admit_paired(Minknap *search, Goal *goal, Meter *meter) {
    const Side side = search->order.x[search->paired] ? LEFT : RIGHT;
    Item item;
    return order_remove(&search->order, side, search->paired, &item) &&
           add_to_window(search, item, side, goal, meter);
}

/* Writes the incumbent: the break solution, with the flips of its state and of any paired item. */
void minknap_selection(const Minknap *search, uint8_t *x) {
    memcpy(x, search->order.x, search->n);
    history_replay(&search->states.history_tree, x);
    if (search->paired < search->n)
        x[search->paired] ^= 1;
}

void minknap_close(Minknap *search, Meter *meter) {
    order_close(&search->order, meter);
    states_close(&search->states, meter);
}

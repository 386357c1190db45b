/* Reduces a knapsack for knapsack.c: it fixes items by the bound of Dembo and Hammer (1980), and
 * divides out common factors. Each is one pass over the items. reduction.h describes each
 * function. */
#include "kernel/reduction.h"

#include <string.h>

/* Copies the items that need a decision. Weightless ones are taken, and unprofitable or too heavy
 * ones are left out. */
bool reduced_open(ReducedKnapsack *reduced, const ckp_knapsack *original, Meter *meter) {
    const size_t n = original->n;
    if (!RESERVE(meter, reduced->profit, n) || !RESERVE(meter, reduced->weight, n) ||
        !RESERVE(meter, reduced->origin, n) || !RESERVE(meter, reduced->copies, n) ||
        !RESERVE(meter, reduced->taken, n))
        return false;
    ckp_knapsack problem = {0, reduced->profit, reduced->weight, original->capacity,
                            original->fixed_profit};
    for (size_t j = 0; j < n; j++) {
        const int64_t profit = original->profit[j], weight = original->weight[j];
        reduced->taken[j] = profit > 0 && weight == 0;
        if (reduced->taken[j]) {
            problem.fixed_profit += profit;
        } else if (profit > 0 && weight <= problem.capacity) {
            reduced->profit[problem.n] = profit;
            reduced->weight[problem.n] = weight;
            reduced->origin[problem.n] = (uint32_t)j;
            reduced->copies[problem.n++] = 1;
        }
    }
    reduced->problem = problem;
    reduced->originals = n;
    return meter_allow_interrupt(meter, n);
}

/* Returns a copy of `count` elements, or NULL if there is no array or no memory. */
static void *duplicate(const void *array, size_t count, size_t size, Meter *meter) {
    void *copy = array ? meter_reserve(meter, NULL, count, size) : NULL;
    return copy ? memcpy(copy, array, count * size) : NULL;
}

bool reduced_copy(ReducedKnapsack *copy, const ReducedKnapsack *reduced, Meter *meter) {
    const size_t n = reduced->problem.n, originals = reduced->originals;
    *copy = *reduced;
    copy->profit = duplicate(reduced->profit, n, sizeof(int64_t), meter);
    copy->problem.profit = copy->profit;
    copy->weight = duplicate(reduced->weight, n, sizeof(int64_t), meter);
    copy->problem.weight = copy->weight;
    copy->origin = duplicate(reduced->origin, n, sizeof(uint32_t), meter);
    copy->copies = duplicate(reduced->copies, n, sizeof(uint32_t), meter);
    copy->next_copy = duplicate(reduced->next_copy, originals, sizeof(uint32_t), meter);
    copy->taken = duplicate(reduced->taken, originals, 1, meter);
    return meter_spend(meter, n);
}

void reduced_close(ReducedKnapsack *reduced, Meter *meter) {
    void *const blocks[] = {reduced->profit, reduced->weight,    reduced->origin,
                            reduced->copies, reduced->next_copy, reduced->taken};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(meter, blocks[i]);
    *reduced = (ReducedKnapsack){0};
}

/* Writes `value` in `x` for every original item that the reduced item k stands for. */
static void set_originals(const ReducedKnapsack *reduced, size_t k, bool value, uint8_t *x) {
    uint32_t j = reduced->origin[k];
    x[j] = value;
    for (uint32_t copy = 1; copy < reduced->copies[k]; copy++) {
        j = reduced->next_copy[j];
        x[j] = value;
    }
}

static void move_item(ReducedKnapsack *reduced, size_t from, size_t to) {
    reduced->profit[to] = reduced->profit[from];
    reduced->weight[to] = reduced->weight[from];
    reduced->origin[to] = reduced->origin[from];
    reduced->copies[to] = reduced->copies[from];
}

/* Removes each item whose flip from the break solution cannot reach the target. Those on the left
 * of the break item are taken, and the others left out. */
void reduced_fix(ReducedKnapsack *reduced, const Break *at_break, Goal *goal) {
    ckp_knapsack *problem = &reduced->problem;
    const Break at = *at_break; /* a local copy, which writes to the items cannot alias */
    const int64_t target = goal->target;
    size_t left = 0;
    int64_t heaviest = 0, capacity = problem->capacity, fixed_profit = problem->fixed_profit;
    /* The items are in no order, so the loop avoids branches that depend on them. */
    for (size_t k = 0, n = problem->n; k < n; k++) {
        const Item item = {reduced->profit[k], reduced->weight[k], k};
        const Side side = less_efficient(&at.item, &item) ? LEFT : RIGHT;
        const bool stays = worth_flipping(&at, &item, side, target);
        const bool taken = !stays & (side == LEFT) & (item.weight <= capacity);
        capacity -= item.weight * taken;
        fixed_profit += item.profit * taken;
        set_originals(reduced, k, taken, reduced->taken);
        move_item(reduced, k, left);
        left += stays;
        heaviest = max64(heaviest, item.weight * stays);
    }
    problem->n = left;
    problem->capacity = capacity;
    problem->fixed_profit = fixed_profit;
    /* The items that were fixed in have used up capacity, so others may no longer fit. */
    if (heaviest > problem->capacity) {
        problem->n = 0;
        for (size_t k = 0; k < left; k++)
            if (reduced->weight[k] <= problem->capacity)
                move_item(reduced, k, problem->n++);
    }
}

/* Returns the greatest common divisor of the values, or 0 if there are none. */
static int64_t common_factor(const int64_t *values, size_t n) {
    int64_t factor = 0;
    for (size_t k = 0; k < n && factor != 1; k++)
        factor = factor && values[k] % factor == 0 ? factor : gcd64(factor, values[k]);
    return factor;
}

/* Divides the weights by their common factor, and tells the goal that of the profits. A linear
 * bound assumes that the capacity can be filled exactly, and that any whole profit is possible. If
 * all weights or all profits share a factor, no selection may meet such a bound, and then it would
 * prune no state. */
bool reduced_divide(ReducedKnapsack *reduced, Goal *goal) {
    ckp_knapsack *problem = &reduced->problem;
    goal_set_step(goal, common_factor(reduced->profit, problem->n), problem->fixed_profit);
    const int64_t factor = common_factor(reduced->weight, problem->n);
    if (factor > 1) {
        problem->capacity /= factor;
        for (size_t k = 0; k < problem->n; k++)
            reduced->weight[k] /= factor;
    }
    return factor > 1;
}

void reduced_expand(const ReducedKnapsack *reduced, const uint8_t *selection, uint8_t *x) {
    memcpy(x, reduced->taken, reduced->originals);
    for (size_t k = 0; k < reduced->problem.n; k++)
        set_originals(reduced, k, selection[k], x);
}

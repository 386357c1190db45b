/* The lazy sorting by efficiency that minknap.c uses (Pisinger 1997). Partitioning, as in
 * quickselect, finds the break item in expected O(n). It leaves unsorted intervals on a stack for
 * each side. An interval is reduced by bounds, and split further, only when the window reaches
 * it. */
#include "kernel/lazy_sort.h"

#include <string.h>

enum { INSERTION_SORT_UP_TO = 8, SAMPLED_FROM = 256, SAMPLE = 15, DEPTH_STEP = 16 };

static bool equally_efficient(const Item *a, const Item *b) {
    return products_equal(a->profit, b->weight, b->profit, a->weight);
}

static size_t length(Interval interval) {
    return (size_t)(interval.end - interval.begin);
}

/* Sorts a short interval by falling efficiency. */
static void insertion_sort(Interval *interval) {
    for (Item *next = interval->begin; next < interval->end; next++) {
        const Item item = *next;
        Item *hole = next;
        for (; hole > interval->begin && less_efficient(hole - 1, &item); hole--)
            *hole = hole[-1];
        *hole = item;
    }
    interval->sorted = true;
}

/* Returns the median efficiency of three random items, as a pivot. */
static Item median_of_three(Interval interval, uint64_t *seed) {
    Item three[3];
    for (int i = 0; i < 3; i++)
        three[i] = interval.begin[random_index(seed, length(interval))];
    insertion_sort(&(Interval){three, three + 3, false});
    return three[1];
}

/* Chooses a pivot for finding the break item. In a long interval, a sample estimates where that
 * item lies. A pivot a little nearer the middle than the estimate leaves the break item in the
 * shorter part, most of the time. */
static Item pivot_near_break(Interval interval, int64_t slack, uint64_t *seed) {
    if (length(interval) < SAMPLED_FROM)
        return median_of_three(interval, seed);
    Item sample[SAMPLE];
    for (int i = 0; i < SAMPLE; i++)
        sample[i] = interval.begin[random_index(seed, length(interval))];
    insertion_sort(&(Interval){sample, sample + SAMPLE, false});
    double room = (double)slack * SAMPLE / (double)length(interval);
    int place = 0;
    for (; place < SAMPLE - 1; place++) {
        room -= (double)sample[place].weight;
        if (!(room >= 0))
            break;
    }
    return sample[place < SAMPLE / 2 ? place + 1 : place - 1];
}

/* Moves to the front the items more efficient than the pivot, or with `or_equal` no less
 * efficient. Swapping every item costs less than a branch that cannot be predicted. */
static inline Item *partition(Interval interval, Item pivot, bool or_equal) {
    Item *middle = interval.begin;
    for (Item *next = interval.begin; next < interval.end; next++) {
        const Item item = *next;
        *next = *middle;
        *middle = item;
        middle += or_equal ? !less_efficient(&item, &pivot) : less_efficient(&pivot, &item);
    }
    return middle;
}

/* Splits an interval at the pivot, with the more efficient items on the left. The left part is
 * never empty. */
static void split(Interval whole, Item pivot, Interval parts[2]) {
    Item *middle = whole.begin;
    while (middle < whole.end && equally_efficient(middle, &pivot))
        middle++;
    /* If no item is more efficient than the pivot, those that tie with it form a run that needs no
     * sorting. This keeps subset-sum data, where all efficiencies are equal, linear. */
    bool equal_run = middle == whole.end;
    if (!equal_run) {
        middle = partition(whole, pivot, false);
        if (middle == whole.begin) {
            middle = partition(whole, pivot, true);
            equal_run = true;
        }
    }
    parts[LEFT] = (Interval){whole.begin, middle, equal_run};
    parts[RIGHT] = (Interval){middle, whole.end, false};
}

/* Stacks an interval on one side, to be sorted when the window reaches it. */
static void push(LazyOrder *order, Side side, Interval interval, Meter *meter) {
    if (order->depth[side] == order->most_depth) {
        if (!RESERVE(meter, order->stacks, order->most_depth + DEPTH_STEP))
            return;
        order->most_depth += DEPTH_STEP;
    }
    order->stacks[order->depth[side]++][side] = interval;
}

/* Takes the interval's items, in turn, while they fit. Returns the first that does not. */
static Item *take_while_fitting(Interval interval, int64_t *slack) {
    Item *item = interval.begin;
    int64_t left = *slack;
    for (; item < interval.end && item->weight <= left; item++)
        left -= item->weight;
    *slack = left;
    return item;
}

/* Partitions until it finds the break item, and stacks each part that it leaves behind on its side.
 * Returns that item, or `rest.end` if everything fits. The result means nothing if a limit stops
 * the search. */
static Item *find_break(LazyOrder *order, Interval rest, Meter *meter) {
    while (!rest.sorted && length(rest) > INSERTION_SORT_UP_TO) {
        if (!meter_allow_interrupt(meter, length(rest)))
            return rest.begin;
        Interval parts[2];
        split(rest, pivot_near_break(rest, order->at_break.slack, &order->seed), parts);
        if (parts[LEFT].end == rest.end) { /* one run of equals */
            rest.sorted = true;
            break;
        }
        int64_t slack = order->at_break.slack;
        const bool left_fits = take_while_fitting(parts[LEFT], &slack) == parts[LEFT].end;
        if (left_fits)
            order->at_break.slack = slack;
        const Side settled = left_fits ? LEFT : RIGHT;
        push(order, settled, parts[settled], meter);
        rest = parts[!settled];
    }
    if (!rest.sorted)
        insertion_sort(&rest);
    Item *break_item = take_while_fitting(rest, &order->at_break.slack);
    push(order, LEFT, (Interval){rest.begin, break_item, true}, meter);
    push(order, RIGHT, (Interval){break_item, rest.end, true}, meter);
    return break_item;
}

/* Takes the weightless items, drops the useless ones, and partitions the rest around the break
 * item. */
bool order_open(LazyOrder *order, const ckp_knapsack *problem, Meter *meter) {
    /* The items and the break solution share a block, which saves a small search an allocation. */
    order->items = meter_reserve(meter, NULL, problem->n, sizeof(Item) + 1);
    if (!meter_ok(meter))
        return false;
    uint8_t *const x = order->x = (uint8_t *)(order->items + problem->n);
    Item *end = order->items;
    const ckp_knapsack given = *problem; /* a local copy, which writes to `x` cannot alias */
    int64_t profit = given.fixed_profit;
    memset(x, 0, given.n);
    for (size_t j = 0; j < given.n; j++) {
        const Item item = {given.profit[j], given.weight[j], j};
        if (item.profit <= 0 || item.weight > given.capacity)
            continue;
        if (item.weight > 0) {
            *end++ = item;
        } else {
            x[j] = 1;
            profit += item.profit;
        }
    }

    order->at_break.slack = problem->capacity;
    const Item *break_item = find_break(order, (Interval){order->items, end, false}, meter);
    for (const Item *item = order->items; item != break_item; item++) {
        x[item->index] = 1;
        profit += item->profit;
    }
    order->at_break.profit = profit;
    order->at_break.item = break_item < end ? *break_item : (Item){.profit = 0, .weight = 1};
    order->removable = problem->capacity - order->at_break.slack;
    return meter_ok(meter);
}

void order_close(LazyOrder *order, Meter *meter) {
    meter_free(meter, order->items);
    meter_free(meter, order->stacks);
    *order = (LazyOrder){0};
}

/* Removes from the interval each item whose flip cannot reach the target. Those items keep the
 * value that they have in the break solution. */
static void reduce(LazyOrder *order, Side side, Interval *interval, int64_t target) {
    const Break at_break = order->at_break;
    Item *end = interval->begin;
    uint64_t dropped = 0; /* may wrap on the right, where it is not used */
    for (const Item *next = interval->begin; next < interval->end; next++) {
        const Item item = *next;
        const bool stays = worth_flipping(&at_break, &item, side, target);
        *end = item;
        end += stays;
        dropped += (uint64_t)item.weight * !stays;
    }
    interval->end = end;
    if (side == LEFT)
        order->removable -= (int64_t)dropped;
}

/* Splits the top interval until the part nearest to the window is sorted. */
static void refine(LazyOrder *order, Side side, int64_t target, Meter *meter) {
    Interval near = order->stacks[--order->depth[side]][side];
    meter_spend(meter, length(near));
    reduce(order, side, &near, target);
    while (!near.sorted && length(near) > INSERTION_SORT_UP_TO) {
        Interval parts[2];
        split(near, median_of_three(near, &order->seed), parts);
        push(order, side, parts[side], meter);
        near = parts[!side];
    }
    if (!near.sorted)
        insertion_sort(&near);
    push(order, side, near, meter);
}

/* Returns the next item on this side that is worth flipping, or NULL. It sorts only as much as that
 * takes. */
const Item *order_peek(LazyOrder *order, Side side, int64_t target, Meter *meter) {
    while (order->depth[side] > 0 && meter_ok(meter)) {
        const Interval *top = &order->stacks[order->depth[side] - 1][side];
        if (length(*top) == 0) {
            order->depth[side]--;
        } else if (!top->sorted) {
            refine(order, side, target, meter);
        } else {
            const Item *item = side == LEFT ? top->end - 1 : top->begin;
            if (worth_flipping(&order->at_break, item, side, target))
                return item;
            order_pop(order, side);
        }
    }
    return NULL;
}

/* Removes the item that order_peek returned. A left item can then no longer shed weight in a later
 * step. */
void order_pop(LazyOrder *order, Side side) {
    Interval *top = &order->stacks[order->depth[side] - 1][side];
    if (side == LEFT) {
        top->end--;
        order->removable -= top->end->weight;
    } else {
        top->begin++;
    }
}

bool order_remove(LazyOrder *order, Side side, size_t index, Item *removed) {
    for (size_t depth = 0; depth < order->depth[side]; depth++) {
        Interval *interval = &order->stacks[depth][side];
        for (Item *item = interval->begin; item < interval->end; item++) {
            if (item->index != index)
                continue;
            *removed = *item;
            interval->end--;
            memmove(item, item + 1, (size_t)(interval->end - item) * sizeof *item);
            order->removable -= side == LEFT ? removed->weight : 0;
            return true;
        }
    }
    return false;
}

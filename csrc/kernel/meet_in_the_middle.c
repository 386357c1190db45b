/* Meet in the middle (Horowitz and Sahni 1974), pruned by reduced costs. count_branching.c runs one
 * such search in each of its nodes.
 *
 * With large coefficients dominance is rare, and one list must hold every way to fill the capacity
 * to the last unit. Two lists hold the same combinations in about the square root of the states.
 *
 * Flipping an item of the relaxation's solution lowers the branch's bound by the magnitude of its
 * reduced cost, which is called its loss here. Items enter by rising loss, each into the shorter
 * list, and one sweep then finds the best pair. Any selection not yet seen flips a waiting item. So
 * a state is kept only if its bound less the next loss reaches the target, and the search ends when
 * no state is left.
 *
 * On strongly correlated data the branch's reduced costs are all zero, and prune nothing. The plain
 * relaxation, with no constraint on counts, has a higher bound but tells the items apart. So a
 * state must reach the target by that bound too, and items of no loss are ordered by their plain
 * loss.
 *
 * Dominance ignores the count of items, yet is safe. Take the optimum of least weight: no part of
 * it is strictly dominated, and of equal states the one with less loss stays. */
#include "kernel/meet_in_the_middle.h"
#include "kernel/base_solution.h"

#include <string.h>

enum {
    FIRST_PAIRING = 64, /* the fewest states that are worth pairing with the waiting items */
    PAIRING_GROWTH = 4, /* of a list, from one pairing to the next */
};

/* Returns the loss of the next item to enter, which is the least of those waiting. */
static int64_t next_loss(const TwoLists *search) {
    return search->waiting.at[0].key & ~(int64_t)TIE_BREAK;
}

/* Returns the most loss with which a state can still reach the target. Losses are whole and were
 * rounded down, so the floor is safe. The last factor covers the rounding of the product. */
static int64_t affordable_loss(const TwoLists *search, const Goal *goal) {
    const double spare =
        search->branch_bound - (double)(goal->target - search->problem->fixed_profit);
    return floor_profit(spare * search->loss_scale * (1 + 1e-12));
}

/* Bounds the selections that have not been seen. Each flips a waiting item, and so has at least the
 * next loss. */
static void update_bound(TwoLists *search) {
    if (search->waiting.count == 0) {
        search->bound = CKP_NO_PROFIT;
        return;
    }
    const double loss = (double)next_loss(search) / search->loss_scale;
    search->bound =
        search->problem->fixed_profit + floor_profit(search->branch_bound - loss * (1 - 1e-12));
}

/* A walk up one list and down the other: as a state gets heavier, its partner can only get lighter.
 * It has `first` up to `end` still to visit, and the partners below `second`. */
typedef struct {
    const State *first, *end, *second;
} Walk;

/* Offers the walk's present pair if it fits, and then moves on to a heavier state. If the pair does
 * not fit, it moves on to a lighter partner. */
static inline void visit(TwoLists *search, Walk *walk, Goal *goal) {
    const State *first = walk->first, *second = walk->second - 1;
    const bool fits = first->weight + second->weight <= search->base_slack;
    const int64_t profit = search->base_profit + first->profit + second->profit;
    if ((fits ? profit : INT64_MIN) > goal->best) {
        goal_offer(goal, profit);
        search->profit = profit;
        search->lists[0].history_tree.incumbent = first->history;
        search->lists[1].history_tree.incumbent = second->history;
        search->paired = search->problem->n;
    }
    walk->first += fits;
    walk->second -= !fits;
}

static inline bool unfinished(const Walk *walk, const StateList *partners) {
    return walk->first < walk->end && walk->second > partners->at;
}

/* Offers the best pair that fits. Each visit waits for the comparison before it, so the two halves
 * of the first list are walked side by side. */
static void sweep(TwoLists *search, Goal *goal, Meter *meter) {
    const StateList *list = &search->lists[0], *partners = &search->lists[1];
    if (list->count == 0)
        return;
    const State *middle = list->at + list->count / 2;
    const State *partner = states_best_within(partners, search->base_slack - middle->weight);
    Walk light = {list->at, middle, partners->at + partners->count};
    Walk heavy = {middle, list->at + list->count, partner ? partner + 1 : partners->at};
    while (unfinished(&light, partners) && unfinished(&heavy, partners)) {
        visit(search, &light, goal);
        visit(search, &heavy, goal);
    }
    for (Walk rest = unfinished(&light, partners) ? light : heavy; unfinished(&rest, partners);)
        visit(search, &rest, goal);
    meter_spend(meter, (list->count + partners->count) / 2);
}

/* Pairs each waiting item with the best state of one list that fits once the item is flipped.
 *
 * The items of least loss are often all about the same size. The lists can then make only small
 * changes of weight, and one waiting item must make the large one that fills the capacity. */
static void pair_with_waiting(TwoLists *search, int list, Goal *goal, Meter *meter) {
    const ckp_knapsack *problem = search->problem;
    for (size_t i = 0; i < search->waiting.count && meter_spend(meter, 1); i++) {
        const size_t item = search->waiting.at[i].value;
        const int64_t sign = search->base[item] ? -1 : 1;
        const int64_t room = search->base_slack - sign * problem->weight[item];
        const State *state = states_best_within(&search->lists[list], room);
        const int64_t profit = search->base_profit + sign * problem->profit[item];
        if (state && goal_offer(goal, profit + state->profit)) {
            search->profit = goal->best;
            search->lists[list].history_tree.incumbent = state->history;
            search->lists[!list].history_tree.incumbent = NO_FLIPS;
            search->paired = item;
        }
    }
}

/* Starts the search with two lists that each hold only the empty set of flips, and offers the base
 * solution if it fits. */
bool two_lists_open(TwoLists *search, const ckp_knapsack *problem, double bound, const double *cost,
                    const BreakSolution *greedy, Goal *goal, Meter *meter) {
    if (!RESERVE(meter, search->base, problem->n) ||
        !RESERVE(meter, search->waiting.at, problem->n) ||
        !states_open(&search->lists[0], 0, 0, meter) ||
        !states_open(&search->lists[1], 0, 0, meter))
        return false;
    const double spare = bound - (double)(goal->target - problem->fixed_profit);
    search->problem = problem;
    search->profit = CKP_NO_PROFIT;
    search->next_pairing = FIRST_PAIRING + problem->n / 32;
    search->branch_bound = bound;
    search->efficiency = greedy->efficiency;
    search->loss_scale = power_of_two_scale(greater(spare, 1)) * 0x1p58;
    two_lists_set_base(search, cost, greedy->x, spare);
    sweep(search, goal, meter);
    update_bound(search);
    return meter_spend(meter, 2 * problem->n);
}

/* What a state of a list needs, if each of its bounds is to reach the target. */
typedef struct {
    int64_t most_loss, least_profit;
    double efficiency, least_gain;
} StateLimits;

/* Returns the limits that a state of this list must meet to reach the target: on its loss by the
 * branch's bound, on its profit if all other items were added, and on its gain by the plain
 * bound. */
static StateLimits limits_of(const TwoLists *search, int list, const Goal *goal) {
    const double missing = (double)(goal->target - search->base_profit);
    return (StateLimits){
        affordable_loss(search, goal), goal->target - search->base_profit - search->addable[list],
        search->efficiency, missing - PLAIN_MARGIN * fabs(missing) - search->plain_offset[list]};
}

/* Returns whether a state is within all three limits. The bitwise operators avoid branches. */
static inline bool meets(const State *state, const StateLimits *limits) {
    const double gain = (double)state->profit - limits->efficiency * (double)state->weight;
    return (state->loss <= limits->most_loss) & (state->profit >= limits->least_profit) &
           (gain >= limits->least_gain);
}

/* Drops the states that do not meet the limits in `context`, and returns how many are left. */
static size_t prune(State *states, size_t count, const void *context) {
    const StateLimits limits = *(const StateLimits *)context;
    size_t left = 0;
    while (left < count && meets(&states[left], &limits)) /* often all do, and none is moved */
        left++;
    for (size_t i = left; i < count; i++) {
        const State state = states[i];
        states[left] = state;
        left += meets(&state, &limits);
    }
    return left;
}

/* Returns a lower bound on the plain loss of each waiting item. It is 0 while a pass over them
 * would cost more than a step. */
static double least_plain_loss(const TwoLists *search) {
    if (search->waiting.count > search->lists[0].count + search->lists[1].count)
        return 0;
    double gain = -INFINITY;
    for (size_t i = 0; i < search->waiting.count; i++)
        gain = greater(gain, plain_gain(search, search->waiting.at[i].value));
    return greater(-gain, 0);
}

/* Drops the states that cannot reach the target with one more item flipped. */
static void prune_both_lists(TwoLists *search, const Goal *goal) {
    const double plain_loss = least_plain_loss(search);
    for (int i = 0; i < 2; i++) {
        StateList *list = &search->lists[i];
        StateLimits limits = limits_of(search, i, goal);
        limits.most_loss -= next_loss(search);
        limits.least_gain += plain_loss;
        list->count = prune(list->at, list->count, &limits);
        if (list->count == 0)
            search->bound = CKP_NO_PROFIT;
    }
}

/* Puts the waiting item of least loss into the shorter list, offers the best pair, and prunes both
 * lists. */
bool two_lists_step(TwoLists *search, Goal *goal, Meter *meter) {
    const int64_t loss = next_loss(search);
    const size_t item = heap_pop(&search->waiting).value;
    const int64_t sign = search->base[item] ? -1 : 1;
    const int shorter = search->lists[1].count < search->lists[0].count;
    const double gain = plain_gain(search, item);
    /* The list's states now account for this item themselves. The margin is for the subtraction. */
    if (gain > 0)
        search->plain_offset[shorter] -= gain - DBL_EPSILON * fabs(search->plain_offset[shorter]);
    if (search->base[item])
        search->removable[shorter] -= search->problem->weight[item];
    else
        search->addable[shorter] -= search->problem->profit[item];
    const StateLimits limits = limits_of(search, shorter, goal);
    const Flip flip = {.item = item,
                       .weight = sign * search->problem->weight[item],
                       .profit = sign * search->problem->profit[item],
                       .loss = loss,
                       .heaviest = search->base_slack + search->removable[shorter],
                       .prune = prune,
                       .context = &limits};
    if (!states_extend(&search->lists[shorter], &flip, meter))
        return false;
    sweep(search, goal, meter);
    if (search->lists[shorter].count >= search->next_pairing && !goal_met(goal)) {
        pair_with_waiting(search, shorter, goal, meter);
        search->next_pairing = PAIRING_GROWTH * search->lists[shorter].count;
    }
    update_bound(search);
    if (search->waiting.count > 0)
        prune_both_lists(search, goal);
    return meter_ok(meter);
}

void two_lists_selection(const TwoLists *search, uint8_t *x) {
    memcpy(x, search->base, search->problem->n);
    history_replay(&search->lists[0].history_tree, x);
    history_replay(&search->lists[1].history_tree, x);
    if (search->paired < search->problem->n)
        x[search->paired] ^= 1;
}

void two_lists_close(TwoLists *search, Meter *meter) {
    states_close(&search->lists[0], meter);
    states_close(&search->lists[1], meter);
    meter_free(meter, search->waiting.at);
    meter_free(meter, search->base);
    *search = (TwoLists){0};
}

/* Pairs minknap's states with single items outside the window, to find incumbents. This is an idea
 * of combo (Martello, Pisinger and Toth 1999). knapsack.c and portfolio.c call it now and then. O(n
 * log states).
 *
 * On correlated data the window's items are all about the same size, and the one that would fill
 * the capacity exactly may be far outside it. Finding it early often meets the bound at once. */
#include "kernel/minknap.h"

enum {
    BUCKETS_A_STATE = 8,
    PIECE = 1 << 16, /* items between polls */
};

/* For equal ranges of weight, the most profit of a state that is no heavier than the range's end.
 * It rules out most items without a search of the list. */
typedef struct {
    int64_t lightest;
    int shift; /* a range is 2^shift wide */
    size_t last;
    int64_t *profit; /* of buckets 0 to `last` */
} Staircase;

static size_t bucket_of(const Staircase *staircase, int64_t weight) {
    const int64_t bucket = max64(weight - staircase->lightest, 0) >> staircase->shift;
    return (size_t)min64(bucket, (int64_t)staircase->last);
}

/* Builds the staircase of a state list. It gets about half as many ranges as there are items to
 * look up, at most, so that building it costs less than it saves. */
static bool build_staircase(Staircase *staircase, const StateList *states, size_t items,
                            Meter *meter) {
    const State *heaviest = &states->at[states->count - 1];
    staircase->lightest = states->at[0].weight;
    staircase->last =
        (size_t)min64((int64_t)items / 2, BUCKETS_A_STATE * (int64_t)states->count) + 1;
    if (!RESERVE(meter, staircase->profit, staircase->last + 1))
        return false;
    while ((heaviest->weight - staircase->lightest) >> staircase->shift > (int64_t)staircase->last)
        staircase->shift++;
    for (size_t bucket = 0; bucket <= staircase->last; bucket++)
        staircase->profit[bucket] = CKP_NO_PROFIT;
    for (const State *state = states->at; state <= heaviest; state++)
        staircase->profit[bucket_of(staircase, state->weight)] = state->profit;
    for (size_t bucket = 1; bucket <= staircase->last; bucket++)
        staircase->profit[bucket] = max64(staircase->profit[bucket], staircase->profit[bucket - 1]);
    return true;
}

/* Pairs each item of the interval with the best state that fits once the item is flipped, and
 * offers the result. Returns how many of the items are still worth flipping. */
static size_t pair_interval(Minknap *search, const Staircase *staircase, Interval interval,
                            Side side, Goal *goal) {
    const int64_t sign = side_sign(side);
    size_t candidates = 0;
    for (const Item *item = interval.begin; item < interval.end && !goal_met(goal); item++) {
        if (!worth_flipping(&search->order.at_break, item, side, goal->target))
            continue;
        candidates++;
        const int64_t weight = sign * item->weight, profit = sign * item->profit;
        if (staircase->profit[bucket_of(staircase, -weight)] + profit <= goal->best)
            continue;
        const State *state = states_best_within(&search->states, -weight);
        if (state && goal_offer(goal, state->profit + profit)) {
            search->profit = goal->best;
            search->states.history_tree.incumbent = state->history;
            search->paired = item->index;
        }
    }
    return candidates;
}

/* Pairs all the items outside the window, in pieces between which the limits are checked. Returns
 * how many are still worth flipping. */
static size_t pair_all(Minknap *search, const Staircase *staircase, Goal *goal, Meter *meter) {
    size_t candidates = 0;
    for (Side side = LEFT; side <= RIGHT; side++) {
        for (size_t i = search->order.depth[side]; i-- > 0;) {
            for (Interval rest = search->order.stacks[i][side]; rest.begin < rest.end;) {
                const size_t count = (size_t)min64(rest.end - rest.begin, PIECE);
                const Interval piece = {rest.begin, rest.begin + count, false};
                candidates += pair_interval(search, staircase, piece, side, goal);
                rest.begin = piece.end;
                if (!meter_spend(meter, count))
                    return candidates;
            }
        }
    }
    return candidates;
}

/* Offers the best state for each flip of one item outside the window. Returns how many of those
 * items are still worth flipping. */
size_t minknap_pair(Minknap *search, Goal *goal, Meter *meter) {
    Staircase staircase = {0};
    size_t candidates = 0;
    if (search->states.count > 0 && build_staircase(&staircase, &search->states, search->n, meter))
        candidates = pair_all(search, &staircase, goal, meter);
    meter_free(meter, staircase.profit);
    return candidates;
}

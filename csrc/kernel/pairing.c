/* Pairing states with items outside the core, an idea of combo (Martello, Pisinger and Toth 1999).
 * O(n log states).
 *
 * On correlated data the core's items are all about the same size, and the one that would fill the
 * capacity exactly may be far outside it. Finding it early often meets the bound at once. */
#include "kernel/minknap.h"

static size_t pair_interval(Minknap *search, Interval interval, Side side, Goal *goal) {
    const int64_t sign = side_sign(side);
    size_t candidates = 0;
    for (const Item *item = interval.begin; item < interval.end && !goal_met(goal); item++) {
        if (!worth_flipping(&search->order.at_break, item, side, goal->target))
            continue;
        candidates++;
        const State *state = states_best_within(&search->states, -sign * item->weight);
        if (state && goal_offer(goal, state->profit + sign * item->profit)) {
            search->profit = goal->best;
            search->states.trail.kept = state->history;
            search->paired = item->index;
        }
    }
    return candidates;
}

size_t minknap_pair(Minknap *search, Goal *goal, Budget *budget) {
    enum { PIECE = 1 << 16 }; /* items between polls */
    size_t candidates = 0;
    for (Side side = LEFT; side <= RIGHT; side++) {
        for (size_t i = search->order.depth[side]; i-- > 0;) {
            for (Interval rest = search->order.stack[side][i]; rest.begin < rest.end;) {
                const size_t count = (size_t)min64(rest.end - rest.begin, PIECE);
                const Interval piece = {rest.begin, rest.begin + count, false};
                candidates += pair_interval(search, piece, side, goal);
                rest.begin = piece.end;
                if (!budget_spend(budget, count))
                    return candidates;
            }
        }
    }
    return candidates;
}

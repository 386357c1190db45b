/* The undominated sets of flips of one selection, by the dynamic program of Nemhauser and Ullmann.
 * `explain` looks up in them what reversing each item costs. ckp.h describes each function. */
#include "ckp.h"

#include <math.h>
#include <string.h>

static double weight_at(const ckp_delta *change, double slope) {
    return change->mean + slope * change->variance;
}

static ckp_delta combined(const ckp_delta *a, const ckp_delta *b) {
    return (ckp_delta){a->profit + b->profit, a->mean + b->mean, a->variance + b->variance,
                       a->signature | b->signature};
}

/* A state's weights under the least and the greatest slope. */
typedef struct {
    double low, high;
} Weights;

/* A list that is written by falling profit. A new state is compared with two of the earlier ones:
 * the lightest under each slope. */
typedef struct {
    ckp_delta *states;
    size_t count;
    bool has_new_states;
    Weights lightest_low, lightest_high;
} List;

static inline void append_unless_dominated(List *list, const ckp_delta *state,
                                           const ckp_tangent *tangent) {
    const Weights own = {weight_at(state, tangent->low_slope),
                         weight_at(state, tangent->high_slope)};
    if (list->lightest_low.low <= own.low && list->lightest_low.high <= own.high)
        return;
    if (list->lightest_high.low <= own.low && list->lightest_high.high <= own.high)
        return;
    if (own.low < list->lightest_low.low)
        list->lightest_low = own;
    if (own.high < list->lightest_high.high)
        list->lightest_high = own;
    list->states[list->count++] = *state;
}

/* Merges the states with those that the flip makes of them. */
static List extend(size_t count, const ckp_delta *states, const ckp_delta *flip,
                   const ckp_tangent *tangent, double most_loss, ckp_delta *out) {
    List list = {out, 0, false, {INFINITY, INFINITY}, {INFINITY, INFINITY}};
    size_t old = 0;
    for (size_t k = 0; k < count; k++) {
        const ckp_delta flipped = combined(&states[k], flip);
        const double weight = weight_at(&flipped, tangent->slope);
        if (tangent->price * weight - (double)flipped.profit > most_loss)
            continue;
        /* Of equal profits the lighter goes first, since it may dominate the other. */
        while (old < count && (states[old].profit > flipped.profit ||
                               (states[old].profit == flipped.profit &&
                                weight_at(&states[old], tangent->slope) <= weight)))
            append_unless_dominated(&list, &states[old++], tangent);
        const size_t before = list.count;
        append_unless_dominated(&list, &flipped, tangent);
        list.has_new_states |= list.count > before;
    }
    while (old < count)
        append_unless_dominated(&list, &states[old++], tangent);
    return list;
}

static bool dominates(const ckp_delta *a, const ckp_delta *b, const ckp_tangent *tangent) {
    return a->profit >= b->profit &&
           weight_at(a, tangent->low_slope) <= weight_at(b, tangent->low_slope) &&
           weight_at(a, tangent->high_slope) <= weight_at(b, tangent->high_slope);
}

/* Flips that have added no state, each in the slot of its profit. Such a flip could add none later
 * either, and nor can one that it dominates. That skips most flips if profits repeat. */
enum { SLOTS = 512 };

static size_t slot_of(const ckp_delta *flip) {
    return (size_t)((uint64_t)flip->profit % SLOTS);
}

size_t ckp_undominated_changes(size_t n, const ckp_delta *flips, const ckp_tangent *tangent,
                               double most_loss, size_t room, int64_t work, ckp_delta *states,
                               ckp_delta *scratch) {
    ckp_delta *current = states, *next = scratch;
    const ckp_delta *useless[SLOTS] = {0};
    size_t count = 1;
    current[0] = (ckp_delta){0};
    for (size_t j = 0; j < n; j++) {
        const ckp_delta **const earlier = &useless[slot_of(&flips[j])];
        if (*earlier && dominates(*earlier, &flips[j], tangent))
            continue;
        work -= (int64_t)count;
        if (2 * count > room || work < 0)
            return 0;
        const List list = extend(count, current, &flips[j], tangent, most_loss, next);
        if (!list.has_new_states)
            *earlier = &flips[j];
        count = list.count;
        ckp_delta *const spent = current;
        current = next;
        next = spent;
    }
    if (current != states)
        memcpy(states, current, count * sizeof *states);
    return count;
}

void ckp_best_changes(size_t count, const ckp_delta *states, size_t n, const ckp_delta *flips,
                      const int64_t *starts, const ckp_base *base, int64_t *relaxed,
                      int64_t *found) {
    for (size_t j = 0; j < n; j++) {
        relaxed[j] = found[j] = CKP_NO_PROFIT;
        for (size_t k = (size_t)starts[j]; k < count; k++) {
            const ckp_delta total = combined(&states[k], &flips[j]);
            const double variance = base->variance + total.variance;
            if (variance >= 0 && total.mean + sqrt(variance) > base->room)
                continue;
            if (relaxed[j] == CKP_NO_PROFIT)
                relaxed[j] = total.profit;
            const bool may_flip_twice = (flips[j].signature & ~states[k].signature) == 0;
            if (!may_flip_twice && variance >= base->least_variance) {
                found[j] = total.profit;
                break;
            }
        }
    }
}

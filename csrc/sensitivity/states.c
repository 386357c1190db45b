/* Each flip merges the list with a flipped copy of itself. A state is dropped if an earlier one
 * dominates it, or if no later flips could bring it into the window within the loss allowed. */
#include "sensitivity/states.h"

#include "support/arithmetic.h"

enum { MOST_STATES = 1 << 18 };

/* What the flips from some place in the order on can still do for a state. */
typedef struct {
    double most_loss;                 /* of the state, allowing for flips with a negative loss */
    double next_loss;                 /* the least that one flip loses */
    double rising_rate, falling_rate; /* the least loss for each unit of profit, up and down */
} Outlook;

/* A change's weights under the least and the greatest slope. */
typedef struct {
    double low, high;
} Weights;

/* A list that is being written, by falling profit. A new state is compared with only two of the
 * earlier ones: the lightest under each slope. */
typedef struct {
    State *at;
    size_t count;
    Weights lightest_low, lightest_high;
    double price, low_slope, high_slope;
    Window window;
    Outlook outlook;
} Merge;

/* Writes the outlook after each flip of the pass. */
static void look_ahead(const ckp_flips *flips, const ckp_flip_pass *pass, Outlook *outlooks) {
    Outlook outlook = {pass->most_loss, INFINITY, INFINITY, INFINITY};
    for (size_t k = pass->count; k-- > 0;) {
        outlooks[k] = outlook;
        const Change flip = change_of(flips, (size_t)pass->order[k]);
        const double loss = least_loss(flip, flips, pass);
        outlook.most_loss -= lesser(loss, 0);
        outlook.next_loss = greater(loss, 0);
        if (flip.profit != 0) {
            double *rate = flip.profit > 0 ? &outlook.rising_rate : &outlook.falling_rate;
            *rate = lesser(*rate, outlook.next_loss / fabs((double)flip.profit));
        }
    }
}

/* Returns the least that later flips lose in bringing this profit into the window. */
static inline double loss_to_come(const Merge *merge, int64_t profit) {
    const Outlook *outlook = &merge->outlook;
    const int64_t below = merge->window.least - profit, above = profit - merge->window.most;
    if (below > 0)
        return greater(outlook->next_loss, outlook->rising_rate * (double)below);
    if (above > 0)
        return greater(outlook->next_loss, outlook->falling_rate * (double)above);
    return 0;
}

static inline bool is_as_light(Weights a, Weights b) {
    return (a.low <= b.low) & (a.high <= b.high);
}

static inline Weights weights_of(const Merge *merge, Change change) {
    return (Weights){change.mean + merge->low_slope * change.variance,
                     change.mean + merge->high_slope * change.variance};
}

static inline bool is_promising(const Merge *merge, Change change) {
    const Weights own = weights_of(merge, change);
    const double loss = merge->price * lesser(own.low, own.high) - (double)change.profit;
    return loss + loss_to_come(merge, change.profit) <= merge->outlook.most_loss;
}

/* Appends the state unless it is dominated, and returns whether it did. */
static inline bool append(Merge *merge, State state) {
    const Weights own = weights_of(merge, state.change);
    const bool by_low = is_as_light(merge->lightest_low, own);
    const bool by_high = is_as_light(merge->lightest_high, own);
    if (by_low | by_high) /* one branch, as two would be mispredicted more often */
        return false;
    if (own.low < merge->lightest_low.low)
        merge->lightest_low = own;
    if (own.high < merge->lightest_high.high)
        merge->lightest_high = own;
    merge->at[merge->count++] = state;
    return true;
}

/* Of equal profits the lighter goes first, since it may dominate the other. */
static inline bool precedes(const Merge *merge, Change a, Change b) {
    if (a.profit != b.profit)
        return a.profit > b.profit;
    return weights_of(merge, a).low <= weights_of(merge, b).low;
}

/* Merges the states with those that the flip makes of them, and returns their new number. */
static size_t merge_flip(Merge merge, States *states, Change flip, uint32_t item) {
    const State *first = states->at, *end = first + states->count;
    /* The old states are only trimmed at the ends, which is where nearly all become useless. */
    const State *old = first, *old_end = end;
    while (old < old_end && !is_promising(&merge, old->change))
        old++;
    while (old < old_end && !is_promising(&merge, old_end[-1].change))
        old_end--;

    size_t links = states->link_count;
    for (const State *source = first; source < end; source++) {
        const Change flipped = combined(source->change, flip);
        if (!is_promising(&merge, flipped))
            continue;
        while (old < old_end && precedes(&merge, old->change, flipped))
            append(&merge, *old++);
        if (append(&merge, (State){flipped, (uint32_t)links}))
            states->links[links++] = (Link){item, source->link};
    }
    while (old < old_end)
        append(&merge, *old++);
    states->link_count = links;
    return merge.count;
}

/* Flips that have added no state, each in the slot of its profit. Such a flip could add none later
 * either, and nor can one that it dominates. That skips most flips if profits repeat. */
enum { SLOTS = 512 };

typedef struct {
    bool is_used;
    Change flip;
} Slot;

static bool makes_useless(const Merge *merge, const Slot *slot, Change flip) {
    return slot->is_used && slot->flip.profit >= flip.profit &&
           is_as_light(weights_of(merge, slot->flip), weights_of(merge, flip));
}

bool undominated_states(States *states, const ckp_flips *flips, const ckp_flip_pass *pass,
                        Window window, Meter *meter) {
    Outlook *outlooks = NULL;
    State *spare = NULL;
    Slot useless[SLOTS] = {0};
    Merge merge = {.lightest_low = {INFINITY, INFINITY},
                   .lightest_high = {INFINITY, INFINITY},
                   .price = flips->price,
                   .low_slope = pass->low_slope,
                   .high_slope = pass->high_slope,
                   .window = window};
    if (RESERVE(meter, outlooks, pass->count + 1) && RESERVE(meter, states->at, 1) &&
        RESERVE(meter, states->later, pass->count + 1) && RESERVE(meter, states->links, 1)) {
        look_ahead(flips, pass, outlooks);
        states->at[0] = (State){0};
        states->count = states->link_count = 1;
    }
    int64_t steps = 0;
    for (size_t k = 0; k < pass->count && meter_ok(meter); k++) {
        const uint32_t item = (uint32_t)pass->order[k];
        const Change flip = change_of(flips, item);
        Slot *slot = &useless[(uint64_t)flip.profit % SLOTS];
        if (makes_useless(&merge, slot, flip))
            continue;
        const size_t count = states->count, links = states->link_count;
        if (steps > pass->steps || count > MOST_STATES) {
            states->later[states->later_count++] = item;
            continue;
        }
        if (!RESERVE(meter, spare, 2 * count + 1) || !RESERVE(meter, states->links, links + count))
            break;
        merge.at = spare;
        merge.outlook = outlooks[k];
        states->count = merge_flip(merge, states, flip, item);
        spare = states->at;
        states->at = merge.at;
        if (states->link_count == links)
            *slot = (Slot){true, flip};
        steps += (int64_t)count;
        meter_spend(meter, count);
    }
    FREE_ALL(meter, outlooks, spare);
    return meter_ok(meter);
}

void free_states(States *states, Meter *meter) {
    FREE_ALL(meter, states->at, states->links, states->later);
}

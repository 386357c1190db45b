/* The dynamic program that solves a core problem under quotas, for expanding_core.c. It keeps lists
 * of undominated states, as Nemhauser and Ullmann's does, and follows the steps that core_problem.c
 * has planned. A step costs O(states).
 *
 * A state is a way to flip the items decided so far. A group is open from its first item to its
 * last. A state's key holds the count of each open group, the innermost in the lowest bits. States
 * are sorted by key and then by weight, and one dominates another only if they have the same key.
 * Closing a group drops its count, which lets far more states dominate each other. */
#include "quotas/dynamic_program.h"
#include "kernel/history.h"

#include <string.h>

typedef struct {
    int64_t key;
    int64_t excess, gain; /* its weight less the capacity, and its profit less the base's */
    History history;
} CountedState;

/* An open group. Its field of a key is its count, less the least count that the core's flips can
 * give. */
typedef struct {
    CoreGroup group; /* `addable` and `removable` are of the flips not yet decided */
    int64_t offset;
    int bits;
} OpenGroup;

/* What is known about all the states of one key. */
typedef struct {
    double value; /* to add to gain - multiplier * excess, for a bound less the aim */
    double loss;  /* the least that any further flips take off that bound */
    bool kept;    /* such a state keeps every count, if nothing more is flipped */
} KeyBound;

/* The states of one key that are still to be merged. */
typedef struct {
    const CountedState *at, *end;
    CountedState shift; /* added to each */
} Run;

typedef struct {
    const CoreProblem *core;
    Goal *goal;
    Meter *meter;
    int64_t aim; /* only a selection with this much profit is sought */
    bool found;

    CountedState *states, *spare;
    size_t count, written; /* in each */
    HistoryTree history_tree;
    OpenGroup levels[KEY_BITS];
    int depth;
} DynamicProgram;

/* Computes the part of the Lagrangian bound that all states with this key share. `rest` is what the
 * later steps can still do. The loss is infinite if some open group can no longer meet its
 * limits. */
static KeyBound key_bound_of(const DynamicProgram *dp, int64_t key, const Lookahead *rest) {
    const CoreProblem *core = dp->core;
    const int64_t aim = max64(dp->aim, dp->goal->target);
    KeyBound key_bound = {rest->gain + 2 * core->margin - (double)(aim - core->base_profit),
                          rest->loss, rest->kept};
    for (const OpenGroup *level = dp->levels + dp->depth; level-- > dp->levels;) {
        const CoreGroup *group = &level->group;
        const int64_t count = level->offset + (key & ((INT64_C(1) << level->bits) - 1));
        key >>= level->bits;
        if (count + group->addable < group->least || count - group->removable > group->most)
            return (KeyBound){.loss = INFINITY};
        /* A count outside its limits needs further flips, and each has a loss. A count inside them
         * either keeps its slack, and so forfeits its term, or pays for flips that use the slack
         * up. */
        const int64_t outside = max64(group->least - count, count - group->most);
        const double term = group_term(group, count);
        if (outside > 0)
            key_bound.loss = greater(key_bound.loss, (double)outside * rest->per_count);
        else if (term > 0)
            key_bound.loss = greater(key_bound.loss,
                                     term * lesser(rest->per_count / fabs(group->multiplier), 1));
        key_bound.value += term;
        key_bound.kept &= outside <= 0;
    }
    return key_bound;
}

/* Returns whether further flips could bring the state to the aim, within the capacity. Its bound
 * must pay for the cheapest flip, and for shedding its excess weight or for the capacity that it
 * leaves unused. */
static bool can_reach_aim(const CountedState *state, double multiplier, const KeyBound *key_bound,
                          const Lookahead *rest) {
    const double excess = (double)state->excess;
    const double spare = (double)state->gain - multiplier * excess + key_bound->value;
    if (excess > 0)
        return state->excess <= rest->sheddable &&
               spare >= greater(key_bound->loss, excess * rest->per_shed);
    const double unused =
        greater(-excess * rest->per_added, (-excess - rest->addable) * multiplier);
    return spare >= greater(key_bound->loss, unused);
}

/* Takes the lighter of the two runs' next states, and returns it with its run's shift applied. */
static CountedState next_of(Run *first, Run *second) {
    const bool second_is_lighter =
        first->at == first->end ||
        (second->at < second->end && second->at->excess + second->shift.excess < first->at->excess);
    Run *run = second_is_lighter ? second : first;
    const CountedState *state = run->at++;
    return (CountedState){0, state->excess + run->shift.excess, state->gain + run->shift.gain,
                          state->history + run->shift.history};
}

/* Merges two runs into the new list under one key, and keeps what no lighter state dominates. If
 * `rest` is given, it also offers each feasible state as an incumbent, and keeps only those that
 * can reach the aim. */
static void merge(DynamicProgram *dp, int64_t key, Run first, Run second, const Lookahead *rest) {
    enum { STATES_BETWEEN_POLLS = 1 << 14 };
    const KeyBound key_bound = rest ? key_bound_of(dp, key, rest) : (KeyBound){0};
    const double multiplier = dp->core->multiplier;
    CountedState *const begin = dp->spare + dp->written, *out = begin;
    int64_t top_gain = INT64_MIN;
    for (size_t seen = 1; first.at < first.end || second.at < second.end; seen++) {
        if (seen % STATES_BETWEEN_POLLS == 0 && !meter_spend(dp->meter, STATES_BETWEEN_POLLS))
            break;
        CountedState state = next_of(&first, &second);
        if (state.gain <= top_gain)
            continue;
        top_gain = state.gain;
        if (key_bound.kept && state.excess <= 0 &&
            goal_offer(dp->goal, dp->core->base_profit + state.gain)) {
            dp->history_tree.incumbent = state.history;
            dp->found = true;
        }
        if (rest && !can_reach_aim(&state, multiplier, &key_bound, rest))
            continue;
        state.key = key;
        out -= out > begin && out[-1].excess == state.excess; /* it replaces one of equal weight */
        *out++ = state;
    }
    dp->written += (size_t)(out - begin);
}

/* Returns the run of states from `*next` on that have this key once shifted, and moves `*next` past
 * them. */
static Run take_run(const DynamicProgram *dp, const CountedState **next, int64_t key,
                    CountedState shift) {
    Run run = {*next, *next, shift};
    while (run.end < dp->states + dp->count && run.end->key + shift.key == key)
        run.end++;
    *next = run.end;
    return run;
}

/* Makes the list that was just written the current one. */
static void swap_lists(DynamicProgram *dp) {
    CountedState *const old = dp->states;
    meter_spend(dp->meter, dp->count + 1);
    dp->states = dp->spare;
    dp->spare = old;
    dp->count = dp->written;
    dp->written = 0;
}

/* Decides one item: it merges the list, key by key, with a copy of itself in which the item is
 * flipped. */
static void flip_item(DynamicProgram *dp, const CoreStep *step) {
    const CoreProblem *core = dp->core;
    const uint32_t k = step->subject;
    const int64_t sign = core->base[k] ? -1 : 1, size = core->groups->size[k];
    const HistoryView histories = {&dp->states->history, dp->count, sizeof(CountedState)};
    CountedState shift = {0, sign * core->problem->weight[k], sign * core->problem->profit[k],
                          history_next_bit(&dp->history_tree, k, histories, dp->meter)};
    if (!RESERVE(dp->meter, dp->spare, 2 * dp->count))
        return;
    for (OpenGroup *level = dp->levels; level < dp->levels + dp->depth; level++) {
        shift.key = shift.key * (INT64_C(1) << level->bits) + sign * size;
        if (sign > 0)
            level->group.addable -= size;
        else
            level->group.removable -= size;
    }
    const CountedState *kept = dp->states, *flipped = kept, *end = kept + dp->count;
    while ((kept < end || flipped < end) && meter_ok(dp->meter)) {
        const int64_t key = min64(kept < end ? kept->key : INT64_MAX,
                                  flipped < end ? flipped->key + shift.key : INT64_MAX);
        const Run as_before = take_run(dp, &kept, key, (CountedState){0});
        merge(dp, key, as_before, take_run(dp, &flipped, key, shift), &step->rest);
    }
    swap_lists(dp);
}

/* Starts to track a group, by appending a field for its count to every key. */
static void open_group(DynamicProgram *dp, const CoreGroup *group) {
    const int bits = bits_for(group->addable + group->removable);
    dp->levels[dp->depth++] = (OpenGroup){*group, group->count - group->removable, bits};
    for (size_t i = 0; i < dp->count; i++)
        dp->states[i].key = dp->states[i].key << bits | group->removable;
}

/* Stops tracking the innermost group, by removing its count from every key. The group's last flip
 * left only counts within its limits. The count goes a bit at a time, so that each pass merges runs
 * in pairs. */
static void close_group(DynamicProgram *dp) {
    const OpenGroup *level = &dp->levels[--dp->depth];
    const int64_t mask = (INT64_C(1) << level->bits) - 1;
    int64_t lowest = mask, highest = 0;
    for (size_t i = 0; i < dp->count; i++) {
        lowest = min64(lowest, dp->states[i].key & mask);
        highest = max64(highest, dp->states[i].key & mask);
    }
    const int passes = highest > lowest ? bits_for(highest - lowest) : 0;
    for (CountedState *state = dp->states; state < dp->states + dp->count; state++)
        state->key = state->key >> level->bits << passes | ((state->key & mask) - lowest);

    for (int pass = 0; pass < passes && RESERVE(dp->meter, dp->spare, dp->count); pass++) {
        const CountedState *next = dp->states, none = {0};
        while (next < dp->states + dp->count && meter_ok(dp->meter)) {
            const int64_t key = next->key / 2;
            const Run even = take_run(dp, &next, 2 * key, none);
            merge(dp, key, even, take_run(dp, &next, 2 * key + 1, none), NULL);
        }
        swap_lists(dp);
    }
}

/* Runs the planned steps from the single state of the base selection, until they or the states run
 * out. It writes `x` if it has found an incumbent. */
void dynamic_program_search(const CoreProblem *core, int64_t aim, int64_t ceiling, Goal *goal,
                            uint8_t *x, Meter *meter) {
    DynamicProgram dp = {.core = core, .goal = goal, .meter = meter, .aim = aim};
    if (RESERVE(meter, dp.states, 1) && history_open(&dp.history_tree, meter))
        dp.states[dp.count++] = (CountedState){.excess = core->base_excess};
    for (const CoreStep *step = core->steps; step < core->steps + core->step_count; step++) {
        if (dp.count == 0 || goal->target > ceiling || !meter_ok(meter))
            break;
        if (step->action == OPEN)
            open_group(&dp, &core->at[step->subject]);
        else if (step->action == FLIP)
            flip_item(&dp, step);
        else
            close_group(&dp);
    }
    if (dp.found) {
        memcpy(x, core->base, core->problem->n);
        history_replay(&dp.history_tree, x);
    }
    history_close(&dp.history_tree, meter);
    meter_free(meter, dp.states);
    meter_free(meter, dp.spare);
}

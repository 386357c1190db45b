/* A state is a way to flip the items decided so far. Its key holds the count of each open group,
 * the innermost in the lowest bits. States are sorted by key and then by weight, and one dominates
 * another only if they have the same key. Closing a group drops its count, which lets far more
 * states dominate each other. O(states) a step. */
#include "quotas/flips.h"
#include "kernel/trail.h"

#include <string.h>

typedef struct {
    int64_t key;
    int64_t excess, gain; /* its weight less the capacity, and its profit less the base's */
    History history;
} CountedState;

/* An open group. Its field of a key is its count less the least that the shortlist's flips can
 * give. */
typedef struct {
    ListedGroup group; /* `addable` and `removable` are of the flips not yet decided */
    int64_t offset;
    int bits;
} Level;

/* What is known about all the states of one key. */
typedef struct {
    double value; /* to add to gain - multiplier * excess, for a bound less the aim */
    double loss;  /* the least that any further flips take off that bound */
    bool kept;    /* such a state keeps every count, if nothing more is flipped */
} Prospect;

typedef struct {
    const CountedState *at, *end;
    CountedState shift; /* added to each */
} Run;

typedef struct {
    const Shortlist *shortlist;
    Goal *goal;
    Meter *meter;
    int64_t aim;
    bool found;

    CountedState *states, *spare;
    size_t count, written; /* in each */
    Trail trail;
    Level levels[KEY_BITS];
    int depth;
} Flips;

static Prospect prospect_of(const Flips *flips, int64_t key, const Outlook *rest) {
    const Shortlist *shortlist = flips->shortlist;
    const int64_t aim = max64(flips->aim, flips->goal->target);
    Prospect prospect = {rest->gain + 2 * shortlist->margin -
                             (double)(aim - shortlist->base_profit),
                         rest->loss, rest->kept};
    for (const Level *level = flips->levels + flips->depth; level-- > flips->levels;) {
        const ListedGroup *group = &level->group;
        const int64_t count = level->offset + (key & ((INT64_C(1) << level->bits) - 1));
        key >>= level->bits;
        if (count + group->addable < group->least || count - group->removable > group->most)
            return (Prospect){.loss = INFINITY};
        /* A count out of limits needs flips. One within them may instead give up its term. */
        const int64_t outside = max64(group->least - count, count - group->most);
        const double term = group_term(group, count);
        if (outside > 0)
            prospect.loss = greater(prospect.loss, (double)outside * rest->per_count);
        else if (term > 0)
            prospect.loss =
                greater(prospect.loss, term * lesser(rest->per_count / fabs(group->multiplier), 1));
        prospect.value += term;
        prospect.kept &= outside <= 0;
    }
    return prospect;
}

/* Whether further flips could bring the state to the aim, within the capacity. */
static bool is_hopeful(const CountedState *state, double multiplier, const Prospect *prospect,
                       const Outlook *rest) {
    const double excess = (double)state->excess;
    const double spare = (double)state->gain - multiplier * excess + prospect->value;
    if (excess > 0)
        return state->excess <= rest->sheddable &&
               spare >= greater(prospect->loss, excess * rest->per_shed);
    const double unused =
        greater(-excess * rest->per_added, (-excess - rest->addable) * multiplier);
    return spare >= greater(prospect->loss, unused);
}

static CountedState next_of(Run *first, Run *second) {
    const bool second_is_lighter =
        first->at == first->end ||
        (second->at < second->end && second->at->excess + second->shift.excess < first->at->excess);
    Run *run = second_is_lighter ? second : first;
    const CountedState *state = run->at++;
    return (CountedState){0, state->excess + run->shift.excess, state->gain + run->shift.gain,
                          state->history + run->shift.history};
}

/* Merges two runs under one key, and keeps what no lighter state dominates. With an outlook, it
 * also offers each state as an incumbent, and keeps only the hopeful ones. */
static void merge(Flips *flips, int64_t key, Run first, Run second, const Outlook *rest) {
    enum { STATES_BETWEEN_POLLS = 1 << 14 };
    const Prospect prospect = rest ? prospect_of(flips, key, rest) : (Prospect){0};
    const double multiplier = flips->shortlist->multiplier;
    CountedState *const begin = flips->spare + flips->written, *out = begin;
    int64_t top_gain = INT64_MIN;
    for (size_t seen = 1; first.at < first.end || second.at < second.end; seen++) {
        if (seen % STATES_BETWEEN_POLLS == 0 && !meter_spend(flips->meter, STATES_BETWEEN_POLLS))
            break;
        CountedState state = next_of(&first, &second);
        if (state.gain <= top_gain)
            continue;
        top_gain = state.gain;
        if (prospect.kept && state.excess <= 0 &&
            goal_offer(flips->goal, flips->shortlist->base_profit + state.gain)) {
            flips->trail.kept = state.history;
            flips->found = true;
        }
        if (rest && !is_hopeful(&state, multiplier, &prospect, rest))
            continue;
        state.key = key;
        out -= out > begin && out[-1].excess == state.excess;
        *out++ = state;
    }
    flips->written += (size_t)(out - begin);
}

/* The states from `*next` on that have this key once shifted. Moves `*next` past them. */
static Run take_run(const Flips *flips, const CountedState **next, int64_t key,
                    CountedState shift) {
    Run run = {*next, *next, shift};
    while (run.end < flips->states + flips->count && run.end->key + shift.key == key)
        run.end++;
    *next = run.end;
    return run;
}

static void swap_lists(Flips *flips) {
    CountedState *const old = flips->states;
    meter_spend(flips->meter, flips->count + 1);
    flips->states = flips->spare;
    flips->spare = old;
    flips->count = flips->written;
    flips->written = 0;
}

static void flip_item(Flips *flips, const Step *step) {
    const Shortlist *shortlist = flips->shortlist;
    const uint32_t k = step->subject;
    const int64_t sign = shortlist->base[k] ? -1 : 1, size = shortlist->groups->size[k];
    const Histories histories = {&flips->states->history, flips->count, sizeof(CountedState)};
    CountedState shift = {0, sign * shortlist->problem->weight[k],
                          sign * shortlist->problem->profit[k],
                          trail_next_bit(&flips->trail, k, histories, flips->meter)};
    if (!RESERVE(flips->meter, flips->spare, 2 * flips->count))
        return;
    for (Level *level = flips->levels; level < flips->levels + flips->depth; level++) {
        shift.key = shift.key * (INT64_C(1) << level->bits) + sign * size;
        *(sign > 0 ? &level->group.addable : &level->group.removable) -= size;
    }
    const CountedState *kept = flips->states, *flipped = kept, *end = kept + flips->count;
    while ((kept < end || flipped < end) && meter_ok(flips->meter)) {
        const int64_t key = min64(kept < end ? kept->key : INT64_MAX,
                                  flipped < end ? flipped->key + shift.key : INT64_MAX);
        const Run as_before = take_run(flips, &kept, key, (CountedState){0});
        merge(flips, key, as_before, take_run(flips, &flipped, key, shift), &step->rest);
    }
    swap_lists(flips);
}

static void open_group(Flips *flips, const ListedGroup *group) {
    const int bits = bits_for(group->addable + group->removable);
    flips->levels[flips->depth++] = (Level){*group, group->count - group->removable, bits};
    for (size_t i = 0; i < flips->count; i++)
        flips->states[i].key = flips->states[i].key << bits | group->removable;
}

/* The group's last flip left only counts within its limits. They are dropped a bit at a time, so
 * that each pass merges runs in pairs. */
static void close_group(Flips *flips) {
    const Level *level = &flips->levels[--flips->depth];
    const int64_t mask = (INT64_C(1) << level->bits) - 1;
    int64_t lowest = mask, highest = 0;
    for (size_t i = 0; i < flips->count; i++) {
        lowest = min64(lowest, flips->states[i].key & mask);
        highest = max64(highest, flips->states[i].key & mask);
    }
    const int passes = highest > lowest ? bits_for(highest - lowest) : 0;
    for (CountedState *state = flips->states; state < flips->states + flips->count; state++)
        state->key = state->key >> level->bits << passes | ((state->key & mask) - lowest);

    for (int pass = 0; pass < passes && RESERVE(flips->meter, flips->spare, flips->count); pass++) {
        const CountedState *next = flips->states, none = {0};
        while (next < flips->states + flips->count && meter_ok(flips->meter)) {
            const int64_t key = next->key / 2;
            const Run even = take_run(flips, &next, 2 * key, none);
            merge(flips, key, even, take_run(flips, &next, 2 * key + 1, none), NULL);
        }
        swap_lists(flips);
    }
}

void flips_search(const Shortlist *shortlist, int64_t aim, int64_t ceiling, Goal *goal, uint8_t *x,
                  Meter *meter) {
    Flips flips = {.shortlist = shortlist, .goal = goal, .meter = meter, .aim = aim};
    if (RESERVE(meter, flips.states, 1) && trail_open(&flips.trail, meter))
        flips.states[flips.count++] = (CountedState){.excess = shortlist->base_excess};
    for (const Step *step = shortlist->steps; step < shortlist->steps + shortlist->step_count;
         step++) {
        if (flips.count == 0 || goal->target > ceiling || !meter_ok(meter))
            break;
        if (step->action == OPEN)
            open_group(&flips, &shortlist->at[step->subject]);
        else if (step->action == FLIP)
            flip_item(&flips, step);
        else
            close_group(&flips);
    }
    if (flips.found) {
        memcpy(x, shortlist->base, shortlist->problem->n);
        trail_replay(&flips.trail, x);
    }
    trail_close(&flips.trail, meter);
    meter_free(meter, flips.states);
    meter_free(meter, flips.spare);
}

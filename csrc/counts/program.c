/* A state is a way to flip the items decided so far. Its key holds the count of each open group,
 * the innermost in the lowest bits. States are sorted by key and then by weight, and one dominates
 * another only if they have the same key. Closing a group drops its count, which lets far more
 * states dominate each other. O(states) a step. */
#include "counts/program.h"
#include "kernel/trail.h"

#include <string.h>

typedef struct {
    int64_t key;
    int64_t excess, gain; /* its weight less the capacity, and its profit less the base's */
    History history;
} CountedState;

/* An open group. Its field of a key is its count less the least that the core's flips can give. */
typedef struct {
    CoreGroup group; /* `addable` and `removable` are of the flips not yet decided */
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
    const Core *core;
    Goal *goal;
    Budget *budget;
    int64_t aim;
    bool found;

    CountedState *states, *spare;
    size_t count, written; /* in each */
    Trail trail;
    Level levels[KEY_BITS];
    int depth;
} Program;

static Prospect prospect_of(const Program *program, int64_t key, const Outlook *rest) {
    const Core *core = program->core;
    const int64_t aim = max64(program->aim, program->goal->target);
    Prospect prospect = {rest->gain + 2 * core->margin - (double)(aim - core->base_profit),
                         rest->loss, rest->kept};
    for (const Level *level = program->levels + program->depth; level-- > program->levels;) {
        const CoreGroup *group = &level->group;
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
static void merge(Program *program, int64_t key, Run first, Run second, const Outlook *rest) {
    enum { STATES_BETWEEN_POLLS = 1 << 14 };
    const Prospect prospect = rest ? prospect_of(program, key, rest) : (Prospect){0};
    const double multiplier = program->core->multiplier;
    CountedState *const begin = program->spare + program->written, *out = begin;
    int64_t top_gain = INT64_MIN;
    for (size_t seen = 1; first.at < first.end || second.at < second.end; seen++) {
        if (seen % STATES_BETWEEN_POLLS == 0 &&
            !budget_spend(program->budget, STATES_BETWEEN_POLLS))
            break;
        CountedState state = next_of(&first, &second);
        if (state.gain <= top_gain)
            continue;
        top_gain = state.gain;
        if (prospect.kept && state.excess <= 0 &&
            goal_offer(program->goal, program->core->base_profit + state.gain)) {
            program->trail.kept = state.history;
            program->found = true;
        }
        if (rest && !is_hopeful(&state, multiplier, &prospect, rest))
            continue;
        state.key = key;
        out -= out > begin && out[-1].excess == state.excess;
        *out++ = state;
    }
    program->written += (size_t)(out - begin);
}

/* The states from `*next` on that have this key once shifted. Moves `*next` past them. */
static Run take_run(const Program *program, const CountedState **next, int64_t key,
                    CountedState shift) {
    Run run = {*next, *next, shift};
    while (run.end < program->states + program->count && run.end->key + shift.key == key)
        run.end++;
    *next = run.end;
    return run;
}

static void swap_lists(Program *program) {
    CountedState *const old = program->states;
    budget_spend(program->budget, program->count + 1);
    program->states = program->spare;
    program->spare = old;
    program->count = program->written;
    program->written = 0;
}

static void flip_item(Program *program, const Step *step) {
    const Core *core = program->core;
    const uint32_t k = step->subject;
    const int64_t sign = core->base[k] ? -1 : 1, size = core->groups->size[k];
    const Histories histories = {&program->states->history, program->count, sizeof(CountedState)};
    CountedState shift = {0, sign * core->problem->weight[k], sign * core->problem->profit[k],
                          trail_next_bit(&program->trail, k, histories, program->budget)};
    if (!RESERVE(program->budget, program->spare, 2 * program->count))
        return;
    for (Level *level = program->levels; level < program->levels + program->depth; level++) {
        shift.key = shift.key * (INT64_C(1) << level->bits) + sign * size;
        *(sign > 0 ? &level->group.addable : &level->group.removable) -= size;
    }
    const CountedState *kept = program->states, *flipped = kept, *end = kept + program->count;
    while ((kept < end || flipped < end) && budget_ok(program->budget)) {
        const int64_t key = min64(kept < end ? kept->key : INT64_MAX,
                                  flipped < end ? flipped->key + shift.key : INT64_MAX);
        const Run as_before = take_run(program, &kept, key, (CountedState){0});
        merge(program, key, as_before, take_run(program, &flipped, key, shift), &step->rest);
    }
    swap_lists(program);
}

static void open_group(Program *program, const CoreGroup *group) {
    const int bits = bits_for(group->addable + group->removable);
    program->levels[program->depth++] = (Level){*group, group->count - group->removable, bits};
    for (size_t i = 0; i < program->count; i++)
        program->states[i].key = program->states[i].key << bits | group->removable;
}

/* The group's last flip left only counts within its limits. They are dropped a bit at a time, so
 * that each pass merges runs in pairs. */
static void close_group(Program *program) {
    const Level *level = &program->levels[--program->depth];
    const int64_t mask = (INT64_C(1) << level->bits) - 1;
    int64_t lowest = mask, highest = 0;
    for (size_t i = 0; i < program->count; i++) {
        lowest = min64(lowest, program->states[i].key & mask);
        highest = max64(highest, program->states[i].key & mask);
    }
    const int passes = highest > lowest ? bits_for(highest - lowest) : 0;
    for (CountedState *state = program->states; state < program->states + program->count; state++)
        state->key = state->key >> level->bits << passes | ((state->key & mask) - lowest);

    for (int pass = 0; pass < passes && RESERVE(program->budget, program->spare, program->count);
         pass++) {
        const CountedState *next = program->states, none = {0};
        while (next < program->states + program->count && budget_ok(program->budget)) {
            const int64_t key = next->key / 2;
            const Run even = take_run(program, &next, 2 * key, none);
            merge(program, key, even, take_run(program, &next, 2 * key + 1, none), NULL);
        }
        swap_lists(program);
    }
}

void program_run(const Core *core, int64_t aim, int64_t ceiling, Goal *goal, uint8_t *x,
                 Budget *budget) {
    Program program = {.core = core, .goal = goal, .budget = budget, .aim = aim};
    if (RESERVE(budget, program.states, 1) && trail_open(&program.trail, budget))
        program.states[program.count++] = (CountedState){.excess = core->base_excess};
    for (const Step *step = core->steps; step < core->steps + core->step_count; step++) {
        if (program.count == 0 || goal->target > ceiling || !budget_ok(budget))
            break;
        if (step->action == OPEN)
            open_group(&program, &core->at[step->subject]);
        else if (step->action == FLIP)
            flip_item(&program, step);
        else
            close_group(&program);
    }
    if (program.found) {
        memcpy(x, core->base, core->problem->n);
        trail_replay(&program.trail, x);
    }
    trail_close(&program.trail, budget);
    budget_free(budget, program.states);
    budget_free(budget, program.spare);
}

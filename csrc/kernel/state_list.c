/* One step of the dynamic program of Nemhauser and Ullmann (1969), for minknap.c and
 * meet_in_the_middle.c. It merges the list with a shifted copy of itself, and drops each state that
 * has no more profit than a lighter one. A step is linear in the number of states. */
#include "kernel/state_list.h"

/* States are merged and then pruned this many at a time, so that they stay in the cache. */
enum { CHUNK = 256 };

/* Ends each list. Whichever way it is shifted, it stays above `heaviest` and within 64 bits. */
static const State SENTINEL = {.weight = 2 * CKP_MAX_SUM + 1};

typedef struct {
    const State *kept, *flipped; /* the next state of each copy */
    State shift;                 /* what the flip adds to a state */
    int64_t heaviest;
    int64_t top_profit; /* of the states merged so far */
    bool done;
} Merge;

bool states_open(StateList *states, int64_t weight, int64_t profit, Meter *meter) {
    if (!RESERVE(meter, states->at, CHUNK + 1) || !history_open(&states->history_tree, meter))
        return false;
    states->at[0] = (State){.weight = weight, .profit = profit};
    states->count = 1;
    return true;
}

void states_close(StateList *states, Meter *meter) {
    meter_free(meter, states->at);
    meter_free(meter, states->spare);
    history_close(&states->history_tree, meter);
    *states = (StateList){0};
}

/* Merges up to CHUNK states of the two copies by rising weight. It writes the undominated ones, and
 * returns their number. Long lists interleave in patterns that the processor learns, so branches
 * cost less here than selecting by arithmetic. */
static size_t merge_chunk(Merge *merge, State *restrict first) {
    const State *kept = merge->kept, *flipped = merge->flipped;
    const State shift = merge->shift;
    const int64_t heaviest = merge->heaviest;
    int64_t top_profit = merge->top_profit;
    State *out = first;
    for (int i = 0; i < CHUNK; i++) {
        const int64_t weight = flipped->weight + shift.weight;
        const int64_t profit = flipped->profit + shift.profit;
        /* Of two states of equal weight, the one with more profit wins, and then the one with less
         * loss. */
        if (kept->weight < weight ||
            (kept->weight == weight &&
             kept->profit >= profit + (flipped->loss + shift.loss < kept->loss))) {
            if (kept->weight > heaviest) {
                merge->done = true;
                break;
            }
            if (kept->profit > top_profit) {
                top_profit = kept->profit;
                *out++ = *kept;
            }
            flipped += kept->weight == weight;
            kept++;
        } else {
            if (weight > heaviest) {
                merge->done = true;
                break;
            }
            if (profit > top_profit) {
                top_profit = profit;
                *out++ = (State){weight, profit, flipped->history + shift.history,
                                 flipped->loss + shift.loss};
            }
            flipped++;
        }
    }
    merge->kept = kept;
    merge->flipped = flipped;
    merge->top_profit = top_profit;
    return (size_t)(out - first);
}

/* Decides one more item: it merges the list with its flipped copy into the spare array, pruning
 * each chunk as it goes, and swaps the two. */
bool states_extend(StateList *states, const Flip *flip, Meter *meter) {
    const HistoryView histories = {&states->at->history, states->count, sizeof(State)};
    const History bit = history_next_bit(&states->history_tree, flip->item, histories, meter);
    states->at[states->count] = SENTINEL;
    Merge merge = {.kept = states->at,
                   .flipped = states->at,
                   .shift = {flip->weight, flip->profit, bit, flip->loss},
                   .heaviest = flip->heaviest,
                   .top_profit = INT64_MIN};
    size_t count = 0;
    while (!merge.done) {
        if (!RESERVE(meter, states->spare, count + CHUNK + 1))
            return false;
        State *chunk = states->spare + count;
        const size_t merged = merge_chunk(&merge, chunk);
        count += flip->prune(chunk, merged, flip->context);
        meter_spend(meter, merge.done ? merged + 1 : CHUNK);
    }
    State *const old = states->at;
    states->at = states->spare;
    states->spare = old;
    states->count = count;
    return meter_ok(meter);
}

/* Returns the heaviest state of at most this weight, which is also the most profitable, or NULL. */
const State *states_best_within(const StateList *states, int64_t weight) {
    const State *best = states->at;
    if (states->count == 0 || best->weight > weight)
        return NULL;
    if (best[states->count - 1].weight <= weight)
        return &best[states->count - 1];
    /* This is a binary search, without a branch on the data. */
    for (size_t left = states->count; left > 1; left -= left / 2)
        best += best[left / 2].weight <= weight ? left / 2 : 0;
    return best;
}

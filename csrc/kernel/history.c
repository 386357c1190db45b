/* Recovers the selection of a state, for the dynamic programs of kernel/ and quotas/.
 *
 * As in Pisinger's minknap, a state carries a word with a bit for each recent decision. His method
 * forgets older decisions and solves again to find them, which a search that has run out of time
 * cannot do. Here a full word moves to a tree of links that states share. Links that no state
 * reaches any more are garbage-collected. Amortised O(1) a state for each word. */
#include "kernel/history.h"

struct Link {
    uint32_t parent; /* always an earlier link; link 0 is the root */
    uint32_t word, word_start;
    uint32_t moved_to; /* while collecting: not 0 if live, and then the new index */
};

enum { WORD_BITS = 32, HISTORIES_BETWEEN_POLLS = 4096 };

static History *history_at(HistoryView histories, size_t i) {
    return (History *)(void *)((char *)histories.first + i * histories.stride);
}

/* The links are allocated when the first word is full, which in a small search it never is. */
bool history_open(HistoryTree *history_tree, Meter *meter) {
    history_tree->link_count = 1;
    return RESERVE(meter, history_tree->items, WORD_BITS);
}

void history_close(HistoryTree *history_tree, Meter *meter) {
    meter_free(meter, history_tree->items);
    meter_free(meter, history_tree->links);
}

/* Moves a history's word into a new link, and points the history at that link. A word without flips
 * needs no link. */
static void retire_word(HistoryTree *history_tree, History *history) {
    const uint32_t word = (uint32_t)*history;
    history_tree->links[history_tree->link_count] =
        (Link){(uint32_t)(*history >> 32), word, history_tree->word_start, 0};
    *history = word ? (History)history_tree->link_count << 32 : *history;
    history_tree->link_count += word != 0;
}

/* Frees the links that no history reaches, by mark and compact, and renumbers the rest. Parents
 * come before their children, so one pass each way does it. */
static void collect(HistoryTree *history_tree, HistoryView histories) {
    Link *links = history_tree->links;
    for (size_t i = 0; i < history_tree->link_count; i++)
        links[i].moved_to = 0;
    links[history_tree->incumbent >> 32].moved_to = 1;
    for (size_t i = 0; i < histories.count; i++)
        links[*history_at(histories, i) >> 32].moved_to = 1;
    for (size_t i = history_tree->link_count - 1; i > 0; i--)
        links[links[i].parent].moved_to |= links[i].moved_to;

    uint32_t live = 1;
    links[0].moved_to = 0;
    for (size_t i = 1; i < history_tree->link_count; i++) {
        if (links[i].moved_to) {
            links[i].moved_to = live++;
            links[i].parent = links[links[i].parent].moved_to;
        }
    }
    history_tree->incumbent = (History)links[history_tree->incumbent >> 32].moved_to << 32;
    for (size_t i = 0; i < histories.count; i++) {
        History *history = history_at(histories, i);
        *history = (History)links[*history >> 32].moved_to << 32;
    }
    for (size_t i = 1; i < history_tree->link_count; i++)
        if (links[i].moved_to)
            links[links[i].moved_to] = links[i];
    history_tree->link_count = history_tree->live_links = live;
}

/* Empties the full word of every history into the tree, to make room for further steps. It collects
 * garbage once the tree has grown to twice what could be needed. */
static void start_word(HistoryTree *history_tree, HistoryView histories, Meter *meter) {
    const size_t needed = history_tree->link_count + histories.count + 1;
    if (needed > UINT32_MAX)
        meter->status = CKP_MEMORY_LIMIT;
    if (!RESERVE(meter, history_tree->links, needed) ||
        !RESERVE(meter, history_tree->items, history_tree->steps + WORD_BITS))
        return;
    history_tree->links[0] = (Link){0};
    retire_word(history_tree, &history_tree->incumbent);
    for (size_t i = 0; i < histories.count; i++) {
        retire_word(history_tree, history_at(histories, i));
        if (i % HISTORIES_BETWEEN_POLLS == HISTORIES_BETWEEN_POLLS - 1 &&
            !meter_spend(meter, HISTORIES_BETWEEN_POLLS))
            return;
    }
    history_tree->word_start = history_tree->steps;
    if (history_tree->link_count > 2 * (history_tree->live_links + histories.count))
        collect(history_tree, histories);
}

/* Starts the step that decides `item`, and returns its bit in the states' words. If the words are
 * full, they move to the tree first. */
History history_next_bit(HistoryTree *history_tree, size_t item, HistoryView histories,
                         Meter *meter) {
    if (history_tree->steps - history_tree->word_start == meter->options->tuning.word_bits)
        start_word(history_tree, histories, meter);
    if (!meter_ok(meter))
        return 0;
    history_tree->items[history_tree->steps] = (uint32_t)item;
    return (History)1 << (history_tree->steps++ - history_tree->word_start);
}

/* Follows the incumbent's links back to the root, and flips in `x` each item whose bit is set. */
void history_replay(const HistoryTree *history_tree, uint8_t *x) {
    Link link = {(uint32_t)(history_tree->incumbent >> 32), (uint32_t)history_tree->incumbent,
                 history_tree->word_start, 0};
    for (;; link = history_tree->links[link.parent]) {
        for (uint32_t word = link.word, step = link.word_start; word; word >>= 1, step++)
            x[history_tree->items[step]] ^= (uint8_t)(word & 1);
        if (link.parent == 0)
            return;
    }
}

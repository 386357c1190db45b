/* Solution recovery. As in minknap, a state carries a word of its recent decisions. Minknap
 * forgets older ones and solves again to find them, which a search that has run out of time cannot
 * do. Here a full word moves to a tree of links that states share, and links that no state reaches
 * any more are collected. Amortised O(1) a state for each word. */
#include "kernel/trail.h"

struct Link {
    uint32_t parent; /* always an earlier link; link 0 is the root */
    uint32_t word, word_start;
    uint32_t moved_to; /* while collecting: not 0 if live, and then the new index */
};

enum { HISTORIES_BETWEEN_POLLS = 4096 };

static History *history_at(Histories histories, size_t i) {
    return (History *)(void *)((char *)histories.first + i * histories.stride);
}

bool trail_open(Trail *trail, Meter *meter) {
    if (!RESERVE(meter, trail->items, 64) || !RESERVE(meter, trail->links, 1))
        return false;
    trail->links[0] = (Link){0};
    trail->link_count = 1;
    return true;
}

void trail_close(Trail *trail, Meter *meter) {
    meter_free(meter, trail->items);
    meter_free(meter, trail->links);
}

static void retire_word(Trail *trail, History *history) {
    const uint32_t word = (uint32_t)*history;
    trail->links[trail->link_count] =
        (Link){(uint32_t)(*history >> 32), word, trail->word_start, 0};
    *history = word ? (History)trail->link_count << 32 : *history;
    trail->link_count += word != 0;
}

/* Mark and compact. Parents come before their children, so one pass each way does it. */
static void collect(Trail *trail, Histories histories) {
    Link *links = trail->links;
    for (size_t i = 0; i < trail->link_count; i++)
        links[i].moved_to = 0;
    links[trail->kept >> 32].moved_to = 1;
    for (size_t i = 0; i < histories.count; i++)
        links[*history_at(histories, i) >> 32].moved_to = 1;
    for (size_t i = trail->link_count - 1; i > 0; i--)
        links[links[i].parent].moved_to |= links[i].moved_to;

    uint32_t live = 1;
    links[0].moved_to = 0;
    for (size_t i = 1; i < trail->link_count; i++) {
        if (links[i].moved_to) {
            links[i].moved_to = live++;
            links[i].parent = links[links[i].parent].moved_to;
        }
    }
    trail->kept = (History)links[trail->kept >> 32].moved_to << 32;
    for (size_t i = 0; i < histories.count; i++) {
        History *history = history_at(histories, i);
        *history = (History)links[*history >> 32].moved_to << 32;
    }
    for (size_t i = 1; i < trail->link_count; i++)
        if (links[i].moved_to)
            links[links[i].moved_to] = links[i];
    trail->link_count = trail->live_links = live;
}

static void start_word(Trail *trail, Histories histories, Meter *meter) {
    const size_t needed = trail->link_count + histories.count + 1;
    if (needed > UINT32_MAX)
        meter->status = CKP_MEMORY_LIMIT;
    if (!RESERVE(meter, trail->links, needed))
        return;
    retire_word(trail, &trail->kept);
    for (size_t i = 0; i < histories.count; i++) {
        retire_word(trail, history_at(histories, i));
        if (i % HISTORIES_BETWEEN_POLLS == HISTORIES_BETWEEN_POLLS - 1 &&
            !meter_spend(meter, HISTORIES_BETWEEN_POLLS))
            return;
    }
    trail->word_start = trail->steps;
    if (trail->link_count > 2 * (trail->live_links + histories.count))
        collect(trail, histories);
}

History trail_next_bit(Trail *trail, size_t item, Histories histories, Meter *meter) {
    if (trail->steps - trail->word_start == meter->options->tuning.word_bits)
        start_word(trail, histories, meter);
    if (!RESERVE(meter, trail->items, trail->steps + 1))
        return 0;
    trail->items[trail->steps] = (uint32_t)item;
    return (History)1 << (trail->steps++ - trail->word_start);
}

void trail_replay(const Trail *trail, uint8_t *x) {
    Link link = {(uint32_t)(trail->kept >> 32), (uint32_t)trail->kept, trail->word_start, 0};
    for (;; link = trail->links[link.parent]) {
        for (uint32_t word = link.word, step = link.word_start; word; word >>= 1, step++)
            x[trail->items[step]] ^= (uint8_t)(word & 1);
        if (link.parent == 0)
            return;
    }
}

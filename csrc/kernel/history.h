/* Remembers which items each state flipped, so that its selection can be recovered. */
#ifndef CKP_KERNEL_HISTORY_H
#define CKP_KERNEL_HISTORY_H

#include "support/meter.h"

/* The low half is a word with a bit for each recent step. The high half is the index of the link
 * that holds the word before it, or 0. */
typedef uint64_t History;

enum { NO_FLIPS = 0 }; /* the history of a state that has flipped no item */

/* The histories of a state list: `count` of them, `stride` bytes apart. */
typedef struct {
    History *first;
    size_t count, stride;
} HistoryView;

typedef struct Link Link;

typedef struct {
    uint32_t *items; /* the item decided at each step */
    uint32_t steps, word_start;
    Link *links;
    size_t link_count, live_links;
    History incumbent; /* the incumbent's history, which stays valid after its state is dropped */
} HistoryTree;

bool history_open(HistoryTree *history_tree, Meter *meter);
void history_close(HistoryTree *history_tree, Meter *meter);

/* Starts a step, and returns the bit that marks `item` as flipped. May rewrite `histories`. */
History history_next_bit(HistoryTree *history_tree, size_t item, HistoryView histories,
                         Meter *meter);

/* Flips in `x` the items that the incumbent's history has flipped. */
void history_replay(const HistoryTree *history_tree, uint8_t *x);

#endif

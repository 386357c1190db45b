/* Remembers which items each state flipped, so that its selection can be recovered. */
#ifndef CKP_TRAIL_H
#define CKP_TRAIL_H

#include "support/meter.h"

/* The low half is a word with a bit for each recent step. The high half is the index of the link
 * that holds the word before it, or 0. */
typedef uint64_t History;

/* The histories of a state list: `count` of them, `stride` bytes apart. */
typedef struct {
    History *first;
    size_t count, stride;
} Histories;

typedef struct Link Link;

typedef struct {
    uint32_t *items; /* the item decided at each step */
    uint32_t steps, word_start;
    Link *links;
    size_t link_count, live_links;
    History kept; /* the incumbent's history, which stays valid after its state is dropped */
} Trail;

bool trail_open(Trail *trail, Meter *meter);
void trail_close(Trail *trail, Meter *meter);

/* Starts a step, and returns the bit that marks `item` as flipped. May rewrite `histories`. */
History trail_next_bit(Trail *trail, size_t item, Histories histories, Meter *meter);

/* Flips in `x` the items of the kept history. */
void trail_replay(const Trail *trail, uint8_t *x);

#endif

/* Tests in a few instructions whether an item could fit into several resources at once. Each amount
 * is rounded down to seven bits, so the test never refuses an item that fits. */
#ifndef CKP_SCREEN_H
#define CKP_SCREEN_H

#include "columns/residual.h"

enum {
    SCREEN_WORDS = 2,
    SCREENED = 8 * SCREEN_WORDS
}; /* amounts: the mean, and the first resources */

typedef struct {
    uint64_t word[SCREEN_WORDS]; /* a byte for each amount */
} Footprint;

typedef struct {
    size_t amounts;
    double per_amount[SCREENED];
    Footprint *item; /* at each position */
} Screen;

bool screen_open(Screen *screen, const Residual *residual);

/* What the bin has left of each amount. */
Footprint screen_space(const Screen *screen, const Bin *bin);

/* A byte's top bit survives the subtraction just if the space is no less than the need. */
static inline bool screen_passes(Footprint space, Footprint need) {
    const uint64_t tops = UINT64_C(0x8080808080808080);
    return (((space.word[0] | tops) - need.word[0]) & ((space.word[1] | tops) - need.word[1]) &
            tops) == tops;
}

#endif

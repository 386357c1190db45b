/* Tests in a few instructions whether an item could fit into several resources at once. Each amount
 * is rounded down to seven bits, so the test never refuses an item that fits. */
#ifndef CKP_BRANCH_AND_PRICE_FIT_FILTER_H
#define CKP_BRANCH_AND_PRICE_FIT_FILTER_H

#include "branch_and_price/node.h"

/* The amounts are the mean, and then the first resources. */
enum { FILTER_WORDS = 2, FILTERED_AMOUNTS = 8 * FILTER_WORDS };

typedef struct {
    uint64_t word[FILTER_WORDS]; /* a byte for each amount */
} PackedAmounts;

typedef struct {
    size_t amounts;
    double per_amount[FILTERED_AMOUNTS];
    PackedAmounts *item; /* at each position */
} FitFilter;

bool fit_filter_open(FitFilter *filter, const PackingNode *node);

/* What the bin has left of each amount. */
PackedAmounts fit_filter_space(const FitFilter *filter, const Bin *bin);

/* Returns whether every byte of `space` is at least that of `need`. Each byte gets its top bit set,
 * and that bit survives the subtraction just if the space suffices. */
static inline bool fit_filter_passes(PackedAmounts space, PackedAmounts need) {
    const uint64_t tops = UINT64_C(0x8080808080808080);
    return (((space.word[0] | tops) - need.word[0]) & ((space.word[1] | tops) - need.word[1]) &
            tops) == tops;
}

#endif

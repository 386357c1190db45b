/* The subsets of up to two items that can move into or out of a bin together. Their totals are laid
 * out in arrays, so that several subsets can be tried at a time. */
#ifndef CKP_PACKING_SUBSETS_H
#define CKP_PACKING_SUBSETS_H

#include "packing/bin.h"

enum {
    MOST_SINGLES = 64, /* items that the subsets are formed from */
    MOST_PAIRED = 20,  /* of those, the ones that also form pairs */
    MOST_SUBSETS = 8 + MOST_SINGLES + MOST_PAIRED * (MOST_PAIRED - 1) / 2,
};

/* A subset names two slots, and slot 0 holds NO_ITEM. Subset 0 is empty, subset k is the item in
 * slot k, and the pairs follow. More empty subsets, which are not counted, fill the last vector. */
typedef struct {
    size_t slots, paired, count;
    int32_t item[MOST_SINGLES + 1];
    uint8_t slot[MOST_SUBSETS][2];
    double mean[MOST_SUBSETS], variance[MOST_SUBSETS], high[MOST_SUBSETS];
} Subsets;

/* Forms the subsets of at most MOST_SINGLES items, of which the first `paired` also form pairs.
 * `subsets` starts as zeros, and may be formed again and again. */
void subsets_form(Subsets *subsets, const Bin *bin, const int32_t *items, size_t count,
                  size_t paired);

/* Forms the subsets of the bin's own items, except its first `immovable` ones. If not all of them
 * can be paired, it shuffles them in the bin, so that random ones are. */
void subsets_of_bin(Subsets *subsets, Bin *bin, size_t immovable, size_t most_singles,
                    size_t most_paired, uint64_t *seed);

static inline Pair subset_items(const Subsets *subsets, size_t g) {
    return (Pair){{subsets->item[subsets->slot[g][0]], subsets->item[subsets->slot[g][1]]}};
}

/* Writes the total of the items' values in each subset. Item j has values[j * stride]. */
void subsets_total(const Subsets *subsets, const double *values, size_t stride, double *totals);

/* Writes how the bin's variance changes if each subset enters it (sign 1) or leaves it (sign
 * -1). */
void subsets_variance_change(const Subsets *subsets, const Bin *bin, int sign, double *change);

/* When one subset replaces another in a bin, the two changes of variance overstate the whole change
 * by twice the subsets' covariance. It is zero for independent weights. */
typedef struct {
    double of_slots[MOST_SINGLES + 1][MOST_SINGLES + 1];
    double of_subsets[MOST_SUBSETS];
} Overlap;

/* Computes that amount for each item of `outer` with each item of `inner`. */
void overlap_start(Overlap *overlap, const Bin *bin, const Subsets *outer, const Subsets *inner);

/* Returns that amount for subset `g` of `outer` with each subset of `inner`. */
const double *overlap_with(Overlap *overlap, const Bin *bin, const Subsets *outer, size_t g,
                           const Subsets *inner);

/* Brings `wanted` random ones of the items to the front. */
void draw_to_front(uint64_t *seed, int32_t *items, size_t count, size_t wanted);

#endif

/* The groups of up to two items that can move into or out of a bin together, with their totals laid
 * out so that several groups can be tried at a time. */
#ifndef CKP_GROUPS_H
#define CKP_GROUPS_H

#include "packing/bin.h"

enum {
    MOST_SINGLES = 64, /* items that the groups are formed from */
    MOST_PAIRED = 20,  /* of those, the ones that also form pairs */
    MOST_GROUPS = 8 + MOST_SINGLES + MOST_PAIRED * (MOST_PAIRED - 1) / 2,
};

/* A group names two slots, and slot 0 holds NO_ITEM. Group 0 is empty, group k is the item in slot
 * k, and the pairs follow. More empty groups, which are not counted, fill the last vector. */
typedef struct {
    size_t slots, paired, count;
    int32_t item[MOST_SINGLES + 1];
    uint8_t slot[MOST_GROUPS][2];
    double mean[MOST_GROUPS], variance[MOST_GROUPS], high[MOST_GROUPS];
} Groups;

/* From at most MOST_SINGLES items, of which the first `paired` form pairs. `groups` starts as
 * zeros, and may be formed again and again. */
void groups_form(Groups *groups, const Bin *bin, const int32_t *items, size_t count, size_t paired);

/* From the bin's own items after the first `kept`, or from `most` random ones of them. */
void groups_of_bin(Groups *groups, Bin *bin, size_t kept, size_t most, size_t paired,
                   uint64_t *seed);

static inline Pair group_items(const Groups *groups, size_t g) {
    return (Pair){{groups->item[groups->slot[g][0]], groups->item[groups->slot[g][1]]}};
}

/* Writes the total of the items' values in each group. */
void groups_total(const Groups *groups, const double *values, double *totals);

/* Writes how the bin's variance changes if each group enters it (sign 1) or leaves it (sign -1). */
void groups_variance_change(const Groups *groups, const Bin *bin, int sign, double *change);

/* When one group replaces another in a bin, the two changes of variance overstate the whole change
 * by twice the groups' covariance. It is zero for independent weights. */
typedef struct {
    double of_slots[MOST_SINGLES + 1][MOST_SINGLES + 1];
    double of_groups[MOST_GROUPS];
} Overlap;

void overlap_start(Overlap *overlap, const Bin *bin, const Groups *outer, const Groups *inner);

/* That amount for group `g` of `outer` and each group of `inner`. */
const double *overlap_with(Overlap *overlap, const Bin *bin, const Groups *outer, size_t g,
                           const Groups *inner);

/* Brings `wanted` random ones of the items to the front. */
void draw_to_front(uint64_t *seed, int32_t *items, size_t count, size_t wanted);

#endif

/* The parcels of up to two items that can move into or out of a bin together, with their totals
 * laid out so that several parcels can be tried at a time. */
#ifndef CKP_PARCELS_H
#define CKP_PARCELS_H

#include "packing/bin.h"

enum {
    MOST_SINGLES = 64, /* items that the parcels are formed from */
    MOST_PAIRED = 20,  /* of those, the ones that also form pairs */
    MOST_PARCELS = 8 + MOST_SINGLES + MOST_PAIRED * (MOST_PAIRED - 1) / 2,
};

/* A parcel names two slots, and slot 0 holds NO_ITEM. Parcel 0 is empty, parcel k is the item in
 * slot k, and the pairs follow. More empty parcels, which are not counted, fill the last vector. */
typedef struct {
    size_t slots, paired, count;
    int32_t item[MOST_SINGLES + 1];
    uint8_t slot[MOST_PARCELS][2];
    double mean[MOST_PARCELS], variance[MOST_PARCELS], high[MOST_PARCELS];
} Parcels;

/* From at most MOST_SINGLES items, of which the first `paired` form pairs. `parcels` starts as
 * zeros, and may be formed again and again. */
void parcels_form(Parcels *parcels, const Bin *bin, const int32_t *items, size_t count,
                  size_t paired);

/* From the bin's own items after the first `kept`, or from `most` random ones of them. */
void parcels_of_bin(Parcels *parcels, Bin *bin, size_t kept, size_t most, size_t paired,
                    uint64_t *seed);

static inline Pair parcel_items(const Parcels *parcels, size_t g) {
    return (Pair){{parcels->item[parcels->slot[g][0]], parcels->item[parcels->slot[g][1]]}};
}

/* Writes the total of the items' values in each parcel. Item j has values[j * stride]. */
void parcels_total(const Parcels *parcels, const double *values, size_t stride, double *totals);

/* Writes how the bin's variance changes if each parcel enters it (sign 1) or leaves it (sign -1).
 */
void parcels_variance_change(const Parcels *parcels, const Bin *bin, int sign, double *change);

/* When one parcel replaces another in a bin, the two changes of variance overstate the whole change
 * by twice the parcels' covariance. It is zero for independent weights. */
typedef struct {
    double of_slots[MOST_SINGLES + 1][MOST_SINGLES + 1];
    double of_parcels[MOST_PARCELS];
} Overlap;

void overlap_start(Overlap *overlap, const Bin *bin, const Parcels *outer, const Parcels *inner);

/* That amount for parcel `g` of `outer` and each parcel of `inner`. */
const double *overlap_with(Overlap *overlap, const Bin *bin, const Parcels *outer, size_t g,
                           const Parcels *inner);

/* Brings `wanted` random ones of the items to the front. */
void draw_to_front(uint64_t *seed, int32_t *items, size_t count, size_t wanted);

#endif

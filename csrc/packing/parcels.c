/* Every total of a pair is the sum of two singles, so only covariances need the items again. */
#include "packing/parcels.h"
#include "support/lanes.h"

#include <string.h>

void draw_to_front(uint64_t *seed, int32_t *items, size_t count, size_t wanted) {
    for (size_t k = 0; k < wanted && k < count; k++) {
        const size_t drawn = k + random_index(seed, count - k);
        const int32_t item = items[drawn];
        items[drawn] = items[k];
        items[k] = item;
    }
}

/* The product of a row of the factor with every `stride`-th entry of `other`. */
static inline double row_times(const Bin *bin, int32_t item, const double *other, size_t stride) {
    enum { CHAINS = 8 }; /* independent sums, which the processor can work on at once */
    const size_t rank = bin->problem->covariance->rank;
    const double *row = bin->problem->covariance->factor + (size_t)item * rank;
    double chains[CHAINS] = {0}, total = 0;
    size_t i = 0;
    for (; i + CHAINS <= rank; i += CHAINS)
        for (size_t c = 0; c < CHAINS; c++)
            chains[c] += row[i + c] * other[(i + c) * stride];
    for (; i < rank; i++)
        total += row[i] * other[i * stride];
    for (size_t c = 0; c < CHAINS; c++)
        total += chains[c];
    meter_spend(bin->meter, rank / 6);
    return total;
}

/* z^2 times the covariance of a correlated item with the bin's total. */
static double bin_covariance(const Bin *bin, int32_t item) {
    const ckp_covariance *covariance = bin->problem->covariance;
    double total = 0;
    for (size_t k = 0; k < bin->count; k++)
        if (covariance->matrix)
            total += covariance->matrix[(size_t)item * covariance->n + (size_t)bin->items[k]];
        else if (bin->items[k] == item)
            total += covariance->diagonal[item];
    if (!covariance->matrix)
        total += row_times(bin, item, (const double *)bin->exposure, 2); /* the rounded parts */
    meter_spend(bin->meter, bin->count);
    return total * bin->problem->z * bin->problem->z;
}

/* The same for two different items. */
static double pair_covariance(const Bin *bin, int32_t first, int32_t second) {
    const ckp_covariance *covariance = bin->problem->covariance;
    const double entry =
        covariance->matrix
            ? covariance->matrix[(size_t)first * covariance->n + (size_t)second]
            : row_times(bin, first, covariance->factor + (size_t)second * covariance->rank, 1);
    return entry * bin->problem->z * bin->problem->z;
}

static size_t padded_count(const Parcels *parcels) {
    return (parcels->count + LANES - 1) / LANES * LANES;
}

/* Completes an array that has a value for each slot with the totals of the pairs. */
static void total_pairs(const Parcels *parcels, double *totals) {
    size_t g = parcels->slots;
    for (size_t a = 2; a <= parcels->paired; a++)
        for (size_t b = 1; b < a; b++)
            totals[g++] = totals[a] + totals[b];
    while (g % LANES != 0)
        totals[g++] = 0;
}

void parcels_total(const Parcels *parcels, const double *values, size_t stride, double *totals) {
    totals[0] = 0;
    for (size_t k = 1; k < parcels->slots; k++)
        totals[k] = values[(size_t)parcels->item[k] * stride];
    total_pairs(parcels, totals);
}

static void lay_out(Parcels *parcels, size_t singles, size_t paired) {
    size_t g = 0;
    for (; g <= singles; g++) {
        parcels->slot[g][0] = (uint8_t)g;
        parcels->slot[g][1] = 0;
    }
    for (size_t a = 2; a <= paired; a++)
        for (size_t b = 1; b < a; b++, g++) {
            parcels->slot[g][0] = (uint8_t)a;
            parcels->slot[g][1] = (uint8_t)b;
        }
    parcels->slots = singles + 1;
    parcels->paired = paired;
    parcels->count = g;
}

void parcels_form(Parcels *parcels, const Bin *bin, const int32_t *items, size_t count,
                  size_t paired) {
    const ckp_packing *problem = bin->problem;
    paired = paired < count ? paired : count;
    if (parcels->slots != count + 1 || parcels->paired != paired)
        lay_out(parcels, count, paired);
    parcels->item[0] = NO_ITEM;
    memcpy(parcels->item + 1, items, count * sizeof *items);
    parcels_total(parcels, problem->mean, 1, parcels->mean);
    parcels_total(parcels, problem->variance, 1, parcels->variance);
    if (problem->high)
        parcels_total(parcels, problem->high, 1, parcels->high);
    for (size_t g = parcels->slots; problem->covariance && g < parcels->count; g++) {
        const Pair pair = parcel_items(parcels, g);
        parcels->variance[g] += 2 * pair_covariance(bin, pair.item[0], pair.item[1]);
    }
    meter_spend(bin->meter, 16 + 2 * parcels->count);
}

void parcels_of_bin(Parcels *parcels, Bin *bin, size_t kept, size_t most, size_t paired,
                    uint64_t *seed) {
    const size_t movable = bin->count - kept, count = movable < most ? movable : most;
    if (movable > paired)
        draw_to_front(seed, bin->items + kept, movable, count);
    parcels_form(parcels, bin, bin->items + kept, count, paired);
}

void parcels_variance_change(const Parcels *parcels, const Bin *bin, int sign, double *change) {
    if (!bin->problem->covariance) {
        for (size_t g = 0; g < padded_count(parcels); g++)
            change[g] = sign * parcels->variance[g];
        return;
    }
    for (size_t k = 0; k < parcels->slots; k++)
        change[k] = k ? 2 * sign * bin_covariance(bin, parcels->item[k]) : 0;
    total_pairs(parcels, change);
    for (size_t g = 0; g < parcels->count; g++)
        change[g] += parcels->variance[g];
}

void overlap_start(Overlap *overlap, const Bin *bin, const Parcels *outer, const Parcels *inner) {
    if (!bin->problem->covariance) {
        memset(overlap->of_parcels, 0, padded_count(inner) * sizeof(double));
        return;
    }
    for (size_t a = 0; a < outer->slots; a++)
        for (size_t b = 0; b < inner->slots; b++)
            overlap->of_slots[a][b] =
                a && b ? 2 * pair_covariance(bin, outer->item[a], inner->item[b]) : 0;
    meter_spend(bin->meter, 2 * outer->slots * inner->slots + outer->count * inner->count / 2);
}

const double *overlap_with(Overlap *overlap, const Bin *bin, const Parcels *outer, size_t g,
                           const Parcels *inner) {
    if (bin->problem->covariance) {
        const uint8_t *slot = outer->slot[g];
        for (size_t k = 0; k < inner->slots; k++)
            overlap->of_parcels[k] = overlap->of_slots[slot[0]][k] + overlap->of_slots[slot[1]][k];
        total_pairs(inner, overlap->of_parcels);
    }
    return overlap->of_parcels;
}

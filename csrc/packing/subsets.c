/* Lists the subsets of up to two items that exchange.c and swap.c can move, and computes their
 * totals. Every total of a pair is the sum of two singles, so only covariances need the items
 * again. subsets.h describes the layout. */
#include "packing/subsets.h"
#include "support/lanes.h"

#include <string.h>

/* Brings `wanted` random items to the front, by a partial Fisher-Yates shuffle. */
void draw_to_front(uint64_t *seed, int32_t *items, size_t count, size_t wanted) {
    for (size_t k = 0; k < wanted && k < count; k++) {
        const size_t drawn = k + random_index(seed, count - k);
        const int32_t item = items[drawn];
        items[drawn] = items[k];
        items[k] = item;
    }
}

/* Returns the product of a row of the factor with every `stride`-th entry of `other`. */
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

/* Returns z^2 times the covariance of a correlated item with the bin's total. */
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

/* Returns z^2 times the covariance of two different items. */
static double pair_covariance(const Bin *bin, int32_t first, int32_t second) {
    const ckp_covariance *covariance = bin->problem->covariance;
    const double entry =
        covariance->matrix
            ? covariance->matrix[(size_t)first * covariance->n + (size_t)second]
            : row_times(bin, first, covariance->factor + (size_t)second * covariance->rank, 1);
    return entry * bin->problem->z * bin->problem->z;
}

static size_t padded_count(const Subsets *subsets) {
    return (subsets->count + LANES - 1) / LANES * LANES;
}

/* Completes an array that has a value for each slot with the totals of the pairs. */
static void total_pairs(const Subsets *subsets, double *totals) {
    size_t g = subsets->slots;
    for (size_t a = 2; a <= subsets->paired; a++)
        for (size_t b = 1; b < a; b++)
            totals[g++] = totals[a] + totals[b];
    while (g % LANES != 0)
        totals[g++] = 0;
}

void subsets_total(const Subsets *subsets, const double *values, size_t stride, double *totals) {
    totals[0] = 0;
    for (size_t k = 1; k < subsets->slots; k++)
        totals[k] = values[(size_t)subsets->item[k] * stride];
    total_pairs(subsets, totals);
}

/* Writes which slots each subset holds: none, then each single, then each pair of the first
 * `paired`. */
static void lay_out(Subsets *subsets, size_t singles, size_t paired) {
    size_t g = 0;
    for (; g <= singles; g++) {
        subsets->slot[g][0] = (uint8_t)g;
        subsets->slot[g][1] = 0;
    }
    for (size_t a = 2; a <= paired; a++)
        for (size_t b = 1; b < a; b++, g++) {
            subsets->slot[g][0] = (uint8_t)a;
            subsets->slot[g][1] = (uint8_t)b;
        }
    subsets->slots = singles + 1;
    subsets->paired = paired;
    subsets->count = g;
}

/* Lists the subsets of these items, with the mean, variance and upper end of each. A pair's
 * variance includes its covariance. */
void subsets_form(Subsets *subsets, const Bin *bin, const int32_t *items, size_t count,
                  size_t paired) {
    const ckp_packing *problem = bin->problem;
    paired = paired < count ? paired : count;
    if (subsets->slots != count + 1 || subsets->paired != paired)
        lay_out(subsets, count, paired);
    subsets->item[0] = NO_ITEM;
    memcpy(subsets->item + 1, items, count * sizeof *items);
    subsets_total(subsets, problem->mean, 1, subsets->mean);
    subsets_total(subsets, problem->variance, 1, subsets->variance);
    if (problem->high)
        subsets_total(subsets, problem->high, 1, subsets->high);
    for (size_t g = subsets->slots; problem->covariance && g < subsets->count; g++) {
        const Pair pair = subset_items(subsets, g);
        subsets->variance[g] += 2 * pair_covariance(bin, pair.item[0], pair.item[1]);
    }
    meter_spend(bin->meter, 16 + 2 * subsets->count);
}

void subsets_of_bin(Subsets *subsets, Bin *bin, size_t immovable, size_t most_singles,
                    size_t most_paired, uint64_t *seed) {
    const size_t movable = bin->count - immovable;
    const size_t singles = movable < most_singles ? movable : most_singles;
    if (movable > most_paired)
        draw_to_front(seed, bin->items + immovable, movable, singles);
    subsets_form(subsets, bin, bin->items + immovable, singles, most_paired);
}

/* Writes how the bin's variance changes if each subset enters it (sign 1) or leaves it (sign -1).
 * With correlations that includes the subset's covariance with the bin. */
void subsets_variance_change(const Subsets *subsets, const Bin *bin, int sign, double *change) {
    if (!bin->problem->covariance) {
        for (size_t g = 0; g < padded_count(subsets); g++)
            change[g] = sign * subsets->variance[g];
        return;
    }
    for (size_t k = 0; k < subsets->slots; k++)
        change[k] = k ? 2 * sign * bin_covariance(bin, subsets->item[k]) : 0;
    total_pairs(subsets, change);
    for (size_t g = 0; g < subsets->count; g++)
        change[g] += subsets->variance[g];
}

/* Tabulates twice the covariance of each item of `outer` with each item of `inner`. */
void overlap_start(Overlap *overlap, const Bin *bin, const Subsets *outer, const Subsets *inner) {
    if (!bin->problem->covariance) {
        memset(overlap->of_subsets, 0, padded_count(inner) * sizeof(double));
        return;
    }
    for (size_t a = 0; a < outer->slots; a++)
        for (size_t b = 0; b < inner->slots; b++)
            overlap->of_slots[a][b] =
                a && b ? 2 * pair_covariance(bin, outer->item[a], inner->item[b]) : 0;
    meter_spend(bin->meter, 2 * outer->slots * inner->slots + outer->count * inner->count / 2);
}

/* Returns twice the covariance of subset g of `outer` with each subset of `inner`, from that
 * table. */
const double *overlap_with(Overlap *overlap, const Bin *bin, const Subsets *outer, size_t g,
                           const Subsets *inner) {
    if (bin->problem->covariance) {
        const uint8_t *slot = outer->slot[g];
        for (size_t k = 0; k < inner->slots; k++)
            overlap->of_subsets[k] = overlap->of_slots[slot[0]][k] + overlap->of_slots[slot[1]][k];
        total_pairs(inner, overlap->of_subsets);
    }
    return overlap->of_subsets;
}

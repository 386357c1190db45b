/* Every total of a pair is the sum of two singles, so only covariances need the items again. */
#include "packing/groups.h"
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

static size_t padded_count(const Groups *groups) {
    return (groups->count + LANES - 1) / LANES * LANES;
}

/* Completes an array that has a value for each slot with the totals of the pairs. */
static void total_pairs(const Groups *groups, double *totals) {
    size_t g = groups->slots;
    for (size_t a = 2; a <= groups->paired; a++)
        for (size_t b = 1; b < a; b++)
            totals[g++] = totals[a] + totals[b];
    while (g % LANES != 0)
        totals[g++] = 0;
}

void groups_total(const Groups *groups, const double *values, double *totals) {
    totals[0] = 0;
    for (size_t k = 1; k < groups->slots; k++)
        totals[k] = values[groups->item[k]];
    total_pairs(groups, totals);
}

static void lay_out(Groups *groups, size_t singles, size_t paired) {
    size_t g = 0;
    for (; g <= singles; g++) {
        groups->slot[g][0] = (uint8_t)g;
        groups->slot[g][1] = 0;
    }
    for (size_t a = 2; a <= paired; a++)
        for (size_t b = 1; b < a; b++, g++) {
            groups->slot[g][0] = (uint8_t)a;
            groups->slot[g][1] = (uint8_t)b;
        }
    groups->slots = singles + 1;
    groups->paired = paired;
    groups->count = g;
}

void groups_form(Groups *groups, const Bin *bin, const int32_t *items, size_t count,
                 size_t paired) {
    const ckp_packing *problem = bin->problem;
    paired = paired < count ? paired : count;
    if (groups->slots != count + 1 || groups->paired != paired)
        lay_out(groups, count, paired);
    groups->item[0] = NO_ITEM;
    memcpy(groups->item + 1, items, count * sizeof *items);
    groups_total(groups, problem->mean, groups->mean);
    groups_total(groups, problem->variance, groups->variance);
    if (problem->high)
        groups_total(groups, problem->high, groups->high);
    for (size_t g = groups->slots; problem->covariance && g < groups->count; g++) {
        const Pair pair = group_items(groups, g);
        groups->variance[g] += 2 * pair_covariance(bin, pair.item[0], pair.item[1]);
    }
    budget_spend(bin->budget, 16 + 2 * groups->count);
}

void groups_of_bin(Groups *groups, Bin *bin, size_t kept, size_t most, size_t paired,
                   uint64_t *seed) {
    const size_t movable = bin->count - kept, count = movable < most ? movable : most;
    if (movable > paired)
        draw_to_front(seed, bin->items + kept, movable, count);
    groups_form(groups, bin, bin->items + kept, count, paired);
}

void groups_variance_change(const Groups *groups, const Bin *bin, int sign, double *change) {
    if (!bin->problem->covariance) {
        for (size_t g = 0; g < padded_count(groups); g++)
            change[g] = sign * groups->variance[g];
        return;
    }
    for (size_t k = 0; k < groups->slots; k++)
        change[k] = k ? 2 * sign * bin_covariance(bin, groups->item[k]) : 0;
    total_pairs(groups, change);
    for (size_t g = 0; g < groups->count; g++)
        change[g] += groups->variance[g];
}

void overlap_start(Overlap *overlap, const Bin *bin, const Groups *outer, const Groups *inner) {
    if (!bin->problem->covariance) {
        memset(overlap->of_groups, 0, padded_count(inner) * sizeof(double));
        return;
    }
    for (size_t a = 0; a < outer->slots; a++)
        for (size_t b = 0; b < inner->slots; b++)
            overlap->of_slots[a][b] =
                a && b ? 2 * pair_covariance(bin, outer->item[a], inner->item[b]) : 0;
    budget_spend(bin->budget, 2 * outer->slots * inner->slots + outer->count * inner->count / 2);
}

const double *overlap_with(Overlap *overlap, const Bin *bin, const Groups *outer, size_t g,
                           const Groups *inner) {
    if (bin->problem->covariance) {
        const uint8_t *slot = outer->slot[g];
        for (size_t k = 0; k < inner->slots; k++)
            overlap->of_groups[k] = overlap->of_slots[slot[0]][k] + overlap->of_slots[slot[1]][k];
        total_pairs(inner, overlap->of_groups);
    }
    return overlap->of_groups;
}

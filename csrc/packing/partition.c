/* The fewest bins for a handful of items, by dynamic programming over their subsets. It does not
 * assume that part of a valid bin is valid, so it is exact with hedges too. */
#include "packing/methods.h"

enum { NO_PACKING = UINT8_MAX };

typedef struct {
    bool valid;     /* as one bin */
    uint8_t fewest; /* bins that hold the subset, or NO_PACKING */
    uint16_t bin;   /* one of those bins */
} Subset;

/* Marks the valid ones among the bin's subset, `held`, and its extensions by items from `next` on.
 */
static void mark_valid(Bin *bin, const int32_t *items, size_t count, size_t next, unsigned held,
                       Subset *subsets) {
    subsets[held].valid = bin_fits(bin);
    for (size_t k = next; k < count; k++)
        if (bin_allows(bin, adding(items[k]))) {
            const Bin before = *bin;
            bin_add(bin, items[k]);
            mark_valid(bin, items, count, k + 1, held | 1u << k, subsets);
            bin_remove(bin, bin->count - 1);
            bin->variance = before.variance; /* exactly, as a root magnifies an error near zero */
        }
}

/* Some bin holds the subset's lowest item, so only bins with that item are tried. */
static void split(Subset *subsets, unsigned all) {
    const unsigned others = all & (all - 1), lowest = all ^ others;
    subsets[all].fewest = NO_PACKING;
    for (unsigned rest = others;; rest = (rest - 1) & others) {
        const unsigned bin = lowest | (others ^ rest);
        if (subsets[bin].valid && subsets[rest].fewest + 1 < subsets[all].fewest) {
            subsets[all].fewest = (uint8_t)(subsets[rest].fewest + 1);
            subsets[all].bin = (uint16_t)bin;
        }
        if (rest == 0)
            return;
    }
}

void partition(Bin *bin, ckp_bins *bins) {
    int32_t items[CKP_FEW_ITEMS];
    size_t count = 0;
    for (size_t j = 0; j < bin->problem->n; j++)
        for (int64_t copy = 0; copy < bin->problem->copies[j]; copy++)
            items[count++] = (int32_t)j;
    const unsigned all = (1u << count) - 1;
    Subset *subsets = NULL;
    bins->count = 0;
    if (RESERVE(bin->meter, subsets, all + 1)) {
        for (unsigned subset = 0; subset <= all; subset++)
            subsets[subset] = (Subset){0};
        mark_valid(bin, items, count, 0, 0, subsets);
        for (unsigned subset = 1; subset <= all; subset++)
            split(subsets, subset);
        for (unsigned rest = all; rest && subsets[all].fewest != NO_PACKING;
             rest ^= subsets[rest].bin) {
            bin_clear(bin);
            for (size_t k = 0; k < count; k++)
                if (subsets[rest].bin >> k & 1)
                    bin_add(bin, items[k]);
            bin_store(bin, bins);
        }
    }
    meter_free(bin->meter, subsets);
}

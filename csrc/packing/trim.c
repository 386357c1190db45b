/* Makes any bins valid by taking items out, greedily. Python calls it as ckp_trim, to get valid
 * bins that first fit can then fill up. */
#include "packing/bin.h"

/* Adds to the bin each entry of which a copy is still unplaced. With `only_valid`, it skips those
 * that would make the bin invalid. */
static void load_unplaced(Bin *bin, const int32_t *entries, size_t count, int32_t *unplaced,
                          bool only_valid) {
    for (size_t e = 0; e < count; e++) {
        const int32_t item = entries[e];
        if (unplaced[item] == 0)
            continue;
        if (!only_valid)
            bin_add(bin, item);
        else if (!bin_try_add(bin, item))
            continue;
        unplaced[item]--;
    }
}

/* Rewrites each bin in place. An invalid one is built again from its first entry on, without the
 * entries that would break it. */
ckp_outcome ckp_trim(const ckp_packing *problem, const ckp_options *options, ckp_bins *bins) {
    Meter meter = meter_start(options);
    Bin bin;
    int32_t *unplaced = NULL;
    const bool opened = bin_open(&bin, problem, &meter) && RESERVE(&meter, unplaced, problem->n);
    if (opened) {
        const size_t count = bins->count;
        bins->count = 0;
        count_unplaced(problem, bins, unplaced);
        for (int32_t begin = 0; bins->count < count;) {
            const int32_t end = bins->start[bins->count + 1], kind = bins->kind[bins->count];
            /* Try all the items first. With negative covariances, a bin can be valid though its
             * first items alone are not. */
            bin_reset(&bin, kind);
            load_unplaced(&bin, bins->items + begin, (size_t)(end - begin), unplaced, false);
            if (!bin_valid(&bin)) {
                for (size_t k = 0; k < bin.count; k++)
                    unplaced[bin.items[k]]++;
                bin_reset(&bin, kind);
                load_unplaced(&bin, bins->items + begin, (size_t)(end - begin), unplaced, true);
            }
            bin_store(&bin, bins);
            begin = end;
        }
    }
    meter_free(&meter, unplaced);
    bin_close(&bin);
    return (ckp_outcome){meter.status, meter.work, opened};
}

/* The dearest valid bin, by depth-first search. It keeps any rules, and is quick when a bin holds
 * few items. It does not assume that part of a valid bin fits, if the weights are correlated. */
#include "packing/methods.h"

/* The most mean weight that could still join the bin, and a little more, for rounding. */
static double room_left(const Bin *bin) {
    const bool deviation_counts = !bin->problem->covariance && !bin->problem->high;
    const double deviation = deviation_counts ? sqrt(greater(bin_variance(bin), 0)) : 0;
    return bin->limit - sum_value(bin->mean) - deviation + 1e-9;
}

/* How many copies of the item the bin holds. They are its last entries. */
static int64_t copies_held(const Bin *bin, int64_t item) {
    size_t first = bin->count;
    while (first > 0 && bin->items[first - 1] == item)
        first--;
    meter_spend(bin->meter, 8 + bin->count - first);
    return (int64_t)(bin->count - first);
}

void find_dearest(Bin *bin, const int64_t *order, const double *price, ckp_bins *bins) {
    const ckp_packing *problem = bin->problem;
    double held = 0, best = 0;
    bins->count = 0;
    /* The places in `order` of the items in the bin. */
    size_t *positions = meter_reserve(bin->meter, NULL, total_copies(problem), sizeof *positions);
    for (size_t p = 0; meter_ok(bin->meter);) {
        const double room = room_left(bin);
        const int32_t j = p < problem->n ? (int32_t)order[p] : NO_ITEM;
        /* No later item has more price for its mean, so this bounds all that the room can earn. */
        if (j == NO_ITEM || room <= 0 ||
            (held <= best && room * price[j] <= (best - held) * problem->mean[j])) {
            if (bin->count == 0)
                break;
            held -= price[bin->items[bin->count - 1]];
            p = positions[bin->count - 1] + 1;
            bin_remove(bin, bin->count - 1);
        } else if (copies_held(bin, j) < problem->copies[j] && problem->mean[j] <= room &&
                   bin_allows(bin, adding(j))) {
            positions[bin->count] = p;
            bin_add(bin, j);
            held += price[j];
            if (held > best && bin_fits(bin)) {
                best = held;
                bins->count = 0;
                bin_store(bin, bins);
            }
        } else {
            p++;
        }
    }
    meter_free(bin->meter, positions);
}

/* A quick filter for pricing.c. It packs an item's mean and its use of each resource into one byte
 * each, so that a few subtractions compare them all with a bin's room. fit_filter.h has the
 * test. */
#include "branch_and_price/fit_filter.h"

enum { FULL = 127 };

/* Stores a value in the byte for this amount, rounded down and kept within 0 to FULL. */
static void put(PackedAmounts *packed, size_t amount, double value) {
    packed->word[amount / 8] |= (uint64_t)lesser(greater(value, 0), FULL) << 8 * (amount % 8);
}

/* Returns the largest finite limit that any kind has on this amount. */
static double largest_limit(const ckp_packing *problem, size_t amount) {
    const ckp_fleet *fleet = &problem->fleet;
    double largest = 1e-60;
    for (size_t kind = 0; kind < fleet->kinds; kind++) {
        const size_t first = (size_t)fleet->shape[kind] * (problem->resources + problem->rows);
        const double limit = amount == 0 ? fleet->capacity[kind] : fleet->most[first + amount - 1];
        largest = limit < INFINITY ? greater(largest, limit) : largest;
    }
    return largest;
}

/* Scales each amount so that its largest limit is FULL, and packs what each item needs. */
bool fit_filter_open(FitFilter *filter, const PackingNode *node) {
    const ckp_packing *problem = node->problem;
    if (!RESERVE(node->meter, filter->item, node->n))
        return false;
    filter->amounts =
        problem->resources < FILTERED_AMOUNTS ? problem->resources + 1 : FILTERED_AMOUNTS;
    for (size_t amount = 0; amount < filter->amounts; amount++)
        filter->per_amount[amount] = FULL / largest_limit(problem, amount);
    for (size_t p = 0; p < node->n; p++) {
        const size_t j = (size_t)node->item[p];
        filter->item[p] = (PackedAmounts){{0}};
        put(&filter->item[p], 0, problem->mean[j] * filter->per_amount[0]);
        for (size_t r = 0; r + 1 < filter->amounts; r++)
            put(&filter->item[p], r + 1,
                problem->use[j * problem->resources + r] * filter->per_amount[r + 1]);
    }
    return true;
}

/* Packs what the bin has left of each amount, in the same scale as the items. */
PackedAmounts fit_filter_space(const FitFilter *filter, const Bin *bin) {
    const double rounding = 1e-6; /* of one step, which is far more than any error */
    PackedAmounts space = {{0}};
    put(&space, 0, (bin->limit - sum_value(bin->mean)) * filter->per_amount[0] + rounding);
    for (size_t r = 0; r + 1 < filter->amounts; r++)
        put(&space, r + 1,
            (bin->most[r] - sum_value(bin->used[r])) * filter->per_amount[r + 1] + rounding);
    return space;
}

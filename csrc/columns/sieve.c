#include "columns/sieve.h"

enum { FULL = 127 };

static void put(Footprint *footprint, size_t amount, double value) {
    footprint->word[amount / 8] |= (uint64_t)lesser(greater(value, 0), FULL) << 8 * (amount % 8);
}

/* The largest finite limit that any kind has on this amount. */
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

bool sieve_open(Sieve *sieve, const Residual *residual) {
    const ckp_packing *problem = residual->problem;
    if (!RESERVE(residual->meter, sieve->item, residual->n))
        return false;
    sieve->amounts = problem->resources < SIEVED ? problem->resources + 1 : SIEVED;
    for (size_t amount = 0; amount < sieve->amounts; amount++)
        sieve->per_amount[amount] = FULL / largest_limit(problem, amount);
    for (size_t p = 0; p < residual->n; p++) {
        const size_t j = (size_t)residual->item[p];
        sieve->item[p] = (Footprint){{0}};
        put(&sieve->item[p], 0, problem->mean[j] * sieve->per_amount[0]);
        for (size_t r = 0; r + 1 < sieve->amounts; r++)
            put(&sieve->item[p], r + 1,
                problem->use[j * problem->resources + r] * sieve->per_amount[r + 1]);
    }
    return true;
}

Footprint sieve_space(const Sieve *sieve, const Bin *bin) {
    const double rounding = 1e-6; /* of one step, which is far more than any error */
    Footprint space = {{0}};
    put(&space, 0, (bin->limit - sum_value(bin->mean)) * sieve->per_amount[0] + rounding);
    for (size_t r = 0; r + 1 < sieve->amounts; r++)
        put(&space, r + 1,
            (bin->most[r] - sum_value(bin->used[r])) * sieve->per_amount[r + 1] + rounding);
    return space;
}

#include "columns/screen.h"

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

bool screen_open(Screen *screen, const Residual *residual) {
    const ckp_packing *problem = residual->problem;
    if (!RESERVE(residual->meter, screen->item, residual->n))
        return false;
    screen->amounts = problem->resources < SCREENED ? problem->resources + 1 : SCREENED;
    for (size_t amount = 0; amount < screen->amounts; amount++)
        screen->per_amount[amount] = FULL / largest_limit(problem, amount);
    for (size_t p = 0; p < residual->n; p++) {
        const size_t j = (size_t)residual->item[p];
        screen->item[p] = (Footprint){{0}};
        put(&screen->item[p], 0, problem->mean[j] * screen->per_amount[0]);
        for (size_t r = 0; r + 1 < screen->amounts; r++)
            put(&screen->item[p], r + 1,
                problem->use[j * problem->resources + r] * screen->per_amount[r + 1]);
    }
    return true;
}

Footprint screen_space(const Screen *screen, const Bin *bin) {
    const double rounding = 1e-6; /* of one step, which is far more than any error */
    Footprint space = {{0}};
    put(&space, 0, (bin->limit - sum_value(bin->mean)) * screen->per_amount[0] + rounding);
    for (size_t r = 0; r + 1 < screen->amounts; r++)
        put(&space, r + 1,
            (bin->most[r] - sum_value(bin->used[r])) * screen->per_amount[r + 1] + rounding);
    return space;
}

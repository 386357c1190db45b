/* Reduces a knapsack by dominance between items. It sorts twice, so knapsack.c calls it only on
 * hard instances.
 *
 * An item dominates another if it has no more weight and no less profit. Swapping them never hurts,
 * so some optimum takes an item only together with all that dominate it: if those do not fit
 * together, the item can go. Equal items that remain are bundled in ones, twos, fours and so on, so
 * that a logarithmic number of bundles can make up any count of them. */
#include "kernel/reduction.h"
#include "support/sort.h"

typedef struct {
    int64_t profit, weight;
    uint32_t origin;
} Ranked;

/* Adds a weight to a Fenwick tree that is indexed by rank of profit. Sums stop growing once they
 * are above `most`, so they cannot overflow. */
static void add_weight(int64_t *tree, size_t n, size_t rank, int64_t weight, int64_t most) {
    for (size_t i = rank; i < n; i |= i + 1)
        tree[i] = min64(tree[i] + weight, most + 1);
}

/* Returns whether this weight, plus all the weights in the Fenwick tree that have a better rank, is
 * at most `most`. */
static bool fits_with_dominators(const int64_t *tree, size_t rank, int64_t weight, int64_t most) {
    for (size_t i = rank; i > 0 && weight <= most; i &= i - 1)
        weight += tree[i - 1];
    return weight <= most;
}

/* Ranks the items by falling profit, and lists their ranks in `order` by rising weight. */
static bool rank_items(const ReducedKnapsack *reduced, Entry *order, Ranked *ranked, Meter *meter) {
    const size_t n = reduced->problem.n;
    for (size_t k = 0; k < n; k++)
        order[k] = (Entry){INT64_MAX - reduced->profit[k], k};
    if (!sort_entries(order, n, meter))
        return false;
    for (size_t rank = 0; rank < n; rank++) {
        const size_t k = order[rank].value;
        ranked[rank] = (Ranked){reduced->profit[k], reduced->weight[k], reduced->origin[k]};
        order[rank] = (Entry){reduced->weight[k], rank};
    }
    return sort_entries(order, n, meter);
}

/* Appends an item, into the last bundle if that holds its equals and has room. `previous` is the
 * item appended before, and `bundle_size` how many the last bundle may hold. */
static void append(ReducedKnapsack *reduced, Ranked item, const Ranked *previous,
                   uint32_t *bundle_size) {
    const bool equal =
        previous && previous->profit == item.profit && previous->weight == item.weight;
    if (equal && reduced->copies[reduced->problem.n - 1] < *bundle_size) {
        const size_t k = reduced->problem.n - 1;
        reduced->next_copy[previous->origin] = item.origin;
        reduced->profit[k] += item.profit;
        reduced->weight[k] += item.weight;
        reduced->copies[k]++;
        return;
    }
    const size_t k = reduced->problem.n++;
    reduced->profit[k] = item.profit;
    reduced->weight[k] = item.weight;
    reduced->origin[k] = item.origin;
    reduced->copies[k] = 1;
    *bundle_size = equal ? 2 * *bundle_size : 1;
}

/* Rebuilds the problem in order of weight, without the items that cannot fit beside their
 * dominators, and with equal items bundled. */
bool reduced_by_dominance(ReducedKnapsack *reduced, Meter *meter) {
    const size_t n = reduced->problem.n;
    const int64_t capacity = reduced->problem.capacity;
    Entry *order = NULL;
    Ranked *ranked = NULL;
    int64_t *tree = NULL;
    if (RESERVE(meter, order, n) && RESERVE(meter, ranked, n) && RESERVE(meter, tree, n) &&
        RESERVE(meter, reduced->next_copy, reduced->originals) &&
        rank_items(reduced, order, ranked, meter)) {
        for (size_t rank = 0; rank < n; rank++)
            tree[rank] = 0;
        /* By rising weight and then falling profit: an item's dominators come before it, and its
         * equals just before. */
        const Ranked *previous = NULL;
        uint32_t bundle_size = 0;
        reduced->problem.n = 0;
        for (size_t i = 0; i < n && meter_spend(meter, 4); i++) {
            const size_t rank = order[i].value;
            const int64_t weight = ranked[rank].weight;
            if (fits_with_dominators(tree, rank, weight, capacity)) {
                append(reduced, ranked[rank], previous, &bundle_size);
                previous = &ranked[rank];
            }
            add_weight(tree, n, rank, weight, capacity);
        }
    }
    meter_free(meter, order);
    meter_free(meter, ranked);
    meter_free(meter, tree);
    return meter_ok(meter);
}

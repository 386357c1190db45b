/* A segment tree over the unplaced items, by which first_fit.c finds the next item that may fit a
 * bin. segment_tree.h describes it. */
#include "packing/segment_tree.h"

/* Returns the weights of the item at this position. They are infinite if no copy of it is left, so
 * that it never fits. */
static LeastWeights leaf(const RemainingItems *remaining, size_t position) {
    const ckp_packing *problem = remaining->problem;
    if (position >= problem->n || remaining->unplaced[remaining->order[position]] == 0)
        return (LeastWeights){INFINITY, INFINITY, INFINITY};
    const int64_t j = remaining->order[position];
    return (LeastWeights){problem->mean[j], problem->variance[j],
                          problem->high ? problem->high[j] : INFINITY};
}

/* Sets a node's least weights from its children's, and returns whether they changed. */
static bool refresh(RemainingItems *remaining, size_t node) {
    const LeastWeights a = remaining->least[2 * node], b = remaining->least[2 * node + 1];
    const LeastWeights old = remaining->least[node];
    const LeastWeights new = {lesser(a.mean, b.mean), lesser(a.variance, b.variance),
                              lesser(a.high, b.high)};
    remaining->least[node] = new;
    return new.mean != old.mean || new.variance != old.variance || new.high != old.high;
}

/* Changes the item's number of copies, and updates its leaf and then its ancestors for as long as
 * they change. */
void remaining_change(RemainingItems *remaining, int32_t item, int change) {
    if (item == NO_ITEM)
        return;
    remaining->unplaced[item] += change;
    size_t node = remaining->leaves + (size_t)remaining->position[item];
    remaining->least[node] = leaf(remaining, node - remaining->leaves);
    do
        node /= 2;
    while (node > 0 && refresh(remaining, node));
}

/* Returns the first position from `from` on whose item may fit in the bin, or n. */
size_t remaining_next(const RemainingItems *remaining, size_t from, const Bin *bin) {
    if (from >= remaining->problem->n)
        return remaining->problem->n;
    const bool by_mean = !bin || remaining->problem->covariance;
    const double room = bin ? bin->limit - sum_value(bin->mean) : INFINITY;
    const double high_room = bin ? bin->limit - sum_value(bin->high) : 0;
    const double variance = by_mean ? 0 : bin_variance(bin);
    /* Walk the tree from left to right. Go down into a range that may hold an item that fits, and
     * otherwise on to the next range. */
    for (size_t node = remaining->leaves + from;;) {
        const LeastWeights *least = &remaining->least[node];
        const double left = room - least->mean;
        if ((left >= 0 && (by_mean || left * left >= variance + least->variance)) ||
            least->high <= high_room) {
            if (node >= remaining->leaves)
                return node - remaining->leaves;
            node *= 2;
        } else {
            while (node % 2 == 1)
                node /= 2;
            if (node == 0) /* it has climbed past the root */
                return remaining->problem->n;
            node++;
        }
    }
}

/* Counts the unplaced copies, and builds the tree from the leaves up. */
bool remaining_open(RemainingItems *remaining, const ckp_bins *given, Meter *meter) {
    const size_t n = remaining->problem->n;
    for (remaining->leaves = 1; remaining->leaves < n;)
        remaining->leaves *= 2;
    if (!(RESERVE(meter, remaining->position, n) && RESERVE(meter, remaining->unplaced, n) &&
          RESERVE(meter, remaining->least, 2 * remaining->leaves)))
        return false;
    count_unplaced(remaining->problem, given, remaining->unplaced);
    for (size_t p = 0; p < n; p++)
        remaining->position[remaining->order[p]] = (int32_t)p;
    for (size_t node = 2 * remaining->leaves; node-- > 1;) {
        remaining->least[node] =
            leaf(remaining, node >= remaining->leaves ? node - remaining->leaves : n);
        if (node < remaining->leaves)
            refresh(remaining, node);
    }
    return true;
}

void remaining_close(RemainingItems *remaining, Meter *meter) {
    FREE_ALL(meter, remaining->position, remaining->unplaced, remaining->least);
}

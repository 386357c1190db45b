#include "packing/stock.h"

static Least leaf(const Stock *stock, size_t position) {
    const ckp_packing *problem = stock->problem;
    if (position >= problem->n || stock->unplaced[stock->order[position]] == 0)
        return (Least){INFINITY, INFINITY, INFINITY};
    const int64_t j = stock->order[position];
    return (Least){problem->mean[j], problem->variance[j],
                   problem->high ? problem->high[j] : INFINITY};
}

/* Takes the node's least weights from its children. False if they are as they were. */
static bool refresh(Stock *stock, size_t node) {
    const Least a = stock->least[2 * node], b = stock->least[2 * node + 1];
    const Least old = stock->least[node];
    const Least new = {lesser(a.mean, b.mean), lesser(a.variance, b.variance),
                       lesser(a.high, b.high)};
    stock->least[node] = new;
    return new.mean != old.mean || new.variance != old.variance || new.high != old.high;
}

void restock(Stock *stock, int32_t item, int change) {
    if (item == NO_ITEM)
        return;
    stock->unplaced[item] += change;
    size_t node = stock->leaves + (size_t)stock->position[item];
    stock->least[node] = leaf(stock, node - stock->leaves);
    do
        node /= 2;
    while (node > 0 && refresh(stock, node));
}

size_t next_position(const Stock *stock, size_t from, const Bin *bin) {
    if (from >= stock->problem->n)
        return stock->problem->n;
    const bool by_mean = !bin || stock->problem->covariance;
    const double room = bin ? bin->limit - sum_value(bin->mean) : INFINITY;
    const double high_room = bin ? bin->limit - sum_value(bin->high) : 0;
    const double variance = by_mean ? 0 : bin_variance(bin);
    for (size_t node = stock->leaves + from;;) {
        const Least *least = &stock->least[node];
        const double left = room - least->mean;
        if ((left >= 0 && (by_mean || left * left >= variance + least->variance)) ||
            least->high <= high_room) {
            if (node >= stock->leaves)
                return node - stock->leaves;
            node *= 2;
        } else {
            while (node % 2 == 1)
                node /= 2;
            if (node++ == 0)
                return stock->problem->n;
        }
    }
}

bool stock_open(Stock *stock, const ckp_bins *given, Meter *meter) {
    const size_t n = stock->problem->n;
    for (stock->leaves = 1; stock->leaves < n;)
        stock->leaves *= 2;
    if (!(RESERVE(meter, stock->position, n) && RESERVE(meter, stock->unplaced, n) &&
          RESERVE(meter, stock->least, 2 * stock->leaves)))
        return false;
    count_unplaced(stock->problem, given, stock->unplaced);
    for (size_t p = 0; p < n; p++)
        stock->position[stock->order[p]] = (int32_t)p;
    for (size_t node = 2 * stock->leaves; node-- > 1;) {
        stock->least[node] = leaf(stock, node >= stock->leaves ? node - stock->leaves : n);
        if (node < stock->leaves)
            refresh(stock, node);
    }
    return true;
}

void stock_close(Stock *stock, Meter *meter) {
    FREE_ALL(meter, stock->position, stock->unplaced, stock->least);
}

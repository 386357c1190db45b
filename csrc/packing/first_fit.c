/* First fit, one bin at a time: the bin takes each item that still fits, in the items' order.
 *
 * A tree over the items holds the least weights in each range, so a range in which nothing can fit
 * is passed over at once. Neighbours have nearly the same ratio of variance to mean, so the least
 * mean and the least variance nearly belong to one item, and the test is sharp. */
#include "packing/exchange.h"
#include "packing/methods.h"

enum {
    PATIENCE = 32, /* refusals after which a bin looks at the remaining items ever more thinly */
    NEAR = 6,      /* items on offer for an exchange that come next in order */
    FAR = 10,      /* and those that are drawn from further on */
};

/* A bin is worth a first exchange, a second and a third while it wastes more than this. */
static const double WASTES[] = {1e-3, 3e-3, 1e-2};

typedef struct {
    double mean, variance, high;
} Least;

/* The unplaced items. An item's position is its place in `order`. */
typedef struct {
    const ckp_packing *problem;
    const int64_t *order;
    int32_t *position, *unplaced; /* for each item */
    Least *least; /* node k covers nodes 2k and 2k + 1, and position p is node leaves + p */
    size_t leaves;
} Stock;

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

static void restock(Stock *stock, int32_t item, int change) {
    if (item == NO_ITEM)
        return;
    stock->unplaced[item] += change;
    size_t node = stock->leaves + (size_t)stock->position[item];
    stock->least[node] = leaf(stock, node - stock->leaves);
    do
        node /= 2;
    while (node > 0 && refresh(stock, node));
}

/* The first position from `from` on whose item may fit in the bin, or n. NULL stands for a bin that
 * any item fits. A correlated item may lower the variance, so only its mean is tested. */
static size_t next_position(const Stock *stock, size_t from, const Bin *bin) {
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

/* Moves a copy of the item at this position into the bin, if the bin stays valid. */
static bool take(Stock *stock, Bin *bin, size_t position) {
    const int32_t item = (int32_t)stock->order[position];
    meter_spend(bin->meter, 32);
    if (!bin_allows(bin, adding(item)))
        return false;
    bin_add(bin, item);
    const bool fits = bin_fits(bin);
    if (fits)
        restock(stock, item, -1);
    else
        bin_remove(bin, bin->count - 1);
    return fits;
}

/* Rules and correlations can refuse an item that the tree admits. The steps between refused items
 * grow, so that the time stays nearly linear however many there are. */
static void fill(Stock *stock, Bin *bin, size_t from) {
    size_t refusals = 0, step = 1;
    for (size_t p = from; (p = next_position(stock, p, bin)) < stock->problem->n;)
        if (!take(stock, bin, p)) {
            step += ++refusals > PATIENCE ? 1 + step / 4 : 0;
            p += step;
        }
}

/* Offers the next items in order, and a sample of the rest that thins out with the distance. */
static void offer_from(const Stock *stock, Exchange *exchange, size_t from) {
    const size_t n = stock->problem->n;
    int32_t items[NEAR + FAR];
    size_t count = 0;
    for (size_t p = from; count < NEAR + FAR && (p = next_position(stock, p, NULL)) < n; p++) {
        items[count++] = (int32_t)stock->order[p];
        const size_t missing = NEAR + FAR - count;
        if (missing <= FAR)
            p += random_index(exchange->seed, 1 + 2 * (n - p) / (missing + 1) / (1 + missing / 4));
    }
    parcels_form(&exchange->in, exchange->bin, items, count, count);
    meter_spend(exchange->bin->meter, 16 * count);
}

/* How far the price of what the bin holds is from 1. */
static double waste(const Exchange *exchange) {
    double price = 0;
    for (size_t k = 0; k < exchange->bin->count; k++)
        price += exchange->price[exchange->bin->items[k]];
    return fabs(1 - price);
}

/* The bin keeps its first item, which would only be harder to place later. */
static void improve(Stock *stock, Exchange *exchange, size_t first) {
    for (size_t i = 0; i < sizeof WASTES / sizeof *WASTES && waste(exchange) > WASTES[i]; i++) {
        Move move;
        offer_from(stock, exchange, first);
        if (!exchange_best(exchange, 1, &move))
            return;
        for (int k = 0; k < 2; k++) {
            restock(stock, move.out.item[k], 1);
            restock(stock, move.in.item[k], -1);
        }
    }
}

/* Stores the bin, and then again for as long as there are copies of all that it holds. */
static void store_repeatedly(Stock *stock, const Bin *bin, ckp_bins *bins) {
    bool enough;
    do {
        bin_store(bin, bins);
        enough = true;
        for (size_t k = 0; k < bin->count; k++)
            enough &= --stock->unplaced[bin->items[k]] >= 0;
        for (size_t k = 0; k < bin->count; k++)
            if (enough)
                restock(stock, bin->items[k], 0);
            else
                stock->unplaced[bin->items[k]]++;
    } while (enough);
}

void first_fit(Bin *bin, const int64_t *order, const double *price, uint64_t seed, ckp_bins *bins) {
    Exchange *exchange = price ? exchange_new(bin, price, &seed) : NULL;
    Meter *meter = bin->meter;
    const size_t n = bin->problem->n;
    Stock stock = {.problem = bin->problem, .order = order, .leaves = 1};
    while (stock.leaves < n)
        stock.leaves *= 2;
    if (RESERVE(meter, stock.position, n) && RESERVE(meter, stock.unplaced, n) &&
        RESERVE(meter, stock.least, 2 * stock.leaves)) {
        count_unplaced(bin->problem, bins, stock.unplaced);
        for (size_t p = 0; p < n; p++)
            stock.position[order[p]] = (int32_t)p;
        for (size_t node = 2 * stock.leaves; node-- > 1;) {
            stock.least[node] = leaf(&stock, node >= stock.leaves ? node - stock.leaves : n);
            if (node < stock.leaves)
                refresh(&stock, node);
        }
        for (size_t p = 0; (p = next_position(&stock, p, NULL)) < n && meter_ok(meter);) {
            bin_clear(bin);
            if (!take(&stock, bin, p)) {
                p++;
                continue;
            }
            fill(&stock, bin, p);
            if (exchange)
                improve(&stock, exchange, p);
            store_repeatedly(&stock, bin, bins);
        }
    }
    meter_free(meter, exchange);
    meter_free(meter, stock.position);
    meter_free(meter, stock.unplaced);
    meter_free(meter, stock.least);
}

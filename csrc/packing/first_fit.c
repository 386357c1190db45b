/* First fit, one bin at a time: the bin takes each item that still fits, in the items' order.
 *
 * A tree over the items holds the least weights in each range, so a range in which nothing can fit
 * is passed over at once. Neighbours have nearly the same ratio of variance to mean, so the least
 * mean and the least variance nearly belong to one item, and the test is sharp. */
#include "packing/exchange.h"

enum {
    PATIENCE = 32, /* refusals after which a bin looks at the remaining items ever more thinly */
    NEAR = 6,      /* items on offer for an exchange that come next in order */
    FAR = 10,      /* and those that are drawn from further on */
    COMPARED = 96, /* items of which a bin takes the one that matches its room best */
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
    bool by_fit;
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
    if (!bin_take(bin, item))
        return false;
    restock(stock, item, -1);
    return true;
}

/* Rules and correlations can refuse an item that the tree admits. The steps between refused items
 * grow, so that the time stays nearly linear however many there are. */
static void fill_in_order(Stock *stock, Bin *bin, size_t from) {
    size_t refusals = 0, step = 1;
    for (size_t p = from; (p = next_position(stock, p, bin)) < stock->problem->n;)
        if (!take(stock, bin, p)) {
            step += ++refusals > PATIENCE ? 1 + step / 4 : 0;
            p += step;
        }
}

/* The dot product of what the item uses with the room that is left, or -1 if it is too much. */
static double match(const Bin *bin, int64_t item) {
    const ckp_packing *problem = bin->problem;
    const double *use = problem->use + (size_t)item * problem->resources;
    double product = problem->mean[item] * (bin->capacity - bin->mean.rounded);
    for (size_t r = 0; r < problem->resources; r++) {
        const double room = bin->most[r] - bin->used[r].rounded;
        if (use[r] > room)
            return -1;
        product += room < INFINITY ? use[r] * room : 0;
    }
    return product;
}

/* Takes the best match among items that thin out along the order, for as long as it is valid. */
static void fill_by_fit(Stock *stock, Bin *bin, size_t from) {
    const size_t n = stock->problem->n;
    for (size_t chosen = 0; chosen < n;) {
        double best = -1;
        size_t seen = 0, step = 1;
        chosen = n;
        for (size_t p = from; (p = next_position(stock, p, bin)) < n; p += step) {
            const double product = match(bin, stock->order[p]);
            if (product > best) {
                best = product;
                chosen = p;
            }
            step += ++seen > COMPARED ? 1 + step / 8 : 0;
        }
        meter_spend(bin->meter, seen * (4 + stock->problem->resources / 2));
        if (chosen < n && !take(stock, bin, chosen))
            return;
    }
}

static void fill(Stock *stock, Bin *bin, size_t from) {
    if (stock->by_fit)
        fill_by_fit(stock, bin, from);
    fill_in_order(stock, bin, from);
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

static double price_of(const Bin *bin, const double *price) {
    double total = 0;
    for (size_t k = 0; k < bin->count; k++)
        total += price[bin->items[k]];
    return total;
}

/* How far the price of what the bin holds is from its capacity. */
static double waste(const Exchange *exchange) {
    return fabs(exchange->bin->capacity - price_of(exchange->bin, exchange->price));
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

/* The kinds of which bins are left: those in `kinds` from `first` on. */
typedef struct {
    const ckp_filling *how;
    int32_t *kinds;
    size_t first;
    int64_t *left; /* for each kind of the fleet */
} Yard;

/* Strikes a kind from the list. The time goes with its place, as did the time to choose it. */
static void strike(Yard *yard, size_t place) {
    memmove(yard->kinds + yard->first + 1, yard->kinds + yard->first,
            (place - yard->first) * sizeof *yard->kinds);
    yard->first++;
}

/* Leaves the bin holding the item at this position, as the kind that would be best filled. False if
 * no kind that is left takes the item. */
static bool open_best(Stock *stock, Yard *yard, Bin *bin, size_t position) {
    const ckp_filling *how = yard->how;
    int32_t chosen = -1;
    double best = -1;
    for (size_t k = yard->first, tried = 0; k < how->count && tried < how->tries; k++) {
        const int32_t kind = yard->kinds[k];
        if (yard->left[kind] <= 0) {
            strike(yard, k);
            continue;
        }
        bin_reset(bin, kind);
        if (!take(stock, bin, position))
            continue;
        if (how->tries == 1)
            return true;
        tried++;
        fill(stock, bin, position);
        const double worth = price_of(bin, how->price) / how->outlay[kind];
        if (worth > best) {
            best = worth;
            chosen = kind;
        }
        for (size_t i = 0; i < bin->count; i++)
            restock(stock, bin->items[i], 1);
    }
    if (chosen < 0)
        return false;
    bin_reset(bin, chosen);
    return take(stock, bin, position);
}

/* Stores the bin, and then again for as long as there are bins, and copies of all that it holds. */
static void store_repeatedly(Stock *stock, Yard *yard, const Bin *bin, ckp_bins *bins) {
    bool enough;
    do {
        bin_store(bin, bins);
        enough = --yard->left[bin->kind] > 0;
        for (size_t k = 0; k < bin->count; k++)
            enough &= --stock->unplaced[bin->items[k]] >= 0;
        for (size_t k = 0; !enough && k < bin->count; k++)
            stock->unplaced[bin->items[k]]++;
    } while (enough);
    for (size_t k = 0; k < bin->count; k++)
        restock(stock, bin->items[k], 0);
}

static bool stock_open(Stock *stock, const ckp_bins *given, Meter *meter) {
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

static bool yard_open(Yard *yard, const ckp_fleet *fleet, Meter *meter) {
    if (!(RESERVE(meter, yard->kinds, yard->how->count) &&
          RESERVE(meter, yard->left, fleet->kinds)))
        return false;
    for (size_t k = 0; k < yard->how->count; k++)
        yard->kinds[k] = (int32_t)yard->how->kinds[k];
    for (size_t kind = 0; kind < fleet->kinds; kind++)
        yard->left[kind] = fleet->available[kind];
    return true;
}

static void add_bins(Stock *stock, Yard *yard, Bin *bin, Exchange *exchange, ckp_bins *bins) {
    for (size_t p = 0; (p = next_position(stock, p, NULL)) < stock->problem->n &&
                       yard->first < yard->how->count && meter_ok(bin->meter);) {
        if (!open_best(stock, yard, bin, p)) {
            p++;
            continue;
        }
        fill(stock, bin, p);
        if (exchange)
            improve(stock, exchange, p);
        store_repeatedly(stock, yard, bin, bins);
    }
}

ckp_effort ckp_first_fit(const ckp_packing *problem, const ckp_filling *how, const ckp_bins *given,
                         const ckp_options *options, ckp_bins *bins) {
    Meter meter = meter_start(options);
    Stock stock = {.problem = problem, .order = how->order, .by_fit = how->by_fit};
    Yard yard = {.how = how};
    Bin bin;
    uint64_t seed = how->seed;
    Exchange *exchange = NULL;
    bins->count = 0;
    const bool opened = bin_open(&bin, problem, &meter) && stock_open(&stock, given, &meter) &&
                        yard_open(&yard, &problem->fleet, &meter) &&
                        (!how->exchanges || (exchange = exchange_new(&bin, how->price, &seed)));
    for (size_t k = 0; opened && k < given->count; k++) {
        bin_load(&bin, given, k);
        fill(&stock, &bin, 0);
        if (bin.count > 0) {
            bin_store(&bin, bins);
            yard.left[bin.kind]--;
        }
    }
    if (opened)
        add_bins(&stock, &yard, &bin, exchange, bins);
    FREE_ALL(&meter, exchange, yard.kinds, yard.left, stock.position, stock.unplaced, stock.least);
    bin_close(&bin);
    return (ckp_effort){meter.status, meter.work, opened};
}

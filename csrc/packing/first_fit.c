/* The first-fit heuristic, which Python calls as ckp_first_fit for its first packings.
 *
 * It fills one bin at a time: the bin takes each item that still fits, in the caller's order.
 * segment_tree.c finds the next such item. Optionally a bin first takes the items that best match
 * its room in all resources (the dot-product heuristic), and is then improved by exchanges with the
 * unplaced items. */
#include "packing/exchange.h"
#include "packing/segment_tree.h"

enum {
    REFUSALS = 32, /* after which a bin looks at the remaining items ever more thinly */
    NEAR = 6,      /* items on offer for an exchange that come next in order */
    FAR = 10,      /* and those that are drawn from further on */
    COMPARED = 96, /* items of which a bin takes the one that matches its room best */
};

/* A bin is worth a first exchange, a second and a third while it wastes more than this. */
static const double WASTES[] = {1e-3, 3e-3, 1e-2};

/* Moves a copy of the item at this position into the bin, if the bin stays valid. */
static bool take(RemainingItems *remaining, Bin *bin, size_t position) {
    const int32_t item = (int32_t)remaining->order[position];
    meter_spend(bin->meter, 32);
    if (!bin_try_add(bin, item))
        return false;
    remaining_change(remaining, item, -1);
    return true;
}

/* Returns how many refusals a bin may meet before it skips items. Rule rows refuse many, and in a
 * small fleet a skipped item may find no other bin. So those few bins share REFUSALS per item. */
static size_t most_refusals(const ckp_packing *problem) {
    if (problem->rows == 0)
        return REFUSALS;
    int64_t bins = 0;
    for (size_t kind = 0; kind < problem->fleet.kinds; kind++)
        bins += problem->fleet.available[kind];
    return (size_t)max64(REFUSALS, REFUSALS * (int64_t)problem->n / max64(bins, 1));
}

/* Adds each item that fits, in order from this position on. Rules and correlations can refuse an
 * item that the segment tree admits. After many refusals the steps between the items tried grow, so
 * that the time stays nearly linear. */
static void fill_in_order(RemainingItems *remaining, Bin *bin, size_t from) {
    size_t refusals = 0, step = 1;
    size_t p = remaining_next(remaining, from, bin);
    while (p < remaining->problem->n) {
        if (!take(remaining, bin, p)) {
            refusals++;
            if (refusals > remaining->most_refusals)
                step += 1 + step / 4;
            p += step;
        }
        p = remaining_next(remaining, p, bin);
    }
}

/* Returns the dot product of what the item uses with the room that is left, or -1 if it needs more
 * of some resource than there is. */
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

/* Adds the item that best matches the bin's room, again and again, until there is none or the bin
 * refuses it. It compares the first items that may fit, and an ever thinner sample of the rest. */
static void fill_by_fit(RemainingItems *remaining, Bin *bin, size_t from) {
    const size_t n = remaining->problem->n;
    for (size_t chosen = 0; chosen < n;) {
        double best = -1;
        size_t seen = 0, step = 1;
        chosen = n;
        for (size_t p = from; (p = remaining_next(remaining, p, bin)) < n; p += step) {
            const double product = match(bin, remaining->order[p]);
            if (product > best) {
                best = product;
                chosen = p;
            }
            seen++;
            if (seen > COMPARED)
                step += 1 + step / 8;
        }
        meter_spend(bin->meter, seen * (4 + remaining->problem->resources / 2));
        if (chosen < n && !take(remaining, bin, chosen))
            return;
    }
}

/* Fills the bin from this position on: by best match first if that was asked for, and then in
 * order. */
static void fill(RemainingItems *remaining, Bin *bin, size_t from) {
    if (remaining->by_fit)
        fill_by_fit(remaining, bin, from);
    fill_in_order(remaining, bin, from);
}

/* Chooses the unplaced items that are on offer for an exchange: the next few in order, and a random
 * sample of the rest. */
static void offer_from(const RemainingItems *remaining, Exchange *exchange, size_t from) {
    const size_t n = remaining->problem->n;
    int32_t items[NEAR + FAR];
    size_t count = 0;
    for (size_t p = from; count < NEAR + FAR && (p = remaining_next(remaining, p, NULL)) < n; p++) {
        items[count++] = (int32_t)remaining->order[p];
        const size_t missing = NEAR + FAR - count;
        if (missing <= FAR)
            p += random_index(exchange->seed, 1 + 2 * (n - p) / (missing + 1) / (1 + missing / 4));
    }
    subsets_form(&exchange->in, exchange->bin, items, count, count);
    meter_spend(exchange->bin->meter, 16 * count);
}

/* Returns how far the price of what the bin holds is from its capacity. */
static double waste(const Exchange *exchange) {
    return fabs(exchange->bin->capacity - price_of_bin(exchange->bin, exchange->price));
}

/* Fills a wasteful bin more tightly, by up to three exchanges with the unplaced items. The bin
 * keeps its first item, which would only be harder to place later. */
static void improve(RemainingItems *remaining, Exchange *exchange, size_t first) {
    for (size_t i = 0; i < sizeof WASTES / sizeof *WASTES && waste(exchange) > WASTES[i]; i++) {
        Move move;
        offer_from(remaining, exchange, first);
        if (!exchange_best(exchange, 1, &move))
            return;
        for (int k = 0; k < 2; k++) {
            remaining_change(remaining, move.out.item[k], 1);
            remaining_change(remaining, move.in.item[k], -1);
        }
    }
}

/* The kinds of which bins are left: those in `kinds` from `first` on. */
typedef struct {
    const ckp_first_fit_options *how;
    int32_t *kinds;
    size_t first;
    int64_t *left; /* for each kind of the fleet */
} BinSupply;

/* Removes the kind at this place from the list. The kinds before it shift up, which costs no more
 * than the scan that reached it. */
static void remove_kind(BinSupply *supply, size_t place) {
    memmove(supply->kinds + supply->first + 1, supply->kinds + supply->first,
            (place - supply->first) * sizeof *supply->kinds);
    supply->first++;
}

/* Opens a bin for the item at this position, and puts the item in. With several tries, it fills a
 * trial bin of each kind, and chooses the kind that holds the most price for its outlay. Returns
 * false if no kind that is left takes the item. */
static bool open_best(RemainingItems *remaining, BinSupply *supply, Bin *bin, size_t position) {
    const ckp_first_fit_options *how = supply->how;
    const double mean = bin->problem->mean[remaining->order[position]];
    int32_t chosen = -1;
    double best = -1;
    for (size_t k = supply->first, tried = 0; k < how->count && tried < how->tries; k++) {
        const int32_t kind = supply->kinds[k];
        if (supply->left[kind] <= 0) {
            remove_kind(supply, k);
            continue;
        }
        if (mean > bin->problem->fleet.capacity[kind] * (1 + CKP_FITS))
            continue;
        bin_reset(bin, kind);
        if (!take(remaining, bin, position))
            continue;
        if (how->tries == 1)
            return true;
        tried++;
        fill(remaining, bin, position);
        const double worth = price_of_bin(bin, how->price) / how->outlay[kind];
        if (worth > best) {
            best = worth;
            chosen = kind;
        }
        for (size_t i = 0; i < bin->count; i++)
            remaining_change(remaining, bin->items[i], 1);
    }
    if (chosen < 0)
        return false;
    bin_reset(bin, chosen);
    return take(remaining, bin, position);
}

/* Stores the bin, and repeats it for as long as there are bins of its kind and copies of all that
 * it holds. */
static void store_repeatedly(RemainingItems *remaining, BinSupply *supply, const Bin *bin,
                             ckp_bins *bins) {
    bool enough;
    do {
        bin_store(bin, bins);
        supply->left[bin->kind]--;
        enough = supply->left[bin->kind] > 0;
        /* Take the copies for one more such bin, and give them back if something is missing. */
        for (size_t k = 0; k < bin->count; k++) {
            remaining->unplaced[bin->items[k]]--;
            enough &= remaining->unplaced[bin->items[k]] >= 0;
        }
        for (size_t k = 0; !enough && k < bin->count; k++)
            remaining->unplaced[bin->items[k]]++;
    } while (enough);
    /* The counts were changed directly, so the segment tree is brought up to date. */
    for (size_t k = 0; k < bin->count; k++)
        remaining_change(remaining, bin->items[k], 0);
}

/* Copies the list of kinds, and how many bins there are of each. */
static bool supply_open(BinSupply *supply, const ckp_fleet *fleet, Meter *meter) {
    if (!(RESERVE(meter, supply->kinds, supply->how->count) &&
          RESERVE(meter, supply->left, fleet->kinds)))
        return false;
    for (size_t k = 0; k < supply->how->count; k++)
        supply->kinds[k] = (int32_t)supply->how->kinds[k];
    for (size_t kind = 0; kind < fleet->kinds; kind++)
        supply->left[kind] = fleet->available[kind];
    return true;
}

/* Opens and fills new bins, each for the first unplaced item, until the items or the bins run out.
 * An item that no kind takes is passed over. */
static void add_bins(RemainingItems *remaining, BinSupply *supply, Bin *bin, Exchange *exchange,
                     ckp_bins *bins) {
    for (size_t p = 0;;) {
        p = remaining_next(remaining, p, NULL);
        const bool bins_are_left = supply->first < supply->how->count;
        if (p >= remaining->problem->n || !bins_are_left || !meter_ok(bin->meter))
            return;
        if (!open_best(remaining, supply, bin, p)) {
            p++;
            continue;
        }
        fill(remaining, bin, p);
        if (exchange)
            improve(remaining, exchange, p);
        store_repeatedly(remaining, supply, bin, bins);
    }
}

/* Tops up each given bin, and then opens new ones for the items that are left. */
ckp_outcome ckp_first_fit(const ckp_packing *problem, const ckp_first_fit_options *how,
                          const ckp_bins *given, const ckp_options *options, ckp_bins *bins) {
    Meter meter = meter_start(options);
    RemainingItems remaining = {.problem = problem,
                                .order = how->order,
                                .by_fit = how->by_fit,
                                .most_refusals = most_refusals(problem)};
    BinSupply supply = {.how = how};
    Bin bin;
    uint64_t seed = how->seed;
    Exchange *exchange = NULL;
    bins->count = 0;
    bool opened = bin_open(&bin, problem, &meter) && remaining_open(&remaining, given, &meter) &&
                  supply_open(&supply, &problem->fleet, &meter);
    if (opened && how->exchanges) {
        exchange = exchange_new(&bin, how->price, &seed);
        opened = exchange != NULL;
    }
    for (size_t k = 0; opened && k < given->count; k++) {
        bin_load(&bin, given, k);
        fill(&remaining, &bin, 0);
        if (bin.count > 0) {
            bin_store(&bin, bins);
            supply.left[bin.kind]--;
        }
    }
    if (opened)
        add_bins(&remaining, &supply, &bin, exchange, bins);
    FREE_ALL(&meter, exchange, supply.kinds, supply.left);
    remaining_close(&remaining, &meter);
    bin_close(&bin);
    return (ckp_outcome){meter.status, meter.work, opened};
}

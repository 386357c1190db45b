/* Guided local search (Voudouris and Tsang 1999), which makes overfull bins valid by swapping items
 * between bins, without adding a bin. Python calls it as ckp_local_search, after a change that
 * overfills some bins, such as merging two.
 *
 * A bin's cost is its excess times its penalty weight. To that it adds a little of its size, which
 * keeps items of like variance together, and a little for each item away from its home. An overfull
 * bin makes the best swap with the first partner that lowers their cost. If no partner does, its
 * penalty weight rises, until it pays to pass the excess on. So the excess wanders from bin to bin
 * until it meets room. */
#include "packing/swap.h"

#include <string.h>

enum {
    REACH = 4,  /* how far along the list of bins a neighbour can be */
    EPOCH = 20, /* rises for each bin, after which they get a new rate */
    NONE = -1,
};

/* The factors by which a penalty weight may rise. Slow rises suit a packing that is nearly right,
 * and fast ones leave one that is a dead end. */
static const double RATES[] = {1.2, 1.3, 1.4, 1.6, 1.9, 2.3, 3, 4, 5};

typedef struct {
    size_t partners;   /* that a bin tries before its weight rises */
    size_t near;       /* one partner in so many is a neighbour */
    double rise;       /* the share of a rate by which a weight rises */
    double size_share; /* the cost of a unit of size, as a share of two bins' lesser weight */
} Schedule;

/* Uncertain items in many bins take long to sort by their variance, and fast rises would undo
 * that. */
static const Schedule FAST = {40, 3, 1, 0.2}, SLOW = {150, 12, 0.25, 0.6};

/* With fewer items to a bin, how they fit matters more than their variance. */
enum { MANY_BINS = 24, MANY_ITEMS_A_BIN = 4 };

static const double MOST_PENALTY_WEIGHT = 1e30;

typedef struct {
    int32_t head;  /* its first entry; the others follow through `next` */
    int32_t place; /* in the list of overfull bins, or NONE */
    double penalty_weight;
} BinRecord;

typedef struct {
    ckp_bins *bins;
    BinRecord *records; /* for each bin */
    int32_t *next;      /* for each entry of `bins->items` */
    int32_t *overfull;  /* the list of the bins that are not valid */
    size_t invalid;     /* its length */
    size_t rises;
    Schedule schedule;
    double rate;
    uint64_t seed;
    SwapSearch *swap;
} LocalSearch;

/* Fills `bin` with the items that are now in bin k's linked list. */
static void load(const LocalSearch *search, Bin *bin, size_t k) {
    bin_reset(bin, search->bins->kind[k]);
    for (int32_t e = search->records[k].head; e != NONE; e = search->next[e])
        bin_add(bin, search->bins->items[e]);
}

/* Keeps the list of overfull bins up to date, given what bin k now holds. */
static void classify(LocalSearch *search, const Bin *bin, size_t k) {
    BinRecord *record = &search->records[k];
    const bool valid = bin_valid(bin);
    if (!valid && record->place == NONE) {
        record->place = (int32_t)search->invalid;
        search->overfull[search->invalid++] = (int32_t)k;
    } else if (valid && record->place != NONE) {
        const int32_t last = search->overfull[--search->invalid];
        search->overfull[record->place] = last;
        search->records[last].place = record->place;
        record->place = NONE;
    }
}

/* Moves the pair's items from one bin's linked list to another's. */
static void transfer(LocalSearch *search, Pair pair, size_t from, size_t to) {
    for (int k = 0; k < 2 && pair.item[k] != NO_ITEM; k++) {
        int32_t *link = &search->records[from].head;
        while (search->bins->items[*link] != pair.item[k])
            link = &search->next[*link];
        const int32_t entry = *link;
        *link = search->next[entry];
        search->next[entry] = search->records[to].head;
        search->records[to].head = entry;
    }
}

/* Draws a partner for bin k: a neighbour in the list, which holds similar items, or any bin. The
 * result may be k or past the end, and the caller then draws again. */
static size_t draw_partner(LocalSearch *search, size_t k) {
    if (random_index(&search->seed, search->schedule.near) == 0)
        return k + random_index(&search->seed, 2 * REACH + 1) - REACH;
    return random_index(&search->seed, search->bins->count);
}

/* Raises the penalty weight of bin k, which has found no swap. Each epoch draws a new rate for
 * that. So that old penalties fade, the weight of the next bin in turn falls back to its power of
 * 15/16. */
static void raise_penalty_weight(LocalSearch *search, size_t k) {
    const size_t count = search->bins->count;
    if (search->rises % (EPOCH * count) == 0) {
        const double drawn = RATES[random_index(&search->seed, sizeof RATES / sizeof *RATES)];
        search->rate = 1 + search->schedule.rise * (drawn - 1);
    }
    search->rises++;
    search->records[k].penalty_weight =
        lesser(search->records[k].penalty_weight * search->rate, MOST_PENALTY_WEIGHT);
    double *fading = &search->records[search->rises % count].penalty_weight;
    *fading /= sqrt(sqrt(sqrt(sqrt(*fading))));
}

/* Picks an overfull bin at random, and makes its best swap with the first partner that offers a
 * gain. If none does, it raises the bin's penalty weight. */
static void step(LocalSearch *search) {
    const size_t count = search->bins->count;
    const size_t k = (size_t)search->overfull[random_index(&search->seed, search->invalid)];
    SwapSide *own = &search->swap->own, *other = &search->swap->other;
    load(search, own->bin, k);
    swap_side_update(own, search->records[k].penalty_weight, &search->seed);
    for (size_t tries = 0; tries < search->schedule.partners && tries < 2 * count; tries++) {
        const size_t partner = draw_partner(search, k);
        if (partner == k || partner >= count)
            continue;
        load(search, other->bin, partner);
        swap_side_update(other, search->records[partner].penalty_weight, &search->seed);
        Move move;
        if (swap_best(search->swap, &move)) {
            search->swap->spare_moves += own->bin->moves + other->bin->moves;
            bin_apply(own->bin, move);
            bin_apply(other->bin, reversed(move));
            search->swap->spare_moves -= own->bin->moves + other->bin->moves;
            transfer(search, move.out, k, partner);
            transfer(search, move.in, partner, k);
            classify(search, own->bin, k);
            classify(search, other->bin, partner);
            return;
        }
    }
    raise_penalty_weight(search, k);
}

/* Links each bin's entries, and lists the bins that are not valid. */
static void link_entries(LocalSearch *search, Bin *bin) {
    const ckp_bins *bins = search->bins;
    for (size_t k = 0; k < bins->count; k++) {
        const int32_t begin = bins->start[k], end = bins->start[k + 1];
        search->records[k] =
            (BinRecord){begin < end ? begin : NONE, .place = NONE, .penalty_weight = 1};
        for (int32_t e = begin; e < end; e++)
            search->next[e] = e + 1 < end ? e + 1 : NONE;
        load(search, bin, k);
        classify(search, bin, k);
        search->swap->spare_moves -= bin->moves;
    }
}

/* Writes the linked lists back to `bins`, with each bin's entries side by side again. */
static void unlink_entries(const LocalSearch *search, int32_t *scratch) {
    ckp_bins *bins = search->bins;
    int32_t end = 0;
    for (size_t k = 0; k < bins->count; k++) {
        for (int32_t e = search->records[k].head; e != NONE; e = search->next[e])
            scratch[end++] = bins->items[e];
        bins->start[k + 1] = end;
    }
    memcpy(bins->items, scratch, (size_t)end * sizeof *scratch);
}

/* Chooses the slow schedule for many bins that each hold several independent, uncertain items
 * without rules. Otherwise it chooses the fast one. */
static Schedule schedule_for(const ckp_packing *problem, const ckp_bins *bins) {
    bool varies = false;
    for (int32_t e = 0; e < bins->start[bins->count]; e++)
        varies |= problem->variance[bins->items[e]] > 0;
    const bool only_weights = !problem->resources && !problem->rows && !problem->covariance;
    const bool crowded = (size_t)bins->start[bins->count] >= MANY_ITEMS_A_BIN * bins->count;
    return varies && only_weights && crowded && bins->count >= MANY_BINS ? SLOW : FAST;
}

/* Takes steps until no bin is overfull or a limit is met, and then writes the bins back. */
ckp_outcome ckp_local_search(const ckp_packing *problem, uint64_t seed, const ckp_options *options,
                             ckp_bins *bins) {
    Meter meter = meter_start(options);
    const size_t count = bins->count, entries = (size_t)bins->start[count];
    LocalSearch search = {.bins = bins, .schedule = schedule_for(problem, bins), .seed = seed};
    int32_t *scratch = NULL;
    Bin own, other = {.meter = &meter};
    const bool opened = bin_open(&own, problem, &meter) && bin_open(&other, problem, &meter) &&
                        RESERVE(&meter, search.swap, 1) && RESERVE(&meter, search.records, count) &&
                        RESERVE(&meter, search.overfull, count) &&
                        RESERVE(&meter, search.next, entries) && RESERVE(&meter, scratch, entries);
    if (opened) {
        swap_start(search.swap, &own, &other, search.schedule.size_share);
        link_entries(&search, &own);
        while (search.invalid > 0 && count > 1 && meter_ok(&meter))
            step(&search);
        unlink_entries(&search, scratch);
    }
    bin_close(&own);
    bin_close(&other);
    FREE_ALL(&meter, search.swap, search.records, search.overfull, search.next, scratch);
    return (ckp_outcome){meter.status, meter.work, opened && search.invalid == 0};
}

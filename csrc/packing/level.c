/* Shares out spare room by swapping subsets of up to two items between valid bins. Python calls it
 * on a finished packing, to make the riskiest bin safer.
 *
 * A bin's score is the room above its mean, in multiples of z deviations, under the tightest of its
 * uncertain limits. A valid bin scores at least 1, and a higher score is a safer bin.
 *
 * The search runs in rounds. In each, the best bins are donors, and swap with the worst in turn.
 * A swap lifts the needy bin to about the average, and takes as little from the donor as it can.
 *
 * A first series of rounds raises the lowest score. That leaves bins of steady items nearly full,
 * where an error in the means would hurt. So a second series lowers the highest load, as far as
 * that costs next to nothing in the lowest score. */
#include "packing/swap.h"
#include "support/lanes.h"

#include <stdlib.h>
#include <string.h>

enum {
    PARTNERS = 2,           /* donors that a bin tries in one round */
    PARTNERS_OF_WORST = 24, /* the same for the worst bin */
    FEW_BINS = 4,           /* among which the worst tries even a partner that is no better */
};

/* The least gains that are worth a swap: as a share of the score, and of the capacity. */
static const double SCORE_STEP = 0.003, ROOM_STEP = 0.0015;
/* The share of the lowest score that the second series may give up. */
static const double SCORE_SPARED = 0.03;
/* The share of the way to the average that a bin is lifted. Swaps overshoot, so it is below 1. */
static const double LIFT = 0.85;
/* Higher scores count as this one, since there is no risk left to speak of. */
static const double SAFE = 1e3;

typedef enum { SCORE, ROOM } Aim;

typedef struct {
    double of[2]; /* the score, and the share of the capacity that the load leaves free */
} Merit;

typedef struct {
    Merit merit;
    double weight[2]; /* of each merit in its average: the deviation, and the capacity */
    double key;       /* the merit that the present series aims at */
    size_t bin;
    size_t tries; /* in this round */
    bool swapped;
} Standing;

typedef struct {
    ckp_bins *bins, next;           /* a round reads the first and writes the second */
    Standing *standings, *upcoming; /* of those two */
    SwapSearch *swap;
    Meter *meter;
    Aim aim;
    double least_score; /* that a swap may leave */
    double average;     /* of the merits, at the start of the round */
    double target;      /* the merit to which the present swap should lift the needy bin */
} Levelling;

typedef struct {
    double mean, variance, high;
} Totals;

/* Returns the room above the mean in deviations, which is 0 if the mean is over the limit. */
static double score_within(double limit, double mean, double variance) {
    if (mean > limit * (1 + CKP_RETURNED))
        return 0;
    return variance > 0 ? lesser((limit - mean) / sqrt(variance), SAFE) : SAFE;
}

/* Returns the merit of a bin whose weights have these totals, without regard to its rules. */
static Merit merit_of_weights(double capacity, Totals totals) {
    const double load = lesser(totals.mean + sqrt(greater(totals.variance, 0)), totals.high);
    const bool is_sure = totals.high <= capacity * (1 + CKP_RETURNED);
    const double score = is_sure ? SAFE : score_within(capacity, totals.mean, totals.variance);
    return (Merit){{score, 1 - load / greater(capacity, 1e-60)}};
}

/* Returns the merit of a bin, whose score is the least over its weights and uncertain budgets. */
static Merit merit_of_bin(const Bin *bin) {
    const double high = bin->problem->high ? sum_value(bin->high) : INFINITY;
    Merit merit =
        merit_of_weights(bin->capacity, (Totals){sum_value(bin->mean), bin_variance(bin), high});
    for (size_t r = 0; r < bin->problem->uncertain; r++) {
        const double score =
            score_within(bin->most[r], sum_value(bin->used[r]), sum_value(bin->use_variance[r]));
        merit.of[SCORE] = lesser(merit.of[SCORE], score);
    }
    return merit;
}

static Standing standing_of(const Bin *bin, size_t k) {
    const double deviation = sqrt(greater(bin_variance(bin), 0));
    return (Standing){.merit = merit_of_bin(bin), .weight = {deviation, bin->capacity}, .bin = k};
}

/* Returns the merit of a side that gives its subset `out` for subset `in` of its partner. */
static Merit merit_after(const SwapSide *side, size_t out, const SwapSide *partner, size_t in,
                         double overlap) {
    const Bin *bin = side->bin;
    const Totals totals = {side->mean - side->subsets.mean[out] + partner->subsets.mean[in],
                           side->variance + side->removed[out] + partner->added[in] - overlap,
                           side->high - side->subsets.high[out] + partner->subsets.high[in]};
    Merit merit = merit_of_weights(bin->capacity, totals);
    for (size_t r = 0; r < bin->problem->resources; r++) {
        const double use = bin->used[r].rounded - side->use[r][out] + partner->use[r][in];
        double variance = 0;
        if (r < bin->problem->uncertain)
            variance = bin->use_variance[r].rounded - side->use_variance[r][out] +
                       partner->use_variance[r][in];
        merit.of[SCORE] = lesser(merit.of[SCORE], score_within(bin->most[r], use, variance));
    }
    return merit;
}

/* Returns the least merit that counts as a gain on this one. */
static double step_above(Aim aim, double merit) {
    return aim == SCORE ? merit * (1 + SCORE_STEP) : merit + ROOM_STEP;
}

/* Marks those of the first `count` subsets of `own` that could be swapped for subset h of `other`
 * in a swap of this worth, and returns whether any could. It is a quick test of the weights alone,
 * which takes no roots. */
VECTORISED static bool screen(const Levelling *search, size_t count, size_t h,
                              const double *overlap, double worth, double *restrict passed) {
    const SwapSide *own = &search->swap->own, *other = &search->swap->other;
    double own_limit = own->bin->limit, own_square = 1;
    double other_limit = other->bin->limit, other_square = 1;
    const double own_merit = lesser(worth, search->target);
    if (search->aim == SCORE) {
        own_square = own_merit * own_merit;
        other_square = worth * worth;
    } else {
        own_limit *= 1 - own_merit;
        other_limit *= 1 - worth;
    }
    const Lanes zero = {0};
    Lanes found = zero;
    for (size_t g = 0; g < count; g += LANES) {
        const Lanes mean = other->subsets.mean[h] - LOAD(own->subsets.mean + g);
        const Lanes high = other->subsets.high[h] - LOAD(own->subsets.high + g);
        const Lanes own_room = (own_limit - own->mean) - mean;
        const Lanes other_room = (other_limit - other->mean) + mean;
        const Lanes own_variance =
            (own->variance + other->added[h]) + LOAD(own->removed + g) - LOAD(overlap + g);
        const Lanes other_variance =
            (other->variance + other->removed[h]) + LOAD(own->added + g) - LOAD(overlap + g);
        const Lanes own_excess = own_square * own_variance - own_room * ABSOLUTE(own_room);
        const Lanes other_excess =
            other_square * other_variance - other_room * ABSOLUTE(other_room);
        const Lanes own_passes =
            WHERE((own_excess <= zero) | (high <= own_limit - own->high), zero + 1);
        const Lanes both =
            WHERE((other_excess <= zero) | (high >= other->high - other_limit), own_passes);
        STORE(passed + g, both);
        found += both;
    }
    return lanes_total(&found) > 0;
}

/* Whether the swap, as seen from `own`, adds to neither bin's excess over its rows, empties neither
 * bin, and adds no move from a home. */
static bool is_allowed(const Bin *own, const Bin *other, Move move) {
    int arrivals = 0;
    int64_t more_moves = 0;
    for (int k = 0; k < 2; k++) {
        const int32_t in = move.in.item[k], out = move.out.item[k];
        arrivals += (in != NO_ITEM) - (out != NO_ITEM);
        if (in != NO_ITEM)
            more_moves +=
                moves_into(own->problem, in, own->kind) - moves_into(own->problem, in, other->kind);
        if (out != NO_ITEM)
            more_moves += moves_into(own->problem, out, other->kind) -
                          moves_into(own->problem, out, own->kind);
    }
    return more_moves <= 0 && -arrivals < (int)own->count && arrivals < (int)other->count &&
           bin_row_change(own, move) <= 0 && bin_row_change(other, reversed(move)) <= 0;
}

/* Writes the move of the needy bin `own` that is worth most. False if none is worth more than
 * `wanted`. The worth is the lesser merit of the two bins, but once the needy bin meets the target
 * it is the donor's merit. */
static bool best_move(Levelling *search, double wanted, bool with_pairs, Move *move) {
    SwapSearch *swap = search->swap;
    SwapSide *own = &swap->own, *other = &swap->other;
    const size_t own_count = with_pairs ? own->subsets.count : own->subsets.slots;
    const size_t other_count = with_pairs ? other->subsets.count : other->subsets.slots;
    double passed[SWAPPED_SUBSETS];
    size_t tested = 0;
    bool found = false;
    for (size_t h = 0; h < other_count; h++) {
        const double *overlap =
            overlap_with(&swap->overlap, own->bin, &other->subsets, h, &own->subsets);
        if (!screen(search, own_count, h, overlap, wanted, passed))
            continue;
        for (size_t g = 0; g < own_count; g++) {
            if (passed[g] == 0)
                continue;
            tested++;
            const Merit first = merit_after(own, g, other, h, overlap[g]);
            const Merit second = merit_after(other, h, own, g, overlap[g]);
            const double lifted = first.of[search->aim], left = second.of[search->aim];
            const double worth = lifted >= search->target ? left : lesser(lifted, left);
            if (worth <= wanted || lesser(first.of[SCORE], second.of[SCORE]) < search->least_score)
                continue;
            const Move trial = {.in = subset_items(&other->subsets, h),
                                .out = subset_items(&own->subsets, g)};
            if (is_allowed(own->bin, other->bin, trial)) {
                wanted = worth;
                *move = trial;
                found = true;
            }
        }
    }
    meter_spend(search->meter, other_count * (4 + own_count / 3) +
                                   tested * (8 + 2 * own->bin->problem->resources));
    return found;
}

/* Writes the bin for the next round. */
static void keep(Levelling *search, const Bin *bin) {
    search->upcoming[search->next.count] = standing_of(bin, search->next.count);
    bin_store(bin, &search->next);
}

/* Makes the best swap between the two surveyed bins, if it is worth more than `wanted`. */
static bool try_swap(Levelling *search, double wanted) {
    SwapSearch *swap = search->swap;
    Bin *own = swap->own.bin, *other = swap->other.bin;
    subsets_variance_change(&swap->own.subsets, other, 1, swap->own.added);
    subsets_variance_change(&swap->other.subsets, own, 1, swap->other.added);
    overlap_start(&swap->overlap, own, &swap->other.subsets, &swap->own.subsets);
    /* Single items nearly always do, and are several times fewer than pairs. */
    Move move;
    if (!best_move(search, wanted, false, &move) && !best_move(search, wanted, true, &move))
        return false;
    bin_apply(own, move);
    bin_apply(other, reversed(move));
    if (bin_valid(own) && bin_valid(other)) /* the search's own arithmetic is not exact */
        return true;
    bin_apply(other, move);
    return false;
}

/* Whether the bin of this rank may still ask a donor for a swap in this round. */
static bool is_waiting(const Levelling *search, size_t rank) {
    const Standing *standing = &search->standings[rank];
    return !standing->swapped && standing->tries < (rank == 0 ? PARTNERS_OF_WORST : PARTNERS);
}

/* Whether a donor of this merit is far enough ahead to leave both bins a step better than the needy
 * one. Among few bins there is time to try any donor, as a better mix of items can help both. */
static bool may_help(const Levelling *search, double merit, size_t rank) {
    const double wanted = step_above(search->aim, search->standings[rank].key);
    if (rank == 0)
        return search->bins->count <= FEW_BINS || merit >= step_above(search->aim, wanted);
    return wanted < search->average && merit >= step_above(search->aim, search->average);
}

/* The bin of rank `donor` swaps with the waiting bins from rank `first` on, while it has room. */
static void donate(Levelling *search, size_t donor, size_t first, uint64_t seed) {
    SwapSide *own = &search->swap->own, *other = &search->swap->other;
    Standing *giving = &search->standings[donor];
    double merit = giving->key;
    bin_load(other->bin, search->bins, giving->bin);
    swap_side_update(other, 1, &seed);
    for (size_t rank = first; rank < donor && meter_spend(search->meter, 1); rank++) {
        if (!is_waiting(search, rank))
            continue;
        if (!may_help(search, merit, rank))
            break;
        Standing *needy = &search->standings[rank];
        needy->tries++;
        bin_load(own->bin, search->bins, needy->bin);
        swap_side_update(own, 1, &seed);
        const double wanted = step_above(search->aim, needy->key);
        search->target = greater(wanted, needy->key + LIFT * (search->average - needy->key));
        if (!try_swap(search, wanted))
            continue;
        needy->swapped = giving->swapped = true;
        keep(search, own->bin);
        merit = merit_of_bin(other->bin).of[search->aim];
        swap_side_update(other, 1, &seed);
    }
    if (giving->swapped)
        keep(search, other->bin);
}

static int by_key(const void *first, const void *second) {
    const Standing *a = first, *b = second;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->bin > b->bin) - (a->bin < b->bin);
}

/* Adds the bins that have not swapped to those that have, and makes them all the present ones. */
static void end_round(Levelling *search) {
    ckp_bins *bins = search->bins, *next = &search->next;
    for (size_t rank = 0; rank < bins->count; rank++) {
        const Standing standing = search->standings[rank];
        if (standing.swapped)
            continue;
        const int32_t begin = bins->start[standing.bin], end = next->start[next->count];
        const int32_t length = bins->start[standing.bin + 1] - begin;
        memcpy(next->items + end, bins->items + begin, (size_t)length * sizeof *bins->items);
        search->upcoming[next->count] = standing;
        search->upcoming[next->count].bin = next->count;
        next->kind[next->count] = bins->kind[standing.bin];
        next->start[++next->count] = end + length;
    }
    const size_t entries = (size_t)next->start[next->count];
    memcpy(bins->start, next->start, (bins->count + 1) * sizeof *bins->start);
    memcpy(bins->items, next->items, entries * sizeof *bins->items);
    memcpy(bins->kind, next->kind, bins->count * sizeof *bins->kind);
    memcpy(search->standings, search->upcoming, bins->count * sizeof *search->standings);
    meter_spend(search->meter, 32 * bins->count + entries / 8);
}

/* Sorts the bins from worst to best, and finds the merit that all would have if they were level. */
static void begin_round(Levelling *search) {
    double total = 0, weight = 0;
    for (size_t k = 0; k < search->bins->count; k++) {
        Standing *standing = &search->standings[k];
        standing->key = standing->merit.of[search->aim];
        standing->tries = 0;
        total += standing->key * standing->weight[search->aim];
        weight += standing->weight[search->aim];
    }
    search->average = weight > 0 ? total / weight : SAFE;
    qsort(search->standings, search->bins->count, sizeof *search->standings, by_key);
    search->next.count = 0;
}

/* Lets each donor in turn swap with the needy bins. Returns whether the worst bin has gained. */
static bool run_round(Levelling *search, uint64_t seed) {
    begin_round(search);
    size_t first = 0;
    for (size_t donor = search->bins->count - 1; donor > first; donor--) {
        if (!meter_ok(search->meter) || !may_help(search, search->standings[donor].key, first))
            break;
        if (!search->standings[donor].swapped)
            donate(search, donor, first, seed);
        while (first < donor && !is_waiting(search, first))
            first++;
    }
    const bool gained = search->standings[0].swapped;
    end_round(search);
    return gained;
}

/* Runs rounds that raise the lowest merit of this aim, until they fail or the work is done. */
static void run_series(Levelling *search, Aim aim, double least_score, int64_t work) {
    search->aim = aim;
    search->least_score = least_score;
    /* A round that fails the worst bin may still give it new partners, so it gets a second. */
    int failures = 0;
    for (uint64_t round = 1; failures < 2 && search->meter->work < work; round++)
        failures = run_round(search, round) && meter_ok(search->meter) ? 0 : failures + 1;
}

static double lowest_score(const Levelling *search) {
    double lowest = SAFE;
    for (size_t k = 0; k < search->bins->count; k++)
        lowest = lesser(lowest, search->standings[k].merit.of[SCORE]);
    return lowest;
}

/* Runs both series of rounds. Returns whether the lowest score has risen. */
static bool level(Levelling *search, int64_t work) {
    Bin *bin = search->swap->own.bin;
    for (size_t k = 0; k < search->bins->count; k++) {
        bin_load(bin, search->bins, k);
        search->standings[k] = standing_of(bin, k);
    }
    const double before = lowest_score(search);
    run_series(search, SCORE, 1, work / 3 * 2);
    const double after = lowest_score(search);
    if (after < step_above(SCORE, before))
        return false;
    const double spared = lesser(SCORE_SPARED * after, (after - before) / 8);
    run_series(search, ROOM, after - spared, work);
    return true;
}

ckp_outcome ckp_level(const ckp_packing *problem, const ckp_options *options, ckp_bins *bins) {
    Meter meter = meter_start(options);
    const size_t count = bins->count, entries = (size_t)bins->start[count];
    Levelling search = {.bins = bins, .meter = &meter};
    Bin own, other = {.meter = &meter};
    bool safer = false;
    if (bin_open(&own, problem, &meter) && bin_open(&other, problem, &meter) &&
        RESERVE(&meter, search.swap, 1) && RESERVE(&meter, search.standings, count) &&
        RESERVE(&meter, search.upcoming, count) && RESERVE(&meter, search.next.start, count + 1) &&
        RESERVE(&meter, search.next.items, entries) && RESERVE(&meter, search.next.kind, count) &&
        count > 1) {
        swap_start(search.swap, &own, &other, 0);
        search.next.start[0] = 0;
        safer = level(&search, options->work);
    }
    bin_close(&own);
    bin_close(&other);
    FREE_ALL(&meter, search.swap, search.standings, search.upcoming, search.next.start,
             search.next.items, search.next.kind);
    return (ckp_outcome){meter.status, meter.work, safer};
}

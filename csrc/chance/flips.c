/* Enumerates the selections near a linear solution, for independent weights.
 *
 * Every selection is the rounded linear solution with some items flipped. Each flip takes its loss,
 * the magnitude of its reduced cost, off the linear bound. So only the sets of flips whose losses
 * add up to at most the gap can reach the target. They are built breadth first, from the cheapest
 * flip on, and every better incumbent shrinks the gap.
 *
 * If the list of sets grows long, it becomes a table by profit, and a new list starts from the next
 * flip. Each set of that list looks up its few possible partners in the table. This is the meet in
 * the middle of Horowitz and Sahni (1974).
 *
 * There is no dominance, so a set costs only a few instructions. And since no set stands in for
 * another, each is tested against the true load. The number of sets can be exponential, so the
 * caller gives a budget. */
#include "chance/flips.h"
#include "chance/cheap_flips.h"

enum {
    MOST_FLIPS = 64,  /* a set has a bit for each */
    MOST_SETS = 4096, /* that the list may hold before a flip */
    FIRST_ROOM = 512, /* for sets, which spares most searches a second allocation */

    FREE_FLIPS = 6, /* a wider search may use this many, however small the gap */
    SMALL_TABLE = 1 << FREE_FLIPS,
    LARGE_TABLE = 1024,
    LOOK_UP_COST = 3, /* in sets, besides those that it finds */

    SETS_BEFORE_VARYING = 512,
    SETS_BEFORE_PAIRING = 64,
    FLIPS_WORTH_PAIRING = 32, /* with fewer to go through, the enumeration is quick anyway */
};

/* A wider search lets the losses exceed the gap by this share of it. */
static const double WIDENING = 0.2;

static const size_t NO_ENTRY = SIZE_MAX;

/* A set of flips, and the selection that it makes. `room` is the capacity less that selection's
 * mean. It and `variance` are plain sums, which only pick the sets that are worth an exact test. */
struct FlipSet {
    double room, variance;
    int64_t profit;
    uint64_t flips; /* bit i is for the i-th cheapest flip */
    double loss;
};

/* An index of sets by their profit. Bucket b is for a range of 2^shift profits, and holds the sets
 * from start[b] up to start[b + 1]. */
typedef struct {
    size_t flips; /* the sets are made of this many of the cheapest */
    int64_t lowest, highest;
    int shift;
    uint16_t start[LARGE_TABLE + 1];
} Table;

typedef struct {
    Tree *tree;
    const Node *node;
    Neighbourhood around;
    Totals base; /* of the rounded linear solution */
    CheapFlips *cheap;
    double free_loss; /* a wider search goes up to this loss, however small the gap */

    /* These fall as the incumbent improves. */
    double gap;
    double most_loss; /* of a set that is worth building */

    FlipSet **sets; /* holds the `tabled` sets of the table, and then the `listed` ones */
    size_t tabled, listed;
    Table *table;

    /* The incumbent, if it was found here: a set, and an entry of `lp` that is flipped too. */
    bool improved;
    uint64_t best_flips;
    size_t best_paired;
} Enumeration;

/* Updates the gap and the limit on the losses, for the present target. */
static void follow_target(Enumeration *search) {
    search->gap = tree_gap(search->tree, search->node, search->around.bound);
    if (search->around.widen)
        search->most_loss = greater(search->gap * (1 + WIDENING), search->free_loss);
    else
        search->most_loss = search->gap * (1 + 1e-12); /* for the rounding in a sum of losses */
}

/* Returns 1 if flipping entry k takes it, and -1 if that leaves it out. */
static inline int direction(const Tree *tree, size_t k) {
    return 1 - 2 * tree->lp.take[k];
}

static inline void add_flip(const Tree *tree, size_t k, Totals *totals) {
    const int sign = direction(tree, k);
    totals->profit += sign * tree->free.profit[k];
    sum_add(&totals->mean, sign * tree->free.mean[k]);
    sum_add(&totals->variance, sign * tree->free.variance[k]);
}

/* Makes the set, with the flip of entry `paired`, the incumbent if its true load fits and it is
 * better. Only the last such selection is written out, by write_incumbent. */
static void offer(Enumeration *search, uint64_t flips, size_t paired) {
    Tree *tree = search->tree;
    Totals totals = search->base;
    for (uint64_t rest = flips; rest != 0; rest &= rest - 1) {
        const size_t k = search->cheap->entry[lowest_bit(rest)];
        if (k == paired)
            return;
        add_flip(tree, k, &totals);
    }
    if (paired != NO_ENTRY)
        add_flip(tree, paired, &totals);
    const bool fits = totals_load(&totals) <= tree->capacity * (1 + CKP_ACCEPTED);
    if (fits && goal_offer(&tree->goal, totals.profit)) {
        search->improved = true;
        search->best_flips = flips;
        search->best_paired = paired;
        follow_target(search);
    }
}

/* Writes the selection to `tree->x`, if a new incumbent has been found since the last call. */
static void write_incumbent(Enumeration *search) {
    if (!search->improved)
        return;
    search->improved = false;
    const Tree *tree = search->tree;
    tree_selection(tree, search->node, tree->x);
    for (uint64_t rest = search->best_flips; rest != 0; rest &= rest - 1)
        tree->x[tree->items[search->cheap->entry[lowest_bit(rest)]]] ^= 1;
    if (search->best_paired != NO_ENTRY)
        tree->x[tree->items[search->best_paired]] ^= 1;
}

/* Returns the empty set. Its room and variance err towards fitting, by more than the rounding of 64
 * flips of items that each fit alone. So no set that fits is passed over. */
static FlipSet empty_set(const Enumeration *search) {
    const double capacity = search->tree->capacity, margin = 4e-12;
    const double mean = sum_value(search->base.mean), variance = sum_value(search->base.variance);
    return (FlipSet){.room = capacity - mean + margin * (capacity + mean),
                     .variance = variance - margin * (capacity * capacity + variance),
                     .profit = search->base.profit};
}

/* Returns what the i-th cheapest flip adds to a set. */
static inline FlipSet change_by(const Enumeration *search, size_t i) {
    const Tree *tree = search->tree;
    const size_t k = search->cheap->entry[i];
    const int sign = direction(tree, k);
    return (FlipSet){-sign * tree->free.mean[k], sign * tree->free.variance[k],
                     sign * tree->free.profit[k], UINT64_C(1) << i, flip_loss(&tree->lp, k)};
}

static inline FlipSet changed(FlipSet set, FlipSet change) {
    return (FlipSet){set.room + change.room, set.variance + change.variance,
                     set.profit + change.profit, set.flips + change.flips, set.loss + change.loss};
}

static inline bool is_worth_offering(FlipSet set, int64_t target) {
    /* This is room >= sqrt(variance), squared with its sign kept. */
    const bool may_fit = set.room * fabs(set.room) >= set.variance;
    return may_fit + (set.profit >= target) == 2; /* a sum, so that there is only one branch */
}

/* Offers the set together with each one flip, of any loss, that makes it fit and beat the
 * incumbent. The cheapest flips are often all of one size, and the item that fills the room is not
 * among them. */
VECTORISED static void pair(Enumeration *search, FlipSet set) {
    const Tree *tree = search->tree;
    const double *profit = tree->lp.profit, mu = search->around.mu;
    const Columns free = tree->free;
    const uint8_t *take = tree->lp.take;
    double wanted = (double)(tree->goal.best - set.profit) + 0.5;
    for (size_t k = 0, n = tree->lp.n; k < n; k += LANES) {
        const Lanes sign = 1 - WHERE_FLAGGED(take + k, (Lanes){0} + 2);
        const Lanes gain = sign * (LOAD(profit + k) + mu);
        const Lanes room = set.room - sign * LOAD(free.mean + k);
        const Lanes variance = set.variance + sign * LOAD(free.variance + k);
        unsigned hits = LANES_WHERE((gain > wanted) & (room * ABSOLUTE(room) >= variance));
        for (; hits != 0; hits &= hits - 1) {
            const size_t lane = (size_t)lowest_bit(hits);
            if (k + lane >= n || LANE(gain, lane) <= wanted)
                continue;
            offer(search, set.flips, k + lane);
            const double gap_to_best = search->gap + (double)(tree->goal.cutoff - tree->goal.best);
            if (gap_to_best < set.loss) /* no other partner can beat the incumbent */
                return;
            wanted = (double)(tree->goal.best - set.profit) + 0.5;
        }
    }
}

/* Pairs the empty set, and then each of the two cheapest flips. */
static void pair_cheapest(Enumeration *search) {
    const FlipSet empty = empty_set(search);
    pair(search, empty);
    for (size_t i = 0; i < 2 && search->gap >= 0; i++)
        pair(search, changed(empty, change_by(search, i)));
}

static inline size_t bucket_of(const Table *table, int64_t profit) {
    return (size_t)((profit - table->lowest) >> table->shift);
}

/* Returns whether the list should become the table. It should be about as long as the next list
 * will be, whose length grows as a power of the number of flips that are left. */
static bool wants_table(const Enumeration *search) {
    if (search->tabled > 0 || search->listed < SMALL_TABLE)
        return false;
    const size_t left = cheap_flips_affordable(search->cheap, search->most_loss);
    return left >= 4 && (search->listed >= LARGE_TABLE || 3 * search->listed >= left * left);
}

/* Moves the listed sets, which are made of the first `flips` flips, to the table by a counting
 * sort. The list starts again, and from now on holds what its sets add to those of the table. */
static void make_table(Enumeration *search, size_t flips) {
    Table *table = search->table;
    const size_t count = search->listed, buckets = count < LARGE_TABLE ? count : LARGE_TABLE;
    FlipSet *sorted = *search->sets, *sets = sorted + count;
    memcpy(sets, sorted, count * sizeof *sets);
    int64_t lowest = INT64_MAX, highest = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        lowest = min64(lowest, sets[i].profit);
        highest = max64(highest, sets[i].profit);
    }
    table->flips = flips;
    table->lowest = lowest;
    table->highest = highest;
    table->shift = 0;
    while ((highest - lowest) >> table->shift >= (int64_t)buckets)
        table->shift++;

    memset(table->start, 0, (buckets + 1) * sizeof *table->start);
    for (size_t i = 0; i < count; i++)
        table->start[bucket_of(table, sets[i].profit)]++;
    for (size_t bucket = 0, total = 0; bucket <= buckets; bucket++) {
        total += table->start[bucket];
        table->start[bucket] = (uint16_t)total;
    }
    for (size_t i = 0; i < count; i++)
        sorted[--table->start[bucket_of(table, sets[i].profit)]] = sets[i];
    search->tabled = count;
    search->listed = 1;
    sets[0] = (FlipSet){0};
}

/* Offers the sets of the table with this change. Their profit must reach the target, and the linear
 * bound limits it from above. Few sets lie in between.
 *
 * The upper limit is the target plus the spare loss. A better incumbent lowers it, so an earlier
 * look-up has missed nothing. The exception is when `most_loss` has come down to `free_loss` and
 * stays there. But then no change has any loss to spare, because the free flips are in the table.
 */
static INLINED void look_up(Enumeration *search, FlipSet change) {
    const Table *table = search->table;
    const double spare = search->most_loss - change.loss;
    search->around.budget -= LOOK_UP_COST;
    if (spare < 0)
        return;
    const int64_t least = search->tree->goal.target - change.profit;
    if (least > table->highest)
        return;
    const int64_t most = least + (int64_t)lesser(spare, 2 * (double)CKP_MAX_SUM);
    if (most < table->lowest)
        return;
    const size_t first = table->start[bucket_of(table, max64(least, table->lowest))];
    const size_t end = table->start[bucket_of(table, min64(most, table->highest)) + 1];
    search->around.budget -= (int64_t)(end - first);
    const FlipSet *tabled = *search->sets;
    for (size_t i = first; i < end; i++) {
        const FlipSet set = changed(tabled[i], change);
        if (is_worth_offering(set, search->tree->goal.target))
            offer(search, set.flips, NO_ENTRY);
    }
}

/* Returns whether the i-th cheapest flip has the very same effect as the one before, and that one
 * is in the list too. */
static bool repeats_last_flip(const Enumeration *search, size_t i) {
    if (i == (search->tabled > 0 ? search->table->flips : 0))
        return false;
    const Tree *tree = search->tree;
    const Columns free = tree->free;
    const size_t a = search->cheap->entry[i - 1], b = search->cheap->entry[i];
    return free.variance[a] == free.variance[b] && free.mean[a] == free.mean[b] &&
           free.profit[a] == free.profit[b] && direction(tree, a) == direction(tree, b);
}

/* Adds the i-th cheapest flip to a copy of each listed set, and offers what that makes. It keeps
 * only the sets that can afford a further flip. There must be room for twice the list. */
static INLINED void extend(Enumeration *search, size_t i, bool with_table) {
    const FlipSet flip = change_by(search, i);
    const double next_loss = cheap_flips_loss_from(search->cheap, i + 1);
    /* Of equal flips, a set holds the first few. */
    const uint64_t needed = repeats_last_flip(search, i) ? flip.flips >> 1 : 0;
    FlipSet *const sets = *search->sets + search->tabled, *const end = sets + search->listed;
    FlipSet *kept = sets, *copies = end;
    double most_loss = search->most_loss - next_loss;
    int64_t target = search->tree->goal.target;
    for (const FlipSet *next = sets; next < end; next++) {
        const FlipSet set = *next, copy = changed(set, flip);
        const bool is_new = (set.flips & needed) == needed;
        *kept = set;
        kept += set.loss <= most_loss;
        *copies = copy;
        copies += is_new & (copy.loss <= most_loss);
        if (with_table && is_new)
            look_up(search, copy);
        else if (!with_table && is_worth_offering(copy, target))
            offer(search, copy.flips, NO_ENTRY);
        else
            continue;
        most_loss = search->most_loss - next_loss;
        target = search->tree->goal.target;
    }
    memmove(kept, end, (size_t)(copies - end) * sizeof *sets);
    search->listed = (size_t)((kept - sets) + (copies - end));
}

/* Chooses the flips, and for a wider search the loss that it may always go up to. */
static void choose_flips(Enumeration *search) {
    const ContinuousKnapsack *lp = &search->tree->lp;
    const double ample = search->around.widen ? 2 * FREE_FLIPS * flip_loss_spacing(lp) : 0;
    cheap_flips_choose(search->cheap, lp, greater(search->most_loss, ample));
    if (search->around.widen) {
        search->free_loss = cheap_flips_loss_from(search->cheap, FREE_FLIPS);
        follow_target(search);
    }
}

/* Returns whether so many flips lose next to nothing that the chosen ones can give no proof. All
 * that can end the search is then a selection that meets the bound. */
static bool flips_abound(const Enumeration *search) {
    const double horizon = search->cheap->horizon;
    return horizon < search->most_loss && horizon < (double)search->tree->goal.step / 4;
}

/* Builds the sets, one flip at a time. Returns whether it has seen all that lose at most
 * `most_loss`. Unless the flips are `varied` already, it soon gives up if they abound. */
VECTORISED static bool build_sets(Enumeration *search, bool varied) {
    Meter *meter = &search->tree->meter;
    CheapFlips *cheap = search->cheap;
    bool may_pair = cheap->count > FLIPS_WORTH_PAIRING || cheap->horizon < search->most_loss;
    search->tabled = 0;
    search->listed = 1;
    **search->sets = empty_set(search);
    for (size_t i = 0; i < cheap->count && search->listed > 0; i++) {
        if (may_pair && search->listed >= SETS_BEFORE_PAIRING) {
            pair_cheapest(search);
            may_pair = false;
        }
        if (cheap_flips_loss_from(cheap, i) > search->most_loss)
            break;
        search->around.budget -= (int64_t)search->listed;
        if (i == MOST_FLIPS || search->listed > MOST_SETS || search->around.budget < 0)
            return false;
        if (!varied && search->tabled + search->listed >= SETS_BEFORE_VARYING &&
            flips_abound(search))
            return false;
        if (!RESERVE(meter, *search->sets, search->tabled + 2 * search->listed) ||
            !meter_spend(meter, search->listed / 4))
            return false;
        if (wants_table(search))
            make_table(search, i);
        if (search->tabled > 0) /* the constants give each case a loop of its own */
            extend(search, i, true);
        else
            extend(search, i, false);
    }
    return search->most_loss <= cheap->horizon;
}

/* Builds the sets of the cheapest flips, and returns whether that is complete. Where flips abound,
 * the cheapest are often all alike, and no set of them has the profit that is wanted. Varied ones
 * then get a turn. */
static bool search_sets(Enumeration *search) {
    const Tree *tree = search->tree;
    choose_flips(search);
    if (build_sets(search, false))
        return true;
    if (search->gap >= 0 && search->around.budget > SETS_BEFORE_VARYING && flips_abound(search)) {
        write_incumbent(search);
        const double enough = lesser(search->gap, (double)tree->goal.step) / 2;
        cheap_flips_choose_varied(search->cheap, &tree->lp, tree->free.profit, enough);
        build_sets(search, true);
    }
    return false;
}

/* Returns whether the bound misses the target by so much that no flips are needed. A gap that is
 * barely negative proves little beyond the capacity, so a wider search goes on. */
static bool bound_suffices(const Enumeration *search) {
    const double ample = FREE_FLIPS * flip_loss_spacing(&search->tree->lp);
    return search->gap < (search->around.widen ? -ample : 0);
}

double flips_enumerate(Tree *tree, const Node *node, Neighbourhood around, FlipSet **scratch) {
    CheapFlips cheap;
    Table table;
    Enumeration search = {tree, node, around, .cheap = &cheap, .sets = scratch, .table = &table};
    follow_target(&search);
    if (!bound_suffices(&search)) {
        search.base = tree_totals(tree, node);
        offer(&search, 0, NO_ENTRY);
    }
    bool complete = false;
    if (!bound_suffices(&search))
        complete = RESERVE(&tree->meter, *scratch, FIRST_ROOM) && search_sets(&search);
    else if (search.improved && tree->goal.cutoff > tree->goal.best)
        pair(&search, empty_set(&search)); /* the allowed gap is met, but one pass does better */
    write_incumbent(&search);
    if (!complete && search.gap >= 0)
        return -1;
    const double searched_loss = complete ? greater(search.most_loss, 0) : 0;
    return capacity_worth(searched_loss - search.gap, tree->lp.multiplier);
}

/* Packs a few copies exactly, by dynamic programming over their subsets. Python calls it as
 * ckp_pack_by_subsets. It needs no bound, so no choice of costs, homes or rules can make it stall.
 *
 * Each copy is one bit of a set. The search first lists the patterns that each kind of bin can
 * hold. It then takes the fleet's bins one at a time. A state is the set of copies that are placed
 * so far and the number of moves made, and its label is the cheapest way to reach it.
 * docs/internals/packing-methods.md shows why the work hardly depends on the size of the fleet. */
#include "packing/bin.h"

#include <string.h>

typedef uint32_t Set;

enum { NONE = -1, NOT_A_PATTERN = CKP_MAX_SUBSET_MOVES + 1 };

/* More than any cutoff, and yet two such costs can be added. */
static const int64_t IMPOSSIBLE = INT64_MAX / 2;

/* What one bin can hold. The patterns of each kind form a linked list. */
typedef struct {
    Set copies;
    int32_t next;
} Pattern;

/* A packing of some copies: that of the label `parent`, and one more bin of this kind. */
typedef struct {
    int64_t cost;
    Set placed;
    int32_t moves, parent, kind;
} Label;

typedef struct {
    const ckp_packing *problem;
    const ckp_objective *objective;
    const ckp_subset_options *how;
    Meter *meter;

    int count;                           /* of copies */
    int32_t item[CKP_MAX_SUBSET_COPIES]; /* of each copy */
    Set all, required, homed;
    Set costs_a_move; /* the copies for which any fate but staying at home counts as a move */
    Set *residents;   /* for each kind, the copies that make fewer moves there than in a new bin */
    int32_t homes[CKP_MAX_SUBSET_HOMES]; /* the available kinds that have residents */
    int home_count, most_moves;
    int64_t least_penalty; /* the total of the negative penalties */

    Pattern *patterns;
    size_t pattern_count;
    int32_t *first_pattern; /* of each kind */

    /* For each set, a lower bound on the cost of placing or leaving out its copies; or NULL. */
    int64_t *least_cost;

    /* The patterns of the kind whose turn it is: as a list, and for each set the moves that it
     * makes, or NOT_A_PATTERN. */
    Set *listed;
    size_t listed_count;
    uint8_t *moves_of;
    Set displaced; /* the part of `costs_a_move` whose homes have all had their turn */

    /* For each state, the least cost so far. If the present bin has lowered that, the state is in
     * `improved`, and `parent` has the label that it came from. */
    int64_t *cost;
    int32_t *parent;
    uint32_t *improved;
    size_t improved_count;

    Label *labels;
    int32_t *live; /* the labels that may still be worth extending */
    size_t label_count, live_count;

    /* The best complete packing. Before there is one, the cost is the cutoff. */
    int32_t best, best_moves;
    int64_t best_cost;
} Search;

static int size_of(Set set) {
    set -= set >> 1 & 0x55555555u;
    set = (set & 0x33333333u) + (set >> 2 & 0x33333333u);
    return (int)(((set + (set >> 4)) & 0x0f0f0f0fu) * 0x01010101u >> 24);
}

static uint32_t state_of(const Search *search, Set placed, int moves) {
    return (uint32_t)moves << search->count | placed;
}

static bool beats_best(const Search *search, int64_t cost, int moves) {
    return cost < search->best_cost || (cost == search->best_cost && moves < search->best_moves);
}

static bool is_over(const Search *search) {
    return !meter_ok(search->meter) || search->best_cost <= search->how->good_enough;
}

static void add_resident(Search *search, Set copy, int64_t kind) {
    if (search->residents[kind] == 0 && search->problem->fleet.available[kind] > 0)
        search->homes[search->home_count++] = (int32_t)kind;
    search->residents[kind] |= copy;
}

/* Gives the next bit to a copy of this item. */
static void add_copy(Search *search, int32_t item) {
    const Set copy = (Set)1 << search->count;
    const int64_t penalty = search->objective->penalty[item];
    search->item[search->count++] = item;
    search->all |= copy;
    search->least_penalty += min64(penalty, 0);
    if (penalty == CKP_REQUIRED)
        search->required |= copy;
    if (!has_home(search->problem, item))
        return;
    add_resident(search, copy, search->problem->home[item]);
    const ckp_move_counts *counts = &search->problem->move_counts;
    if (counts->in_full)
        for (int64_t e = counts->start[item]; e < counts->start[item + 1]; e++)
            add_resident(search, copy, counts->kind[e]);
    search->homed |= copy;
    if (penalty == CKP_REQUIRED || search->objective->evictions_move)
        search->costs_a_move |= copy;
}

static bool number_copies(Search *search) {
    const ckp_packing *problem = search->problem;
    if (!RESERVE(search->meter, search->residents, problem->fleet.kinds))
        return false;
    memset(search->residents, 0, problem->fleet.kinds * sizeof *search->residents);
    for (size_t j = 0; j < problem->n; j++)
        for (int64_t copy = 0; copy < problem->copies[j]; copy++)
            add_copy(search, (int32_t)j);
    search->most_moves = (int)min64(problem->fleet.moves, most_moves(problem));
    return true;
}

/* Returns the moves of these copies in a bin of this kind, or with NONE if they are left out. */
static inline int moves_of_set(const Search *search, Set copies, int32_t kind) {
    if (!search->problem->move_counts.in_full)
        return size_of(copies & search->homed & ~(kind == NONE ? 0 : search->residents[kind]));
    int64_t moves = 0;
    for (int copy = 0; copies >> copy != 0; copy++)
        if (copies >> copy & 1)
            moves += moves_into(search->problem, search->item[copy], kind);
    return (int)min64(moves, NOT_A_PATTERN);
}

/* Lists the bin's copies as a pattern of this kind if they are valid there, and says if it did. */
static bool try_pattern(Search *search, Bin *bin, Set copies, int32_t kind) {
    if (moves_of_set(search, copies, kind) > search->most_moves)
        return false;
    bin_change_kind(bin, kind);
    if (!bin_valid(bin) || !RESERVE(search->meter, search->patterns, search->pattern_count + 1))
        return false;
    search->patterns[search->pattern_count] = (Pattern){copies, search->first_pattern[kind]};
    search->first_pattern[kind] = (int32_t)search->pattern_count++;
    return true;
}

/* Lists the bin's copies as a pattern of their own homes, and of the cheapest other kinds that take
 * them. The remaining copies can occupy only one bin each, so one bin more than that is enough.
 * Returns whether any kind takes them. */
static bool offer_to_kinds(Search *search, Bin *bin, Set copies) {
    const size_t before = search->pattern_count;
    for (int h = 0; h < search->home_count; h++)
        if (search->residents[search->homes[h]] & copies)
            try_pattern(search, bin, copies, search->homes[h]);

    const ckp_fleet *fleet = &search->problem->fleet;
    const double least_capacity = sum_value(bin->mean) * (1 - CKP_MARGIN);
    int64_t wanted = search->count - (int64_t)bin->count + 1;
    size_t k = 0;
    for (; k < search->how->count && wanted > 0; k++) {
        const int32_t kind = (int32_t)search->how->kinds[k];
        if (!beats_best(search, search->objective->cost[kind] + search->least_penalty, 0))
            break;
        if (fleet->capacity[kind] < least_capacity || search->residents[kind] & copies)
            continue;
        if (try_pattern(search, bin, copies, kind))
            wanted -= fleet->available[kind];
    }
    meter_spend(search->meter, 4 + k + 8 * (search->pattern_count - before));
    return search->pattern_count > before;
}

/* Lists the patterns that add copies from `next` on to those in the bin. A set that no kind takes
 * has no valid superset, unless a hedge can lower its variance. */
static void list_patterns(Search *search, Bin *bin, Set held, int next) {
    for (int copy = next; copy < search->count && meter_ok(search->meter); copy++) {
        const Set copies = held | (Set)1 << copy;
        const WeightTotals before = bin_weight_totals(bin);
        bin_add(bin, search->item[copy]);
        if (offer_to_kinds(search, bin, copies) || search->problem->covariance)
            list_patterns(search, bin, copies, copy + 1);
        bin_undo(bin, &before);
    }
}

static bool find_patterns(Search *search) {
    const ckp_packing *problem = search->problem;
    Bin bin;
    if (bin_open(&bin, problem, search->meter) &&
        RESERVE(search->meter, search->first_pattern, problem->fleet.kinds)) {
        for (size_t kind = 0; kind < problem->fleet.kinds; kind++)
            search->first_pattern[kind] = NONE;
        bin_reset(&bin, 0);
        list_patterns(search, &bin, 0, 0);
    }
    bin_close(&bin);
    return meter_ok(search->meter);
}

/* Finds the least cost of each set as if no kind could run out and moves were free. In a large
 * fleet that is nearly exact, and few labels survive it. With few patterns it is not worth its
 * time. */
static bool bound_each_set(Search *search) {
    const size_t sets = (size_t)1 << search->count;
    if (search->pattern_count <= sets || !RESERVE(search->meter, search->least_cost, sets))
        return meter_ok(search->meter);
    int64_t *least = search->least_cost;
    for (size_t set = 0; set < sets; set++)
        least[set] = set == 0 ? 0 : IMPOSSIBLE;
    for (int copy = 0; copy < search->count; copy++)
        least[(Set)1 << copy] = min64(search->objective->penalty[search->item[copy]], IMPOSSIBLE);
    for (size_t kind = 0; kind < search->problem->fleet.kinds; kind++)
        for (int32_t p = search->first_pattern[kind]; p != NONE; p = search->patterns[p].next) {
            const Set copies = search->patterns[p].copies;
            least[copies] = min64(least[copies], search->objective->cost[kind]);
        }
    /* A set is one pattern, or else splits into a part without its first copy and the rest. */
    for (Set set = 1; set < sets; set++) {
        const Set others = set & (set - 1);
        int64_t cost = least[set];
        for (Set part = others; part != 0; part = (part - 1) & others)
            cost = min64(cost, least[part] + least[set ^ part]);
        least[set] = cost;
        if (!meter_spend(search->meter, (size_t)1 << size_of(others)))
            return false;
    }
    return true;
}

static bool open_tables(Search *search) {
    Meter *meter = search->meter;
    const size_t sets = (size_t)1 << search->count;
    const size_t states = sets * (size_t)(search->most_moves + 1);
    if (!(RESERVE(meter, search->listed, sets) && RESERVE(meter, search->moves_of, sets) &&
          RESERVE(meter, search->cost, states) && RESERVE(meter, search->parent, states) &&
          RESERVE(meter, search->improved, states)))
        return false;
    memset(search->moves_of, NOT_A_PATTERN, sets);
    for (size_t state = 0; state < states; state++) {
        search->cost[state] = INT64_MAX;
        search->parent[state] = NONE;
    }
    return meter_spend(meter, states);
}

/* Makes the label the best packing, if leaving out all other copies is allowed and is better. */
static void try_to_finish(Search *search, int32_t index) {
    const Label *label = &search->labels[index];
    const Set left_out = search->all & ~label->placed;
    if (left_out & search->required)
        return;
    const int moves = label->moves + moves_of_set(search, left_out & search->costs_a_move, NONE);
    int64_t cost = label->cost;
    for (int copy = 0; copy < search->count; copy++)
        if (left_out >> copy & 1)
            cost += search->objective->penalty[search->item[copy]];
    if (moves <= search->most_moves && beats_best(search, cost, moves)) {
        search->best = index;
        search->best_cost = cost;
        search->best_moves = moves;
    }
}

/* Returns whether the label could lead to a better packing, after paying this much more. */
static bool is_promising(const Search *search, const Label *label, int64_t further_cost) {
    const int moves = label->moves + moves_of_set(search, search->displaced & ~label->placed, NONE);
    int64_t to_come = further_cost + search->least_penalty;
    if (search->least_cost)
        to_come = max64(to_come, search->least_cost[search->all & ~label->placed]);
    return moves <= search->most_moves && beats_best(search, label->cost + to_come, moves);
}

/* Returns whether another label places the same copies, and is no worse in cost and in moves. */
static bool is_dominated(const Search *search, const Label *label) {
    for (int moves = 0; moves < label->moves; moves++)
        if (search->cost[state_of(search, label->placed, moves)] <= label->cost)
            return true;
    return search->cost[state_of(search, label->placed, label->moves)] < label->cost;
}

static void keep_label(Search *search, Label label) {
    if (!(RESERVE(search->meter, search->labels, search->label_count + 1) &&
          RESERVE(search->meter, search->live, search->live_count + 1)))
        return;
    const int32_t index = (int32_t)search->label_count++;
    search->labels[index] = label;
    search->live[search->live_count++] = index;
    try_to_finish(search, index);
}

/* Records the state that a label reaches with one more pattern, if it is then cheaper than before.
 * `cost` includes that of the new bin. */
static inline void reach(Search *search, const Label *from, int32_t index, Set pattern,
                         int64_t cost) {
    const int moves = from->moves + search->moves_of[pattern];
    if (moves > search->most_moves)
        return;
    const uint32_t state = state_of(search, from->placed | pattern, moves);
    if (cost >= search->cost[state])
        return;
    if (search->parent[state] == NONE)
        search->improved[search->improved_count++] = state;
    search->cost[state] = cost;
    search->parent[state] = index;
}

/* Tries each listed pattern of copies that the label has not placed. It goes through the list or
 * through the subsets of those copies, whichever are fewer. */
static void extend(Search *search, int32_t index, int64_t cost_of_bin) {
    const Label from = search->labels[index];
    const int64_t cost = from.cost + cost_of_bin;
    const Set unplaced = search->all & ~from.placed;
    const size_t subsets = (size_t)1 << size_of(unplaced);
    if (subsets < search->listed_count) {
        for (Set pattern = unplaced; pattern != 0; pattern = (pattern - 1) & unplaced)
            reach(search, &from, index, pattern, cost);
        meter_spend(search->meter, subsets);
        return;
    }
    for (size_t k = 0; k < search->listed_count; k++)
        if (!(search->listed[k] & from.placed))
            reach(search, &from, index, search->listed[k], cost);
    meter_spend(search->meter, search->listed_count);
}

/* Adds one bin of this kind to each live label from `first` on, and labels the improved states. */
static void add_bin(Search *search, int32_t kind, size_t first) {
    const int64_t cost_of_bin = search->objective->cost[kind];
    for (size_t k = first; k < search->live_count && meter_ok(search->meter); k++)
        if (is_promising(search, &search->labels[search->live[k]], cost_of_bin))
            extend(search, search->live[k], cost_of_bin);

    for (size_t k = 0; k < search->improved_count; k++) {
        const uint32_t state = search->improved[k];
        const Label label = {search->cost[state], state & search->all,
                             (int32_t)(state >> search->count), search->parent[state], kind};
        search->parent[state] = NONE;
        if (is_promising(search, &label, 0) && !is_dominated(search, &label))
            keep_label(search, label);
    }
    meter_spend(search->meter, 8 * search->improved_count);
    search->improved_count = 0;
}

/* Keeps only the labels that are worth a further bin, which costs at least this much. */
static void prune(Search *search, int64_t cost_of_bin) {
    size_t kept = 0;
    for (size_t k = 0; k < search->live_count; k++) {
        const Label *label = &search->labels[search->live[k]];
        if (is_promising(search, label, cost_of_bin) && !is_dominated(search, label))
            search->live[kept++] = search->live[k];
    }
    meter_spend(search->meter, 2 * search->live_count);
    search->live_count = kept;
}

/* Offers the bins of one kind in turn. They are alike, so each but the first need only be added to
 * the labels that the one before has made. No later kind costs less than `cheapest`. */
static void add_kind(Search *search, int32_t kind, int64_t cheapest) {
    search->listed_count = 0;
    for (int32_t p = search->first_pattern[kind]; p != NONE; p = search->patterns[p].next) {
        const Set copies = search->patterns[p].copies;
        search->listed[search->listed_count++] = copies;
        search->moves_of[copies] = (uint8_t)moves_of_set(search, copies, kind);
    }
    if (search->listed_count == 0)
        return;
    prune(search, cheapest);
    int64_t left = search->problem->fleet.available[kind];
    for (size_t first = 0; left > 0 && first < search->live_count && !is_over(search); left--) {
        const size_t end = search->live_count;
        add_bin(search, kind, first);
        first = end;
    }
    for (size_t k = 0; k < search->listed_count; k++)
        search->moves_of[search->listed[k]] = NOT_A_PATTERN;
}

/* The homes go first, as a copy that is not placed when its homes have had their turns must move.
 */
static void add_fleet(Search *search) {
    search->cost[0] = 0;
    keep_label(search, (Label){.parent = NONE});
    for (int h = 0; h < search->home_count && !is_over(search); h++) {
        add_kind(search, search->homes[h], 0);
        search->displaced = search->costs_a_move;
        for (int later = h + 1; later < search->home_count; later++)
            search->displaced &= ~search->residents[search->homes[later]];
    }
    for (size_t k = 0; k < search->how->count && !is_over(search); k++) {
        const int32_t kind = (int32_t)search->how->kinds[k];
        if (search->residents[kind] == 0)
            add_kind(search, kind, search->objective->cost[kind]);
    }
}

static void write_best(const Search *search, ckp_bins *bins) {
    int32_t end = 0;
    const Label *label = &search->labels[search->best];
    for (; label->parent != NONE; label = &search->labels[label->parent]) {
        const Set pattern = label->placed & ~search->labels[label->parent].placed;
        for (int copy = 0; copy < search->count; copy++)
            if (pattern >> copy & 1)
                bins->items[end++] = search->item[copy];
        bins->kind[bins->count] = label->kind;
        bins->start[++bins->count] = end;
    }
}

ckp_outcome ckp_pack_by_subsets(const ckp_packing *problem, const ckp_objective *objective,
                                const ckp_subset_options *how, const ckp_options *options,
                                ckp_bins *bins) {
    Meter meter = meter_start(options);
    Search search = {.problem = problem,
                     .objective = objective,
                     .how = how,
                     .meter = &meter,
                     .best = NONE,
                     .best_cost = how->cutoff};
    bins->count = 0;
    if (number_copies(&search) && find_patterns(&search) && bound_each_set(&search) &&
        open_tables(&search))
        add_fleet(&search);
    if (search.best != NONE)
        write_best(&search, bins);
    FREE_ALL(&meter, search.residents, search.patterns, search.first_pattern, search.least_cost,
             search.listed, search.moves_of, search.cost, search.parent, search.improved,
             search.labels, search.live);
    return (ckp_outcome){meter.status, meter.work, search.best != NONE};
}

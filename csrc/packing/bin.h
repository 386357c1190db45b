/* One bin, with running totals of what it holds. ckp.h says when it is valid, and what its
 * resources and rows are. */
#ifndef CKP_PACKING_BIN_H
#define CKP_PACKING_BIN_H

#include "support/arithmetic.h"
#include "support/meter.h"

enum { NO_ITEM = -1 };

typedef struct {
    int32_t item[2]; /* NO_ITEM where there are fewer than two */
} Pair;

/* A change to a bin: up to two items come in, and up to two go out. */
typedef struct {
    Pair in, out;
} Move;

static inline Move adding(int32_t item) {
    return (Move){.in = {{item, NO_ITEM}}, .out = {{NO_ITEM, NO_ITEM}}};
}

static inline Move reversed(Move move) {
    return (Move){.in = move.out, .out = move.in};
}

typedef struct {
    const ckp_packing *problem;
    Meter *meter;
    int32_t *items; /* an item appears once for each copy */
    size_t count;
    int32_t kind;
    double capacity, limit; /* the limit includes the excess that counts as rounding */
    const double *most;     /* of each resource, and then of each row */
    Sum mean, high;         /* high is the total of the upper ends */
    Sum variance;       /* in the covariance's own units if there is one, and without its factor */
    Sum *exposure;      /* the total of the items' rows of the factor */
    uint64_t whole;     /* the total of the whole loads, modulo 2^64 */
    Sum *used;          /* of each resource, and then of each row */
    Sum *use_variance;  /* the variance of each uncertain resource */
    int64_t violations; /* rows that are over their limits, and pinned items that are away */
    int64_t moves;      /* that its items make by being here */
    double *pending;    /* scratch for each row, all zero between calls */
} Bin;

static inline bool has_home(const ckp_packing *problem, int32_t item) {
    return problem->home && problem->home[item] >= 0;
}

static inline bool is_away(const ckp_packing *problem, int32_t item, int32_t kind) {
    return has_home(problem, item) && problem->home[item] != kind;
}

/* The moves that an item makes if it is left out, or goes into a bin that is new to it. */
static inline int64_t full_moves(const ckp_packing *problem, int32_t item) {
    if (!has_home(problem, item))
        return 0;
    return problem->move_counts.in_full ? problem->move_counts.in_full[item] : 1;
}

/* The moves that an item makes by being in a bin of this kind. */
static inline int64_t moves_into(const ckp_packing *problem, int32_t item, int32_t kind) {
    const ckp_move_counts *counts = &problem->move_counts;
    if (!is_away(problem, item, kind))
        return 0;
    if (!counts->in_full)
        return 1;
    for (int64_t e = counts->start[item]; e < counts->start[item + 1]; e++)
        if (counts->kind[e] == kind)
            return counts->moves[e];
    return counts->in_full[item];
}

static inline bool is_pinned(const ckp_packing *problem, int32_t item) {
    return problem->pinned && problem->pinned[item];
}

/* Returns the size of a mean and a variance: the part of this capacity that they take in a bin that
 * is full of their like. The size is at most the capacity just when they fit.
 * docs/internals/packing-methods.md defines it. */
static inline double size_in(double capacity, double mean, double variance) {
    const double share = greater(variance, 0) / greater(capacity, 1e-60);
    return share > 0 ? mean + (share + sqrt(share * (share + 4 * mean))) / 2 : mean;
}

/* The number of copies of all items together. */
size_t total_copies(const ckp_packing *problem);

/* The moves of a packing in which no item stays where it is. */
int64_t most_moves(const ckp_packing *problem);

/* Writes how many copies of each item are in none of the bins. */
void count_unplaced(const ckp_packing *problem, const ckp_bins *bins, int32_t *unplaced);

bool bin_open(Bin *bin, const ckp_packing *problem, Meter *meter);
void bin_close(Bin *bin);

void bin_add(Bin *bin, int32_t item);
/* The last item takes the place of the one at this position. */
void bin_remove(Bin *bin, size_t position);
void bin_apply(Bin *bin, Move move);

/* The totals of the weights. Removing an item from them can leave an error, which a root magnifies
 * near zero. So an item that was only tried is taken back by restoring them. */
typedef struct {
    Sum mean, high, variance;
} WeightTotals;

static inline WeightTotals bin_weight_totals(const Bin *bin) {
    return (WeightTotals){bin->mean, bin->high, bin->variance};
}

/* Removes the last item, given the weight totals from before it was added. */
void bin_undo(Bin *bin, const WeightTotals *before);

/* Empties the bin, and makes it one of this kind. */
void bin_reset(Bin *bin, int32_t kind);

/* Makes the bin one of this kind, with the items that it holds. */
void bin_change_kind(Bin *bin, int32_t kind);

/* Makes the bin hold what bin k of `bins` does. */
void bin_load(Bin *bin, const ckp_bins *bins, size_t k);
/* Appends the bin to `bins`. */
void bin_store(const Bin *bin, ckp_bins *bins);

/* Returns whether the bin keeps every limit but its capacity. If it does not, no further item can
 * mend that. */
bool bin_keeps_rules(const Bin *bin);

/* Returns whether the bin's load, or the total of its upper ends, is within its capacity. */
bool bin_fits(const Bin *bin);

static inline bool bin_valid(const Bin *bin) {
    return bin_keeps_rules(bin) && bin_fits(bin);
}

/* The total of a price that is given for each item. */
static inline double price_of_bin(const Bin *bin, const double *price) {
    double total = 0;
    for (size_t k = 0; k < bin->count; k++)
        total += price[bin->items[k]];
    return total;
}

/* Adds the item if the bin is then valid, and returns whether it did. */
bool bin_try_add(Bin *bin, int32_t item);

/* A quick test of a move: false only if a resource or a pin would surely forbid it. */
bool bin_may_allow(const Bin *bin, Move move);

/* These return by how much rows are over their limits in all, and how a move would change that.
 * Both only guide the searches, so they are not exact. */
double bin_row_excess(const Bin *bin);
double bin_row_change(const Bin *bin, Move move);

/* z^2 times the variance of the bin's total. */
double bin_variance(const Bin *bin);

#endif

/* One bin, with running totals of what it holds. It is valid if it fits and has no rule excess. */
#ifndef CKP_BIN_H
#define CKP_BIN_H

#include "support/arithmetic.h"
#include "support/meter.h"

enum { NO_ITEM = -1 };

typedef struct {
    int32_t item[2]; /* NO_ITEM where there are fewer than two */
} Pair;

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
    double limit;    /* the capacity, with the excess that counts as rounding */
    Sum mean, high;  /* high is the total of the upper ends */
    Sum variance;    /* in the covariance's own units if there is one, and without its factor */
    Sum *exposure;   /* the total of the items' rows of the factor */
    uint64_t whole;  /* the total of the whole loads, modulo 2^64 */
    Sum *used;       /* of each rule's row */
    double *pending; /* scratch for each row, all zero between calls */
} Bin;

/* The number of copies of all items together. */
size_t total_copies(const ckp_packing *problem);

/* Writes how many copies of each item are in none of the bins. */
void count_unplaced(const ckp_packing *problem, const ckp_bins *bins, int32_t *unplaced);

bool bin_open(Bin *bin, const ckp_packing *problem, Meter *meter);
void bin_close(Bin *bin);

void bin_add(Bin *bin, int32_t item);
/* The last item takes the place of the one at this position. */
void bin_remove(Bin *bin, size_t position);
void bin_apply(Bin *bin, Move move);
void bin_clear(Bin *bin);

/* Makes the bin hold what bin k of `bins` does. */
void bin_load(Bin *bin, const ckp_bins *bins, size_t k);
/* Appends the bin to `bins`, unless it is empty. */
void bin_store(const Bin *bin, ckp_bins *bins);

/* Whether the load is within the capacity. The rules are not looked at. */
bool bin_fits(const Bin *bin);

/* The total of the shares by which rows are over their limits, and how a move would change it. */
double bin_rule_excess(const Bin *bin);
double bin_rule_change(const Bin *bin, Move move);

/* Whether a bin that keeps the rules would keep them after the move. */
static inline bool bin_allows(const Bin *bin, Move move) {
    return bin_rule_change(bin, move) == 0;
}

/* z^2 times: the variance of the bin's total, the covariance of an item with that total, and the
 * covariance of two different items. The last two are for correlated weights only. */
double bin_variance(const Bin *bin);
double bin_covariance(const Bin *bin, int32_t item);
double pair_covariance(const Bin *bin, int32_t first, int32_t second);

#endif

/* Column generation at one node: the linear program over patterns, and the bound from its prices.
 *
 * The program has a row for each item, one for each kind of which there are too few to hold every
 * item alone, and one for the moves. docs/packing-methods.md proves the bound. */
#ifndef CKP_GENERATION_H
#define CKP_GENERATION_H

#include "columns/master.h"
#include "columns/pricing.h"

enum { NO_ROW = -1, NOT_A_PATTERN = -1 };

/* What one copy of an item adds to a row, and to the next. */
typedef struct {
    int32_t row;
    double part, next_part;
} Share;

typedef struct {
    Residual residual;
    Pricer pricer;
    Covering program;
    Master master;
    size_t item_rows;  /* fewer than the items if those share rows */
    Share *share;      /* at each position */
    int32_t *kind_row; /* of each kind, or NO_ROW */
    int32_t moves_row; /* or NO_ROW */
    double per_cost;   /* the program's units in a unit of cost */
    double *price;     /* at each position, before any charge for a move */
    /* Prices are drawn towards the duals that gave the node's best bound, which damps their swings. */
    double *centre, *dual; /* of each row: those duals, and the ones in use */
    double centre_bound;   /* in the program's units */
    size_t misses;         /* rounds in a row that found no column */
    /* The place in the basis that was last suggested to the pricer, and how many it may still get. */
    size_t suggested, unsuggested;
    Term *terms;       /* scratch for one column */
} Generation;

typedef struct {
    int64_t bound; /* on the packings that the node allows, with the cost of its steps */
    size_t found;  /* new columns */
    bool last;     /* it has found no column at the program's own duals */
    bool complete; /* more effort in pricing would not raise the bound */
} Round;

static inline bool shares_rows(const Generation *generation) {
    return generation->item_rows < generation->residual.n;
}

/* `generation` starts as zeros, and is closed whether or not this succeeds. */
bool generation_open(Generation *generation, const ckp_packing *problem,
                     const ckp_objective *objective, const ckp_gauge *gauge, size_t most_rows,
                     Meter *meter);
void generation_close(Generation *generation);

/* Adds what the pricer's bin holds as a column. */
bool generation_add_bin(Generation *generation);

/* The items of a column. */
Pattern generation_pattern(const Generation *generation, const Variable *column);

/* Brings the program up to date, after the last step of the path was added, changed or removed. */
void generation_follow(Generation *generation);

/* The value of the program's solution, in units of cost and with the cost of the steps. */
double generation_value(const Generation *generation);

/* Prices every kind at the program's duals, and adds the columns that would improve it. */
Round generation_round(Generation *generation);

/* Adds some column that the node allows. If it finds none and is complete, there is none. */
Round generation_any_column(Generation *generation);

#endif

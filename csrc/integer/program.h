/* An integer program with bounded variables:
 *
 *     max fixed_profit + profit.x
 *     subject to  least <= row.x <= most for each row,  and  0 <= x <= width.
 *
 * As a search narrows the variables, it restricts the program to a smaller one with the same whole
 * points. Rounding margins are relative to the program at hand, so they shrink too. The original
 * program is the one that the caller gave. */
#ifndef CKP_INTEGER_PROGRAM_H
#define CKP_INTEGER_PROGRAM_H

#include "integer/row.h"
#include "support/lanes.h"
#include "support/meter.h"

#define NO_ROW SIZE_MAX

/* A variable with more values than this is wide: stepping through them is out of the question. */
enum { WIDE = 1024 };

/* Bounds on each variable j, at index j, and on each row's total, at index `padded` + r. */
typedef struct {
    double *low, *high;
} Box;

/* A variable's place in a sparse row. */
typedef struct {
    uint32_t row, position;
} Occurrence;

typedef struct Program {
    size_t n, padded; /* arrays over the variables are filled with zeros to whole vectors */
    double *profit, *width;
    uint32_t *origin; /* each variable's number in the original program */
    Sum fixed_profit;
    size_t rows;
    Row *row;
    size_t count_row; /* the row that adds up all variables, or NO_ROW */

    /* The rest is of restricted programs only. */
    size_t dense;            /* the number of dense rows, which come first */
    size_t *column;          /* variable j's occurrences are from column[j] up to column[j + 1] */
    Occurrence *occurrences; /* in the sparse rows */
    Box box;                 /* that the widths and the limits make, rounded outwards */
    double profit_size;      /* |profit|.width */
    double least_profit;     /* no point has less, leaving the fixed profit aside */
    bool wide;               /* some variable is wider than WIDE */

    struct Program *parent;
    double *base;     /* the point of the parent where all variables here are 0 */
    uint32_t *source; /* each variable's number in the parent */
    size_t references;
    int64_t work; /* about what it costs to build and solve once */
} Program;

static inline size_t padded(size_t n) {
    return (n + LANES - 1) / LANES * LANES;
}

static inline size_t box_length(const Program *program) {
    return program->padded + program->rows;
}

static inline void box_copy(const Program *program, Box to, Box from) {
    memcpy(to.low, from.low, box_length(program) * sizeof(double));
    memcpy(to.high, from.high, box_length(program) * sizeof(double));
}

/* Returns the program of the points in the box, with one reference, or NULL if the search must
 * stop. It has only the variables that are not fixed, counted from their lower bounds, and the rows
 * that they could break. If some row cannot be met, its bounds in the new `box` cross. */
Program *program_restrict(Program *parent, Box box, Meter *meter);

/* Gives up one reference. The last one frees the program, and gives up its own to the parent. The
 * owner of the original program must keep a reference to it. */
void program_release(Program *program, Meter *meter);

/* The first row that a whole point breaks, by exact arithmetic, or NO_ROW. */
size_t program_broken_row(const Program *program, const double *x);

#endif

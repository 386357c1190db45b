/* A linear program with many variables and few constraints:
 *
 *     max profit.x  subject to  row[i].x <= limit[i],  0 <= x <= 1.
 *
 * It is solved in floating point, with no guarantee. The caller makes a valid bound from the
 * multipliers, as it can from any that are not negative. */
#ifndef CKP_LINEAR_SIMPLEX_H
#define CKP_LINEAR_SIMPLEX_H

#include "support/heap.h"

enum { MOST_ROWS = 32 };

typedef struct {
    /* The problem, which the caller fills in. Solving overwrites it. The largest coefficient of
     * each row should be near 1. */
    size_t n, rows;
    double *profit, *row[MOST_ROWS];
    double limit[MOST_ROWS];

    /* The solution. Only the basic variables can be fractional. */
    double multiplier[MOST_ROWS];
    size_t basic[MOST_ROWS]; /* an item, or n + i for the slack of row i */
    double value[MOST_ROWS]; /* of that variable */
    double *direction; /* the way that a variable can move: 1 from 0, -1 from 1, and 0 if basic */

    Heap ratios; /* scratch */
} Simplex;

/* Makes room in a zeroed program for `rows` rows and one more. */
bool simplex_open(Simplex *lp, size_t n, size_t rows, Meter *meter);
void simplex_close(Simplex *lp, Meter *meter);
void simplex_solve(Simplex *lp, Meter *meter);

/* Solves in `child` the solved `parent` with one more row, in a few pivots. The caller has opened
 * `child` with the parent's sizes, and filled in row and limit number `parent->rows`. */
void simplex_solve_child(Simplex *child, const Simplex *parent, Meter *meter);

#endif

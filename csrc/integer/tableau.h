/* The dual simplex method on a dense tableau that holds only what still matters: a column for each
 * variable that can move, and a row for each of the program's rows that binds or is broken. */
#ifndef CKP_INTEGER_TABLEAU_H
#define CKP_INTEGER_TABLEAU_H

#include "integer/relaxation.h"

/* A value is within its bounds if it is out by no more than this share of its typical range. */
#define FEASIBLE 1e-9

enum { AT, REACH, FIRST_ROW }; /* of a tableau's lines */

/* A variable or a row's total that the tableau expresses in its columns. */
typedef struct {
    double value, low, high;
    double per_unit; /* turns a change of the value into a share of its typical range */
    uint32_t index;  /* in the box */
} Basic;

typedef struct {
    size_t rows, columns, stride; /* row 0 is the profit, and there is none before a start */
    bool drifted; /* rounding has built up, so the next solve is to start from nothing */
    Basic *basic;
    uint32_t *nonbasic; /* each column's index in the box */
    /* Lines of `stride` numbers: each column's value, how far it can move from there (less than 0
     * if it is at its upper bound), and then the rows. */
    double *lines;
} Tableau;

/* Whether a tableau for this program stays of a sensible size, however many rows bind. */
bool tableau_suits(const Program *program);

/* Starts a tableau at the corner of the box with the most profit, with only the first dense rows.
 * The profits are perturbed a little, to break ties. */
bool tableau_start(Tableau *tableau, Relaxation *relaxation, const Program *program, Box box);

/* At an optimum of the rows in the tableau, drops those that are slack and adds some of the
 * program's that are broken. It writes the point, and returns whether it added any. */
bool tableau_exchange_rows(Tableau *tableau, Relaxation *relaxation, const Program *program,
                           Box box);

/* Moves the tableau to a narrower box, and drops the columns that the box fixes. */
void tableau_fit(Tableau *tableau, const Program *program, Box box);

bool tableau_copy(Tableau *to, const Tableau *from, Meter *meter);
void tableau_close(Tableau *tableau, Meter *meter);

/* Makes the next solve start from nothing, which also clears the rounding that has built up. */
static inline void tableau_forget(Tableau *tableau) {
    tableau->rows = 0;
}

static inline double *line(const Tableau *tableau, size_t k) {
    return tableau->lines + k * tableau->stride;
}

static inline double *row_of(const Tableau *tableau, size_t i) {
    return line(tableau, FIRST_ROW + i);
}

/* Changes the value of nonbasic column c, and every basic value with it. */
static inline void move_column(Tableau *tableau, size_t c, double change) {
    const double *entry = row_of(tableau, 0) + c;
    for (size_t i = 0; i < tableau->rows; i++, entry += tableau->stride)
        tableau->basic[i].value += change * *entry;
    line(tableau, AT)[c] += change;
}

static inline Basic basic_of(const Program *program, Box box, size_t index, double value) {
    const double unit = index < program->padded ? program->width[index]
                                                : program->row[index - program->padded].largest;
    return (Basic){value, box.low[index], box.high[index], 1 / (unit + 1e-300), (uint32_t)index};
}

/* dual_simplex.c */

/* Suggests multipliers, and ends early if they seem to bound the profit below `wanted`. It starts
 * from the last basis, whose box must have held this one, or from nothing in a zeroed tableau.
 * True if it has reached the optimum, and then it suggests a point too. */
bool tableau_solve(Tableau *tableau, Relaxation *relaxation, const Program *program, Box box,
                   double wanted);

#endif

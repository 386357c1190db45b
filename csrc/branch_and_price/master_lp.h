/* The restricted master program of column generation, min cost.x subject to A x = rhs and x >= 0,
 * with a basis and its dense inverse. That suits up to about a thousand rows. revised_simplex.c
 * solves it. A "place" is a position in the basis, and the owner is formulation.c. */
#ifndef CKP_BRANCH_AND_PRICE_MASTER_LP_H
#define CKP_BRANCH_AND_PRICE_MASTER_LP_H

#include "support/meter.h"

enum { NONBASIC = -1 };

/* Less than this is no pivot. */
#define LEAST_PIVOT 1e-7

typedef struct {
    int32_t row;
    double value;
} Term;

typedef struct {
    /* Its terms are [begin, end). Those in [stored_from, begin) are only kept for the caller. */
    size_t stored_from, begin, end;
    double cost;
    int32_t place; /* in the basis, or NONBASIC */
    int32_t kind;  /* the owner's; a column of negative kind is never purged */
    size_t barred; /* the owner's; a column is held at zero unless this is 0 */
} Column;

typedef struct {
    Meter *meter;
    size_t rows, stride, count; /* vectors over the rows are padded with zeros up to the stride */
    Column *columns;
    Term *terms;
    double *rhs;      /* >= 0; the owner changes it between solves */
    int32_t *basic;   /* the column at each place */
    double *inverse;  /* a row for each place */
    double *x;        /* at each place */
    double *dual;     /* of each row */
    double *entering; /* a column in terms of the basis */
    uint32_t *blocks; /* scratch */
    size_t pivots;    /* since the inverse was last computed afresh */
} MasterLp;

/* The first columns must be those of the identity, in order, so that any rhs is feasible. */
bool master_open(MasterLp *program, size_t rows, Meter *meter);
void master_close(MasterLp *program);

/* Appends a column of `count` terms. The first `noted` of them are not part of the column, and are
 * only kept for the owner. */
bool master_add(MasterLp *program, const Term *terms, size_t noted, size_t count, double cost,
                int32_t kind);

/* Drops the nonbasic patterns whose reduced costs are furthest from zero, if there are far more
 * columns than the program needs. */
void master_purge(MasterLp *program);

static inline double *inverse_row(const MasterLp *program, size_t place) {
    return program->inverse + place * program->stride;
}

static inline double times_terms(const double *row, const Term *term, const Term *end) {
    double total = 0;
    for (; term < end; term++)
        total += row[term->row] * term->value;
    return total;
}

/* master_express writes the inverse times column j to `entering`. master_exchange then pivots that
 * column into this place of the basis, and updates the inverse. */
void master_express(MasterLp *program, size_t j);
void master_exchange(MasterLp *program, size_t place, size_t j);

/* Computes the inverse afresh. A column that has become dependent gives way to the identity's. */
void master_invert(MasterLp *program);

/* These compute `x` and `dual` from the inverse. The second returns the duals' error, as a share of
 * the largest cost. */
void master_find_solution(MasterLp *program);
double master_find_duals(MasterLp *program);

/* Returns the squared length of a row of the inverse, which is its weight in dual steepest-edge
 * pricing. */
double master_edge(const MasterLp *program, size_t place);

double master_value(const MasterLp *program);

#endif

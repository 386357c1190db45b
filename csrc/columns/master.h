/* The linear program of column generation: min cost.x subject to A x = rhs and x >= 0.
 *
 * It is solved by the simplex method on a dense inverse of the basis, which suits up to a thousand
 * rows. Its solutions only suggest prices and branches, so no proof rests on its tolerances. */
#ifndef CKP_MASTER_H
#define CKP_MASTER_H

#include "support/meter.h"

enum { NONBASIC = -1 };

typedef struct {
    int32_t row;
    double value;
} Term;

typedef struct {
    size_t begin, end; /* of its terms */
    double cost, reduced;
    double reference; /* its Devex weight */
    double in_row;    /* its entry in the pivot row */
    int32_t place;    /* in the basis, or NONBASIC */
    int32_t kind;     /* the owner's; a column of negative kind is never purged */
    size_t barred;    /* the owner's; a column is held at zero unless this is 0 */
} Variable;

typedef struct {
    Meter *meter;
    size_t rows, stride, count;
    Variable *columns;
    Term *terms;
    double *rhs;     /* >= 0; the owner changes it between solves */
    int32_t *basic;  /* the column at each place */
    double *inverse; /* `rows` rows of `stride` */
    double *x;       /* at each place */
    double *dual;    /* of each row */
    double *entering;
    size_t pivots; /* since the inverse was last computed afresh */
    uint64_t seed;
} Master;

/* The first columns must be those of the identity, in order, so that any rhs is feasible. */
bool master_open(Master *master, size_t rows, Meter *meter);
void master_close(Master *master);

bool master_add(Master *master, const Term *terms, size_t count, double cost, int32_t kind);

/* Reoptimises after any change, and returns the number of pivots that this took. */
size_t master_solve(Master *master);

double master_value(const Master *master);

/* Drops the dearest of the columns that are not in use, if there are far more than it needs. */
void master_purge(Master *master);

#endif

/* Solves the linear program of column generation by the simplex method. Its solutions only suggest
 * prices and branches, so no proof rests on its tolerances. */
#ifndef CKP_BRANCH_AND_PRICE_REVISED_SIMPLEX_H
#define CKP_BRANCH_AND_PRICE_REVISED_SIMPLEX_H

#include "branch_and_price/master_lp.h"

enum { HEAD = 4 };

/* A column's first terms, padded with zeros, so that the usual column needs no loop. */
typedef struct {
    int32_t row[HEAD];
    double value[HEAD];
} Head;

/* Scratch for one solve: the columns that are not barred. It starts as zeros. */
typedef struct {
    MasterLp *program;
    size_t count, long_count;
    uint32_t *column, *longer; /* the index of each; and which of them have more than a head */
    Head *head;
    double *reduced, *reference; /* its reduced cost, and its Devex weight */
    double *in_row;              /* its entry in the pivot row */
    uint64_t seed;
} RevisedSimplex;

/* Reoptimises after any change, and returns the number of pivots that this took. */
size_t revised_simplex_solve(RevisedSimplex *simplex, MasterLp *program);
void revised_simplex_close(RevisedSimplex *simplex, Meter *meter);

#endif

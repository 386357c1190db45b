/* A linear constraint on whole variables: least <= coefficient.x <= most. */
#ifndef CKP_INTEGER_ROW_H
#define CKP_INTEGER_ROW_H

#include "support/arithmetic.h"

#include <float.h>

/* Stands for a missing limit. Every total is far smaller. */
#define NO_LIMIT 1e300

typedef struct {
    const double *coefficient;
    const uint32_t *variable; /* of each coefficient; NULL in a dense row, which has them all */
    size_t length;
    Sum least, most;
    bool whole;      /* the coefficients and the limits are whole numbers */
    uint32_t origin; /* its number in the original program */
    double rescaled; /* what one unit of that original row is in this one */

    /* These are of restricted programs only. */
    double largest; /* the most that one variable can change the total by */
    double size;    /* the most that all can */
    double error;   /* the most that a plain sum of its terms and a limit is off by */
} Row;

static inline size_t row_variable(const Row *row, size_t e) {
    return row->variable ? row->variable[e] : e;
}

static inline bool has_least(const Row *row) {
    return row->least.rounded > -NO_LIMIT;
}

static inline bool has_most(const Row *row) {
    return row->most.rounded < NO_LIMIT;
}

/* Whether the row's terms add without rounding, up to a total of this size. */
static inline bool adds_exactly(const Row *row, double size) {
    return row->whole && size < 0x1p53;
}

/* A plain sum of terms of one sign, moved away from zero by more than its rounding. */
static inline double widened(const Row *row, double total) {
    return adds_exactly(row, fabs(total)) ? total
                                          : total * (1 + DBL_EPSILON * (double)(row->length + 2));
}

/* A row's total at a point, in plain arithmetic. */
double row_total(const Row *row, const double *x);

#endif

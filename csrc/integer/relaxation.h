/* The linear relaxation of a program in a box. dual_simplex.c or coordinate_descent.c suggests a
 * multiplier for each row, in plain arithmetic that no proof rests on. `certify` makes a rigorous
 * bound from any multipliers. */
#ifndef CKP_INTEGER_RELAXATION_H
#define CKP_INTEGER_RELAXATION_H

#include "integer/breakpoints.h"
#include "integer/program.h"

/* Positive where the row's upper limit binds, and negative where its lower one does. */
typedef struct {
    uint32_t row;
    double value;
} Multiplier;

typedef struct {
    /* What is suggested. */
    Multiplier *multipliers; /* those that are not 0 */
    size_t count;
    double *x; /* a point that is about optimal */

    /* What is certified. A point of the box that keeps the rows has at most `bound` above the fixed
     * profit. It has |reduced[j]| less for each step that variable j is from the end of its range
     * which that cost's sign favours. */
    double bound;
    double *reduced;

    /* Scratch. */
    Breakpoint *breakpoints; /* for each variable */
    uint32_t *place;         /* for each index of a box */
    Meter *meter;
} Relaxation;

/* Makes room in a relaxation that is zeroed but for its meter, for programs of up to this size. */
bool relaxation_open(Relaxation *relaxation, size_t n, size_t rows);
void relaxation_close(Relaxation *relaxation);

/* Sets `bound` and `reduced` from the suggested multipliers. */
void certify(Relaxation *relaxation, const Program *program, Box box);

/* Suggests the corner of the box that the certified reduced costs favour. */
void favoured_corner(Relaxation *relaxation, const Program *program, Box box);

/* Suggests multipliers by coordinate descent and certifies them, for a program that is too large
 * for a tableau. `start` holds a multiplier for each row of the original program, and is
 * updated. */
void relax_by_coordinate_descent(Relaxation *relaxation, const Program *program, Box box,
                                 double *start, double wanted);

#endif

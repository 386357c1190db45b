/* Computes a rigorous Lagrangian bound from the program's own rows, for the multipliers that the
 * dual simplex or the coordinate descent has suggested. For multipliers y and reduced costs d =
 * profit - y'A, every point that keeps the rows has
 *
 *     profit.x  =  d.x + y'Ax  <=  d.x + y.limit,
 *
 * where each limit is the one that its multiplier's sign names. The right side is greatest at a
 * corner of the box.
 *
 * Rounding. With k multipliers, d[j] is off by at most (k + 1) eps/2 times |profit[j]| + |y|'|A_j|.
 * Those errors times the widths come to (k + 1) eps/2 times `size` below. The sums add at most (n +
 * k + 2) eps/2 times twice that size. The margin is more than both together, and what is left over
 * covers the caller's arithmetic on the bound and on a reduced cost. */
#include "integer/relaxation.h"

#include <float.h>

bool relaxation_open(Relaxation *relaxation, size_t n, size_t rows) {
    const size_t length = padded(n);
    Meter *meter = relaxation->meter;
    if (!RESERVE(meter, relaxation->multipliers, rows + 1) ||
        !RESERVE(meter, relaxation->x, length) || !RESERVE(meter, relaxation->reduced, length) ||
        !RESERVE(meter, relaxation->breakpoints, length) ||
        !RESERVE(meter, relaxation->place, length + rows))
        return false;
    memset(relaxation->place, 0, (length + rows) * sizeof *relaxation->place);
    return true;
}

void relaxation_close(Relaxation *relaxation) {
    void *const blocks[] = {relaxation->multipliers, relaxation->x, relaxation->reduced,
                            relaxation->breakpoints, relaxation->place};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(relaxation->meter, blocks[i]);
}

/* Writes the reduced costs, and returns the bound above with its margin for rounding. */
VECTORISED static double lagrangian(Relaxation *relaxation, const Program *program, Box box) {
    const size_t length = program->padded;
    double *reduced = relaxation->reduced, limits = 0, size = program->profit_size;
    size_t read = length;
    for (size_t j = 0; j < length; j += LANES)
        STORE(reduced + j, LOAD(program->profit + j));
    for (size_t k = 0; k < relaxation->count; k++) {
        const size_t r = relaxation->multipliers[k].row;
        const double y = relaxation->multipliers[k].value;
        const Row *row = &program->row[r];
        const double *a = row->coefficient;
        limits += y * (y > 0 ? box.high : box.low)[length + r];
        size += fabs(y) * row->size;
        read += row->variable ? 8 * row->length : length;
        if (row->variable)
            for (size_t e = 0; e < row->length; e++)
                reduced[row->variable[e]] -= y * a[e];
        else
            for (size_t j = 0; j < length; j += LANES)
                STORE(reduced + j, LOAD(reduced + j) - y * LOAD(a + j));
    }
    Lanes corner = {0};
    for (size_t j = 0; j < length; j += LANES) {
        const Lanes d = LOAD(reduced + j);
        corner += d * CHOOSE(d > 0, LOAD(box.high + j), LOAD(box.low + j));
    }
    meter_spend(relaxation->meter, 4 + read / 32);
    const double terms = (double)(length + 2 * relaxation->count + 8);
    return limits + lanes_total(&corner) + (DBL_EPSILON * terms * size + 1e-200);
}

/* Computes the bound of the suggested multipliers. If that overflows, it falls back on no
 * multipliers. */
void certify(Relaxation *relaxation, const Program *program, Box box) {
    relaxation->bound = lagrangian(relaxation, program, box);
    if (!(fabs(relaxation->bound) < NO_LIMIT)) { /* the suggestion has overflowed */
        relaxation->count = 0;
        relaxation->bound = lagrangian(relaxation, program, box);
    }
}

void favoured_corner(Relaxation *relaxation, const Program *program, Box box) {
    for (size_t j = 0; j < program->padded; j++)
        relaxation->x[j] = relaxation->reduced[j] > 0 ? box.high[j] : box.low[j];
}

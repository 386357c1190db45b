/* The last few variables are quicker to enumerate than to bound, and no row can mislead that.
 *
 * They are put into two halves, and a point is a pair of the halves' points. For each row in turn a
 * small table holds each half's totals, and a list of pairs is sieved by their sums. */
#include "rows/solver.h"

#include <float.h>

enum { MOST_FREE = 10 }; /* so many make at least MOST_ENUMERATED points */

typedef struct {
    const Program *program;
    Box box;
    const uint32_t *place; /* of each free variable in `free` */
    size_t count, first_half;
    uint32_t free[MOST_FREE];
    size_t sizes[2];
    double totals[2][MOST_ENUMERATED];
    size_t pairs;
    uint16_t pair[MOST_ENUMERATED + 1][2];
} Sieve;

static size_t values_of(const Sieve *sieve, size_t k) {
    return (size_t)(sieve->box.high[sieve->free[k]] - sieve->box.low[sieve->free[k]]) + 1;
}

/* In a half's table, the first variable changes fastest. */
static void tabulate(Sieve *sieve, const double *coefficient, double base) {
    for (size_t half = 0, k = 0; half < 2; half++) {
        double *totals = sieve->totals[half];
        size_t size = 1;
        totals[0] = half ? 0 : base;
        for (; k < (half ? sieve->count : sieve->first_half); k++) {
            const size_t end = size * values_of(sieve, k);
            for (size_t i = size; i < end; i++)
                totals[i] = totals[i - size] + coefficient[k];
            size = end;
        }
        sieve->sizes[half] = size;
    }
}

/* Writes the row's coefficients of the free variables. Returns its total at the lower corner. */
static double gather(const Sieve *sieve, const Row *row, double *coefficient) {
    for (size_t k = 0; k < sieve->count; k++)
        coefficient[k] = row->variable ? 0 : row->coefficient[sieve->free[k]];
    for (size_t e = 0; row->variable && e < row->length; e++)
        if (sieve->box.low[row->variable[e]] < sieve->box.high[row->variable[e]])
            coefficient[sieve->place[row->variable[e]]] = row->coefficient[e];
    return row_total(row, sieve->box.low);
}

/* A total is the lower corner's plus at most MOST_ENUMERATED coefficients, one at a time. */
static double slop(double error, double size) {
    return error > 0 ? error + DBL_EPSILON * MOST_ENUMERATED * size : 0;
}

static void list_profitable(Sieve *sieve, double wanted) {
    const Program *program = sieve->program;
    const Row profit = {.coefficient = program->profit, .length = program->padded};
    double coefficient[MOST_FREE];
    tabulate(sieve, coefficient, gather(sieve, &profit, coefficient));
    wanted -= DBL_EPSILON * (double)(program->n + MOST_ENUMERATED) * program->profit_size;
    size_t pairs = 0;
    for (uint16_t b = 0; b < sieve->sizes[1]; b++) {
        for (uint16_t a = 0; a < sieve->sizes[0]; a++) {
            sieve->pair[pairs][0] = a;
            sieve->pair[pairs][1] = b;
            pairs += sieve->totals[0][a] + sieve->totals[1][b] >= wanted;
        }
    }
    sieve->pairs = pairs;
}

static void sieve_by_row(Sieve *sieve, size_t r) {
    const Row *row = &sieve->program->row[r];
    double coefficient[MOST_FREE];
    const double base = gather(sieve, row, coefficient), error = slop(row->error, row->size);
    const double low = sieve->box.low[sieve->program->padded + r] - error;
    const double high = sieve->box.high[sieve->program->padded + r] + error;
    double least = base, most = base;
    for (size_t k = 0; k < sieve->count; k++) {
        const double reach = coefficient[k] * (double)(values_of(sieve, k) - 1);
        least += lesser(reach, 0);
        most += greater(reach, 0);
    }
    if (low <= least && most <= high)
        return;
    tabulate(sieve, coefficient, base);
    size_t pairs = 0;
    for (size_t p = 0; p < sieve->pairs; p++) {
        const uint16_t a = sieve->pair[p][0], b = sieve->pair[p][1];
        const double total = sieve->totals[0][a] + sieve->totals[1][b];
        sieve->pair[pairs][0] = a;
        sieve->pair[pairs][1] = b;
        pairs += (low <= total) & (total <= high);
    }
    sieve->pairs = pairs;
}

static void write_point(const Sieve *sieve, size_t p, double *x) {
    size_t digits = sieve->pair[p][0] + sieve->sizes[0] * sieve->pair[p][1];
    memcpy(x, sieve->box.low, sieve->program->padded * sizeof *x);
    for (size_t k = 0; k < sieve->count; k++) {
        x[sieve->free[k]] += (double)(digits % values_of(sieve, k));
        digits /= values_of(sieve, k);
    }
}

void enumerate(RowSolver *solver, const Program *program, Box box, int64_t aim) {
    Sieve sieve;
    sieve.program = program;
    sieve.box = box;
    sieve.place = solver->relaxation.place;
    sieve.count = 0;
    size_t points = 1, half = 1;
    for (uint32_t j = 0; j < program->n; j++) {
        if (box.low[j] < box.high[j]) {
            solver->relaxation.place[j] = (uint32_t)sieve.count;
            sieve.free[sieve.count++] = j;
            points *= values_of(&sieve, sieve.count - 1);
        }
    }
    for (sieve.first_half = 0; half * half < points; sieve.first_half++)
        half *= values_of(&sieve, sieve.first_half);

    list_profitable(&sieve, wanted_of(program, aim));
    size_t work = points + program->n;
    for (size_t r = 0; r < program->rows && sieve.pairs > 0; r++) {
        work += sieve.pairs + 32 + program->row[r].length / 4;
        sieve_by_row(&sieve, r);
    }
    meter_spend(solver->meter, work / 4);
    double *x = solver->relaxation.x;
    const Row profit = {.coefficient = program->profit, .length = program->padded};
    const double error = DBL_EPSILON * (double)(program->n + 1) * program->profit_size;
    for (size_t p = sieve.pairs; p-- > 0 && rows_ok(solver);) {
        write_point(&sieve, p, x);
        meter_spend(solver->meter, 8 + program->n / 8);
        if (row_total(&profit, x) + error >= wanted_of(program, solver->goal->target) &&
            program_broken_row(program, x) == NO_ROW)
            offer_point(solver, program, x);
    }
}

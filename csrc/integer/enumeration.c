/* Enumerates the points of a small box, for depth_first.c. The last few variables are quicker to
 * enumerate than to bound, and no weak relaxation can slow that down.
 *
 * They are put into two halves, and a point is a pair of the halves' points. For each row in turn a
 * small table holds each half's totals, and the list of pairs is filtered by their sums. */
#include "integer/solver.h"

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
} Enumeration;

/* Returns how many values the k-th free variable can take. */
static size_t values_of(const Enumeration *enumeration, size_t k) {
    return (size_t)(enumeration->box.high[enumeration->free[k]] -
                    enumeration->box.low[enumeration->free[k]]) +
           1;
}

/* Fills each half's table with a row's total at each of the half's points. The first half includes
 * `base`. In a table, the first variable changes fastest. */
static void tabulate(Enumeration *enumeration, const double *coefficient, double base) {
    for (size_t half = 0, k = 0; half < 2; half++) {
        double *totals = enumeration->totals[half];
        size_t size = 1;
        totals[0] = half ? 0 : base;
        for (; k < (half ? enumeration->count : enumeration->first_half); k++) {
            const size_t end = size * values_of(enumeration, k);
            for (size_t i = size; i < end; i++)
                totals[i] = totals[i - size] + coefficient[k];
            size = end;
        }
        enumeration->sizes[half] = size;
    }
}

/* Writes the row's coefficients of the free variables. Returns its total at the lower corner. */
static double gather(const Enumeration *enumeration, const Row *row, double *coefficient) {
    for (size_t k = 0; k < enumeration->count; k++)
        coefficient[k] = row->variable ? 0 : row->coefficient[enumeration->free[k]];
    for (size_t e = 0; row->variable && e < row->length; e++)
        if (enumeration->box.low[row->variable[e]] < enumeration->box.high[row->variable[e]])
            coefficient[enumeration->place[row->variable[e]]] = row->coefficient[e];
    return row_total(row, enumeration->box.low);
}

/* Returns the most that a tabulated total can be off by, given the row's own error. A total is the
 * lower corner's plus at most MOST_ENUMERATED coefficients, added one at a time. */
static double total_error(double error, double size) {
    return error > 0 ? error + DBL_EPSILON * MOST_ENUMERATED * size : 0;
}

/* Starts the list with the pairs whose profit may reach `wanted`, allowing for rounding. */
static void list_profitable(Enumeration *enumeration, double wanted) {
    const Program *program = enumeration->program;
    const Row profit = {.coefficient = program->profit, .length = program->padded};
    double coefficient[MOST_FREE];
    tabulate(enumeration, coefficient, gather(enumeration, &profit, coefficient));
    wanted -= DBL_EPSILON * (double)(program->n + MOST_ENUMERATED) * program->profit_size;
    size_t pairs = 0;
    for (uint16_t b = 0; b < enumeration->sizes[1]; b++) {
        for (uint16_t a = 0; a < enumeration->sizes[0]; a++) {
            enumeration->pair[pairs][0] = a;
            enumeration->pair[pairs][1] = b;
            pairs += enumeration->totals[0][a] + enumeration->totals[1][b] >= wanted;
        }
    }
    enumeration->pairs = pairs;
}

/* Removes from the list the pairs that surely break row r. */
static void filter_by_row(Enumeration *enumeration, size_t r) {
    const Row *row = &enumeration->program->row[r];
    double coefficient[MOST_FREE];
    const double base = gather(enumeration, row, coefficient),
                 error = total_error(row->error, row->size);
    const double low = enumeration->box.low[enumeration->program->padded + r] - error;
    const double high = enumeration->box.high[enumeration->program->padded + r] + error;
    double least = base, most = base;
    for (size_t k = 0; k < enumeration->count; k++) {
        const double reach = coefficient[k] * (double)(values_of(enumeration, k) - 1);
        least += lesser(reach, 0);
        most += greater(reach, 0);
    }
    if (low <= least && most <= high)
        return;
    tabulate(enumeration, coefficient, base);
    size_t pairs = 0;
    for (size_t p = 0; p < enumeration->pairs; p++) {
        const uint16_t a = enumeration->pair[p][0], b = enumeration->pair[p][1];
        const double total = enumeration->totals[0][a] + enumeration->totals[1][b];
        enumeration->pair[pairs][0] = a;
        enumeration->pair[pairs][1] = b;
        pairs += (low <= total) & (total <= high);
    }
    enumeration->pairs = pairs;
}

/* Writes the point that pair p stands for. Its number has a digit for each free variable, in mixed
 * radix. */
static void write_point(const Enumeration *enumeration, size_t p, double *x) {
    size_t digits = enumeration->pair[p][0] + enumeration->sizes[0] * enumeration->pair[p][1];
    memcpy(x, enumeration->box.low, enumeration->program->padded * sizeof *x);
    for (size_t k = 0; k < enumeration->count; k++) {
        x[enumeration->free[k]] += (double)(digits % values_of(enumeration, k));
        digits /= values_of(enumeration, k);
    }
}

/* Lists the box's points that may reach the aim, filters them by each row, and offers those that
 * pass the exact test. */
void enumerate(IntegerSolver *solver, const Program *program, Box box, int64_t aim) {
    Enumeration enumeration;
    enumeration.program = program;
    enumeration.box = box;
    enumeration.place = solver->relaxation.place;
    enumeration.count = 0;
    size_t points = 1, half = 1;
    for (uint32_t j = 0; j < program->n; j++) {
        if (box.low[j] < box.high[j]) {
            solver->relaxation.place[j] = (uint32_t)enumeration.count;
            enumeration.free[enumeration.count++] = j;
            points *= values_of(&enumeration, enumeration.count - 1);
        }
    }
    for (enumeration.first_half = 0; half * half < points; enumeration.first_half++)
        half *= values_of(&enumeration, enumeration.first_half);

    list_profitable(&enumeration, profit_needed(program, aim));
    size_t work = points + program->n;
    for (size_t r = 0; r < program->rows && enumeration.pairs > 0; r++) {
        work += enumeration.pairs + 32 + program->row[r].length / 4;
        filter_by_row(&enumeration, r);
    }
    meter_spend(solver->meter, work / 4);
    double *x = solver->relaxation.x;
    const Row profit = {.coefficient = program->profit, .length = program->padded};
    const double error = DBL_EPSILON * (double)(program->n + 1) * program->profit_size;
    for (size_t p = enumeration.pairs; p-- > 0 && integer_may_continue(solver);) {
        write_point(&enumeration, p, x);
        meter_spend(solver->meter, 8 + program->n / 8);
        if (row_total(&profit, x) + error >= profit_needed(program, solver->goal->target) &&
            program_broken_row(program, x) == NO_ROW)
            offer_point(solver, program, x);
    }
}

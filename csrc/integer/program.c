/* Restricts an integer program to a box, for node.c. The new program has only the free variables,
 * counted from their lower bounds, and the rows that they could break. presolve.c tightens each
 * row.
 *
 * Limits move by sums of exact products that have over 30 digits, as the totals of ckp_keeps_rows
 * have. So the whole points stay the same. */
#include "integer/program.h"
#include "integer/presolve.h"

#include <float.h>

static const uint32_t FIXED = UINT32_MAX;

/* A row of the parent, with what is known of it in the box. */
typedef struct {
    Row row;          /* still on the parent's coefficients, but with the new limits */
    double down, up;  /* the least and the greatest total, rounded outwards */
    uint32_t entries; /* of free variables */
    bool dense;
} PendingRow;

/* Restates the parent's row r for the box. It moves the limits by the total at the box's lower
 * corner, and drops a limit that no point can break. The count row takes its limits from the box,
 * where branching may have tightened them. `place` is each variable's new number, or FIXED. */
static PendingRow pending_row_of(const Program *parent, size_t r, Box box, const uint32_t *place) {
    PendingRow pending = {.row = parent->row[r]};
    Row *row = &pending.row;
    if (r == parent->count_row) {
        row->least = (Sum){ceil(box.low[parent->padded + r]), 0};
        row->most = (Sum){floor(box.high[parent->padded + r]), 0};
    }
    Sum shift = {0};
    for (size_t e = 0; e < row->length; e++) {
        const size_t j = row_variable(row, e);
        const double a = row->coefficient[e], reach = a * (box.high[j] - box.low[j]);
        if (box.low[j] != 0)
            sum_add_product(&shift, -a, box.low[j]);
        pending.up += greater(reach, 0);
        pending.down += lesser(reach, 0);
        pending.entries += place[j] != FIXED && a != 0;
    }
    pending.up = widened(row, pending.up);
    pending.down = widened(row, pending.down);
    row->least = sum_plus(row->least, shift);
    row->most = sum_plus(row->most, shift);
    if (sum_minus(row->least, pending.down) <= 0)
        row->least = (Sum){-NO_LIMIT, 0};
    if (sum_minus(row->most, pending.up) >= 0)
        row->most = (Sum){NO_LIMIT, 0};
    return pending;
}

/* Sets the row's `largest`, `size` and `error`, and its bounds in the program's box. */
static void measure(Program *program, size_t r) {
    Row *row = &program->row[r];
    double down = 0, up = 0, largest = 0;
    for (size_t e = 0; e < row->length; e++) {
        const double reach = row->coefficient[e] * program->width[row_variable(row, e)];
        up += greater(reach, 0);
        down += lesser(reach, 0);
        largest = greater(largest, fabs(reach));
    }
    row->largest = largest;
    row->size = up - down;
    row->error =
        adds_exactly(row, 2 * row->size) ? 0 : DBL_EPSILON * (double)(row->length + 4) * row->size;
    /* A limit that is in reach is no larger than the size, so the error covers its rounding. */
    program->box.low[program->padded + r] = greater(sum_value(row->least), down) - row->error;
    program->box.high[program->padded + r] = lesser(sum_value(row->most), up) + row->error;
}

/* Where the next row's entries go. */
typedef struct {
    double *coefficient;
    uint32_t *variable;
} Storage;

/* Appends a row to the new program. It copies the coefficients of the free variables, densely or
 * sparsely, and then presolves and measures the row. */
static void add_row(Program *program, const PendingRow *pending, const uint32_t *place,
                    Storage *storage) {
    const Row *old = &pending->row;
    Row *row = &program->row[program->rows];
    *row = *old;
    row->coefficient = storage->coefficient;
    row->variable = pending->dense ? NULL : storage->variable;
    row->length = pending->dense ? program->padded : pending->entries;
    if (pending->dense)
        memset(storage->coefficient, 0, row->length * sizeof(double));
    for (size_t e = 0, next = 0; e < old->length; e++) {
        const uint32_t j = place[row_variable(old, e)];
        if (j == FIXED || old->coefficient[e] == 0)
            continue;
        storage->coefficient[pending->dense ? j : next++] = old->coefficient[e];
        if (!pending->dense) {
            *storage->variable++ = j;
            program->column[j]++;
        }
    }
    presolve_row(row, storage->coefficient, program->width, pending->down, pending->up);
    storage->coefficient += row->length;
    measure(program, program->rows++);
}

/* Lists for each variable where it occurs in the sparse rows, by a counting sort. On entry,
 * `column` holds each variable's number of occurrences. */
static void index_columns(Program *program) {
    for (size_t j = 0; j < program->n; j++)
        program->column[j + 1] += program->column[j];
    for (size_t r = program->rows; r-- > program->dense;)
        for (uint32_t e = 0; e < program->row[r].length; e++)
            program->occurrences[--program->column[program->row[r].variable[e]]] =
                (Occurrence){(uint32_t)r, e};
}

/* Returns room for an array from a block, and moves `*next` past it. */
static void *carve(char **next, size_t count, size_t size) {
    void *array = *next;
    *next += count * size;
    return array;
}

/* Allocates a program and all its arrays in one block, with room for the coefficients of all rows
 * and the variables of the sparse ones. Returns NULL if there is no memory. */
static Program *allocate(const Program *parent, size_t n, size_t rows, size_t coefficients,
                         size_t sparse, Storage *storage, Meter *meter) {
    const size_t length = padded(n), reals = 4 * length + 2 * rows + parent->n + coefficients;
    const size_t bytes = sizeof(Program) + rows * sizeof(Row) + reals * sizeof(double) +
                         (n + 1) * sizeof(size_t) + sparse * sizeof(Occurrence) +
                         (2 * n + sparse) * sizeof(uint32_t);
    Program *program = meter_reserve(meter, NULL, bytes, 1);
    if (!program)
        return NULL;
    *program = (Program){.n = n, .padded = length, .count_row = NO_ROW, .references = 1};
    char *next = (char *)(program + 1);
    program->row = carve(&next, rows, sizeof(Row));
    program->profit = carve(&next, length, sizeof(double));
    program->width = carve(&next, length, sizeof(double));
    program->box.low = carve(&next, length + rows, sizeof(double));
    program->box.high = carve(&next, length + rows, sizeof(double));
    program->column = carve(&next, n + 1, sizeof(size_t));
    memset(program->profit, 0, (size_t)(next - (char *)program->profit));
    program->base = carve(&next, parent->n, sizeof(double));
    storage->coefficient = carve(&next, coefficients, sizeof(double));
    program->occurrences = carve(&next, sparse, sizeof(Occurrence));
    program->origin = carve(&next, n, sizeof(uint32_t));
    program->source = carve(&next, n, sizeof(uint32_t));
    storage->variable = carve(&next, sparse, sizeof(uint32_t));
    program->work = (int64_t)(parent->n + 2 * coefficients + 30 * rows + 100);
    return program;
}

/* Links the program to its parent, and copies the free variables, each counted from its lower
 * bound. The profit at those lower bounds joins the fixed profit. */
static void copy_variables(Program *program, Program *parent, Box box, const uint32_t *place) {
    program->parent = parent;
    parent->references++;
    program->fixed_profit = parent->fixed_profit;
    for (uint32_t source = 0; source < parent->n; source++) {
        const double profit = parent->profit[source], low = box.low[source];
        const uint32_t j = place[source];
        program->base[source] = low;
        if (low != 0)
            sum_add_product(&program->fixed_profit, profit, low);
        if (j == FIXED)
            continue;
        const double width = box.high[source] - low;
        program->width[j] = width;
        program->box.high[j] = width;
        program->profit[j] = profit;
        program->origin[j] = parent->origin[source];
        program->source[j] = source;
        program->profit_size += fabs(profit) * width;
        program->least_profit += lesser(profit, 0) * width;
        program->wide |= width > WIDE;
    }
    program->least_profit = program->least_profit * (1 + 1e-6) - 1;
}

/* Builds the restricted program. A first pass numbers the free variables, and finds the rows that
 * still matter and their sizes. A second copies them, the dense rows first. */
static Program *restricted(Program *parent, Box box, uint32_t *place, PendingRow *pending_rows,
                           Meter *meter) {
    size_t n = 0, rows = 0, coefficients = 0, sparse = 0, count_row = NO_ROW, read = parent->n;
    for (size_t j = 0; j < parent->n; j++)
        place[j] = box.low[j] < box.high[j] ? (uint32_t)n++ : FIXED;
    for (size_t r = 0; r < parent->rows; r++) {
        PendingRow *pending = &pending_rows[rows];
        *pending = pending_row_of(parent, r, box, place);
        read += pending->row.length + 4;
        if (r == parent->count_row)
            count_row = rows;
        else if (!has_least(&pending->row) && !has_most(&pending->row))
            continue;
        pending->dense =
            r == parent->count_row || (pending->entries > 3 && 4 * pending->entries > n);
        coefficients += pending->dense ? padded(n) : pending->entries;
        sparse += pending->dense ? 0 : pending->entries;
        rows++;
    }
    Storage storage;
    Program *program = allocate(parent, n, rows, coefficients, sparse, &storage, meter);
    if (!program)
        return NULL;
    copy_variables(program, parent, box, place);
    for (size_t r = 0; r < rows; r++) {
        if (r == count_row)
            program->count_row = program->rows;
        if (pending_rows[r].dense)
            add_row(program, &pending_rows[r], place, &storage);
    }
    program->dense = program->rows;
    for (size_t r = 0; r < rows; r++)
        if (!pending_rows[r].dense)
            add_row(program, &pending_rows[r], place, &storage);
    index_columns(program);
    meter_spend(meter, read / 2 + coefficients + 10 * rows + 40);
    return program;
}

/* Returns the program of the points in the box, without the fixed variables and the rows that
 * cannot be broken. Returns NULL if the search must stop. */
Program *program_restrict(Program *parent, Box box, Meter *meter) {
    uint32_t *place = NULL;
    PendingRow *pending_rows = NULL;
    Program *program = NULL;
    if (RESERVE(meter, place, parent->padded) && RESERVE(meter, pending_rows, parent->rows)) {
        for (size_t j = parent->n; j < parent->padded; j++)
            place[j] = FIXED;
        program = restricted(parent, box, place, pending_rows, meter);
    }
    meter_free(meter, place);
    meter_free(meter, pending_rows);
    return program;
}

void program_release(Program *program, Meter *meter) {
    while (program && --program->references == 0) {
        Program *parent = program->parent;
        meter_free(meter, program);
        program = parent;
    }
}

/* Returns the first row that a whole point breaks, by exact sums, or NO_ROW. */
size_t program_broken_row(const Program *program, const double *x) {
    for (size_t r = 0; r < program->rows; r++) {
        const Row *row = &program->row[r];
        Sum negated = {0};
        for (size_t e = 0; e < row->length; e++)
            if (x[row_variable(row, e)] != 0)
                sum_add_product(&negated, -row->coefficient[e], x[row_variable(row, e)]);
        if (sum_value(sum_plus(row->least, negated)) > 0 ||
            sum_value(sum_plus(row->most, negated)) < 0)
            return r;
    }
    return NO_ROW;
}

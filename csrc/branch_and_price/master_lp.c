/* Stores the restricted master program of column generation: its sparse columns, and a basis with
 * its explicit inverse. revised_simplex.c pivots on it, and formulation.c adds its columns.
 * master_lp.h describes each function. */
#include "branch_and_price/master_lp.h"
#include "support/arithmetic.h"
#include "support/lanes.h"
#include "support/sort.h"

enum { BLOCK = 8 }; /* entries of a row that are updated together, or passed over if all are zero */
enum { KEPT_PER_ROW = 4, LEAST_KEPT = 200 }; /* columns, of which a purge begins at twice as many */
static const double NEGLIGIBLE = 1e-13;      /* an entry that is taken for rounding error */

/* Makes the first columns the basis, whose inverse is the identity. */
static void become_identity(MasterLp *program) {
    memset(program->inverse, 0, program->rows * program->stride * sizeof *program->inverse);
    for (size_t i = 0; i < program->rows; i++) {
        inverse_row(program, i)[i] = 1;
        program->basic[i] = (int32_t)i;
    }
}

bool master_open(MasterLp *program, size_t rows, Meter *meter) {
    const size_t stride = (rows + BLOCK - 1) / BLOCK * BLOCK;
    *program = (MasterLp){.meter = meter, .rows = rows, .stride = stride};
    if (!(RESERVE(meter, program->inverse, rows * stride) && RESERVE(meter, program->basic, rows) &&
          RESERVE(meter, program->rhs, stride) && RESERVE(meter, program->x, rows) &&
          RESERVE(meter, program->dual, stride) && RESERVE(meter, program->entering, rows) &&
          RESERVE(meter, program->blocks, stride / BLOCK)))
        return false;
    memset(program->rhs, 0, stride * sizeof *program->rhs);
    memset(program->dual, 0, stride * sizeof *program->dual);
    become_identity(program);
    return true;
}

void master_close(MasterLp *program) {
    FREE_ALL(program->meter, program->columns, program->terms, program->rhs, program->basic,
             program->inverse, program->x, program->dual, program->entering, program->blocks);
}

/* Appends a column. The first ones, which make up the identity, start in the basis. */
bool master_add(MasterLp *program, const Term *terms, size_t noted, size_t count, double cost,
                int32_t kind) {
    const size_t j = program->count, first = j ? program->columns[j - 1].end : 0;
    if (!(RESERVE(program->meter, program->columns, j + 1) &&
          RESERVE(program->meter, program->terms, first + count)))
        return false;
    memcpy(program->terms + first, terms, count * sizeof *terms);
    const int32_t place = j < program->rows ? (int32_t)j : NONBASIC;
    program->columns[program->count++] =
        (Column){first, first + noted, first + count, cost, place, kind, .barred = 0};
    return true;
}

static double times_column(const MasterLp *program, const double *row, size_t j) {
    const Column *column = &program->columns[j];
    return times_terms(row, program->terms + column->begin, program->terms + column->end);
}

static double reduced_cost(const MasterLp *program, size_t j) {
    return program->columns[j].cost - times_column(program, program->dual, j);
}

/* Returns the magnitude of reduced cost from which columns are dropped, so that about `kept`
 * remain. */
static double purge_threshold(const MasterLp *program, size_t kept) {
    Entry *entries = NULL;
    double threshold = INFINITY;
    if (RESERVE(program->meter, entries, program->count)) {
        for (size_t j = 0; j < program->count; j++)
            entries[j] = (Entry){ordered_bits(fabs(reduced_cost(program, j))), j};
        if (sort_entries(entries, program->count, program->meter))
            threshold = fabs(reduced_cost(program, entries[kept].value));
    }
    meter_free(program->meter, entries);
    return threshold;
}

/* Drops the nonbasic patterns whose reduced costs are furthest from zero, once there are too many,
 * and closes up the arrays. */
void master_purge(MasterLp *program) {
    const size_t kept = LEAST_KEPT + KEPT_PER_ROW * program->rows;
    if (program->count < 2 * kept)
        return;
    const double threshold = purge_threshold(program, kept);
    size_t count = 0, end = 0;
    for (size_t j = 0; j < program->count; j++) {
        Column column = program->columns[j];
        const bool is_pattern = column.kind >= 0;
        if (is_pattern && column.place == NONBASIC && fabs(reduced_cost(program, j)) >= threshold)
            continue;
        const size_t length = column.end - column.stored_from;
        memmove(program->terms + end, program->terms + column.stored_from, length * sizeof(Term));
        column.begin -= column.stored_from - end;
        column.stored_from = end;
        end += length;
        column.end = end;
        if (column.place != NONBASIC)
            program->basic[column.place] = (int32_t)count;
        program->columns[count++] = column;
    }
    program->count = count;
}

/* Computes `entering`, which is the basis inverse times column j. */
void master_express(MasterLp *program, size_t j) {
    const Column *column = &program->columns[j];
    memset(program->entering, 0, program->rows * sizeof *program->entering);
    for (const Term *term = program->terms + column->begin; term < program->terms + column->end;
         term++)
        for (size_t i = 0; i < program->rows; i++)
            program->entering[i] += inverse_row(program, i)[term->row] * term->value;
    meter_spend(program->meter, program->rows * (1 + column->end - column->begin) / 2);
}

/* Subtracts a multiple of the pivot row from every other, in the blocks that are listed. Returns
 * how many rows that has changed. */
VECTORISED static size_t eliminate(MasterLp *program, size_t place, size_t blocks) {
    const double *restrict pivot_row = inverse_row(program, place);
    const uint32_t *restrict listed = program->blocks;
    size_t changed = 0;
    for (size_t i = 0; i < program->rows; i++) {
        const double factor = program->entering[i];
        if (i == place || fabs(factor) <= NEGLIGIBLE)
            continue;
        double *restrict row = inverse_row(program, i);
        for (size_t b = 0; b < blocks; b++)
            for (size_t k = listed[b], lane = 0; lane < BLOCK; lane += LANES)
                STORE(row + k + lane, LOAD(row + k + lane) - factor * LOAD(pivot_row + k + lane));
        changed++;
    }
    return changed;
}

/* Pivots column j, which must be in `entering`, into this place of the basis. It updates the
 * inverse only in the blocks where the pivot row is not zero. */
void master_exchange(MasterLp *program, size_t place, size_t j) {
    double *pivot_row = inverse_row(program, place);
    const double scale = 1 / program->entering[place];
    size_t blocks = 0;
    for (size_t first = 0; first < program->stride; first += BLOCK) {
        bool any = false;
        for (size_t k = first; k < first + BLOCK; k++) {
            const bool counts = fabs(pivot_row[k]) > NEGLIGIBLE;
            pivot_row[k] = counts ? pivot_row[k] * scale : 0;
            any |= counts;
        }
        program->blocks[blocks] = (uint32_t)first;
        blocks += any;
    }
    const size_t changed = eliminate(program, place, blocks);
    program->columns[program->basic[place]].place = NONBASIC;
    program->columns[j].place = (int32_t)place;
    program->basic[place] = (int32_t)j;
    program->pivots++;
    meter_spend(program->meter, program->rows + changed * (2 + blocks));
}

/* Computes the inverse afresh, to remove the rounding that has built up. A column that has become
 * dependent leaves the basis. */
void master_invert(MasterLp *program) {
    double *wanted = program->x; /* 1 at the places whose columns are to stay */
    become_identity(program);
    for (size_t i = 0; i < program->rows; i++) {
        wanted[i] = program->columns[i].place != NONBASIC;
        program->columns[i].place = (int32_t)i;
    }
    /* Starting from the identity, pivot each of the other basic columns in again, on its largest
     * entry. */
    for (size_t j = program->rows; j < program->count; j++) {
        if (program->columns[j].place == NONBASIC)
            continue;
        program->columns[j].place = NONBASIC;
        if (!meter_ok(program->meter))
            continue;
        master_express(program, j);
        size_t place = program->rows;
        double largest = LEAST_PIVOT;
        for (size_t i = 0; i < program->rows; i++)
            if (wanted[i] == 0 && fabs(program->entering[i]) > largest) {
                largest = fabs(program->entering[i]);
                place = i;
            }
        if (place < program->rows) {
            master_exchange(program, place, j);
            wanted[place] = 1;
        }
    }
    program->pivots = 0;
}

/* Returns the dot product of two padded rows. It adds in the same order however many lanes there
 * are, so all machines take the same pivots. */
VECTORISED static double product(size_t stride, const double *first, const double *second) {
    Lanes chains[BLOCK / LANES] = {0};
    for (size_t i = 0; i < stride; i += BLOCK)
        for (size_t c = 0; c < BLOCK / LANES; c++)
            chains[c] += LOAD(first + i + c * LANES) * LOAD(second + i + c * LANES);
    double total = 0;
    for (size_t c = 0; c < BLOCK; c++)
        total += LANE(chains[c / LANES], c % LANES);
    return total;
}

void master_find_solution(MasterLp *program) {
    for (size_t i = 0; i < program->rows; i++)
        program->x[i] = product(program->stride, inverse_row(program, i), program->rhs);
    meter_spend(program->meter, program->rows * program->stride / BLOCK);
}

/* Computes the duals, as the basic columns' costs times the inverse. */
VECTORISED static void sum_duals(MasterLp *program) {
    double *restrict dual = memset(program->dual, 0, program->stride * sizeof *dual);
    for (size_t i = 0; i < program->rows; i++) {
        const double cost = program->columns[program->basic[i]].cost;
        const double *restrict row = inverse_row(program, i);
        for (size_t k = 0; cost != 0 && k < program->stride; k += LANES)
            STORE(dual + k, LOAD(dual + k) + cost * LOAD(row + k));
    }
}

/* Computes the duals, and returns their error. That is the largest reduced cost of a basic column,
 * which should be 0, as a share of the largest cost. */
double master_find_duals(MasterLp *program) {
    double largest = 1, error = 0;
    sum_duals(program);
    for (size_t i = 0; i < program->rows; i++) {
        largest = greater(largest, fabs(program->columns[program->basic[i]].cost));
        error = greater(error, fabs(reduced_cost(program, (size_t)program->basic[i])));
    }
    meter_spend(program->meter, program->rows * (4 + program->stride / BLOCK));
    return error / largest;
}

double master_edge(const MasterLp *program, size_t place) {
    meter_spend(program->meter, program->stride / BLOCK);
    return product(program->stride, inverse_row(program, place), inverse_row(program, place));
}

double master_value(const MasterLp *program) {
    double value = 0;
    for (size_t i = 0; i < program->rows; i++)
        value += program->columns[program->basic[i]].cost * program->x[i];
    return value;
}

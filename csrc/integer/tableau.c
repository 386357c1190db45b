/* Maintains the tableau of dual_simplex.c. A column is dropped once the box fixes its variable. A
 * row is added only when it is broken, and dropped again when it is slack. tableau.h describes the
 * layout. */
#include "integer/tableau.h"
#include "support/dot.h"

enum { RESIDENT_ROWS = 12 }; /* so many dense rows stay in the tableau even if they are slack */
enum { MOST_ENTRIES = 1 << 22 };

/* So much profit is spread over all the variables, to break ties. */
static const double PERTURBATION = 1e-4;

/* Returns how many of the program's first rows always stay in the tableau. */
static size_t resident_rows(const Program *program) {
    return program->dense < RESIDENT_ROWS ? program->dense : RESIDENT_ROWS;
}

/* Returns whether a tableau stays of a sensible size. No more rows can bind than there are
 * variables. */
bool tableau_suits(const Program *program) {
    const size_t rows = program->rows < program->n ? program->rows : program->n;
    return rows <= 4 * RESIDENT_ROWS || (uint64_t)rows * program->n <= MOST_ENTRIES;
}

static bool reserve(Tableau *tableau, size_t rows, Meter *meter) {
    return RESERVE(meter, tableau->basic, rows) &&
           RESERVE(meter, tableau->lines, (FIRST_ROW + rows) * tableau->stride);
}

void tableau_close(Tableau *tableau, Meter *meter) {
    meter_free(meter, tableau->basic);
    meter_free(meter, tableau->nonbasic);
    meter_free(meter, tableau->lines);
    *tableau = (Tableau){0};
}

/* Copies all the numbers of one tableau to another, whose stride may be shorter. */
VECTORISED static void copy_lines(Tableau *to, const Tableau *from) {
    for (size_t k = 0; k < FIRST_ROW + from->rows; k++) {
        const double *source = line(from, k);
        double *target = line(to, k);
        for (size_t c = 0, stride = to->stride; c < stride; c += LANES)
            STORE(target + c, LOAD(source + c));
    }
}

/* Copies a tableau as a warm start. One that has drifted is not copied, so the copy will start
 * afresh. */
bool tableau_copy(Tableau *to, const Tableau *from, Meter *meter) {
    tableau_forget(to);
    to->drifted = false;
    if (from->rows == 0 || from->drifted)
        return true;
    to->columns = from->columns;
    to->stride = padded(from->columns);
    if (!reserve(to, from->rows, meter) || !RESERVE(meter, to->nonbasic, to->stride))
        return false;
    to->rows = from->rows;
    memcpy(to->basic, from->basic, from->rows * sizeof *to->basic);
    memcpy(to->nonbasic, from->nonbasic, from->columns * sizeof *to->nonbasic);
    copy_lines(to, from);
    return meter_spend(meter, to->rows * to->stride / 32);
}

/* Removes column c, and the last column takes its place. What lies beyond the columns is kept at
 * zero. */
static void drop_column(Tableau *tableau, size_t c) {
    const size_t last = --tableau->columns;
    tableau->nonbasic[c] = tableau->nonbasic[last];
    double *entries = tableau->lines;
    for (size_t k = 0; k < FIRST_ROW + tableau->rows; k++, entries += tableau->stride) {
        entries[c] = entries[last];
        entries[last] = 0;
    }
}

/* Moves each column to its bound in a narrower box, and drops those of fixed variables. A row's
 * total stays a column even when it is fixed, because its cost is the row's multiplier. */
void tableau_fit(Tableau *tableau, const Program *program, Box box) {
    if (tableau->rows == 0)
        return;
    double *at = line(tableau, AT), *reach = line(tableau, REACH);
    for (size_t c = tableau->columns; c-- > 0;) {
        const size_t index = tableau->nonbasic[c];
        const double low = box.low[index], high = box.high[index];
        if (high - low == fabs(reach[c]) && low < high)
            continue;
        const double change = (reach[c] < 0 ? high : low) - at[c];
        if (change != 0)
            move_column(tableau, c, change);
        reach[c] = reach[c] < 0 ? low - high : high - low;
        if (low == high && index < program->padded)
            drop_column(tableau, c);
    }
    for (size_t i = 1; i < tableau->rows; i++) {
        tableau->basic[i].low = box.low[tableau->basic[i].index];
        tableau->basic[i].high = box.high[tableau->basic[i].index];
    }
}

/* Writes the tableau's point to the relaxation. It also writes each variable's and row's place
 * among the columns or the basic ones. */
static void locate(const Tableau *tableau, Relaxation *relaxation, const Program *program,
                   Box box) {
    memcpy(relaxation->x, box.low, program->padded * sizeof(double));
    for (uint32_t c = 0; c < tableau->columns; c++) {
        const size_t index = tableau->nonbasic[c];
        relaxation->place[index] = c;
        if (index < program->padded)
            relaxation->x[index] = line(tableau, AT)[c];
    }
    for (uint32_t i = 1; i < tableau->rows; i++) {
        const size_t index = tableau->basic[i].index;
        relaxation->place[index] = i;
        if (index < program->padded)
            relaxation->x[index] = tableau->basic[i].value;
    }
}

/* These two return whether an index of the box is nonbasic, or basic. `place` keeps stale entries,
 * so each one is checked against the tableau. */
static bool is_column(const Tableau *tableau, const uint32_t *place, size_t index) {
    return place[index] < tableau->columns && tableau->nonbasic[place[index]] == index;
}

static bool is_basic(const Tableau *tableau, const uint32_t *place, size_t index) {
    return place[index] < tableau->rows && tableau->basic[place[index]].index == index;
}

/* Appends the program's row r to the tableau, with its total as the basic variable. It substitutes
 * the rows of the basic variables, to express it in the columns. The places must be up to date. */
VECTORISED static bool add_row(Tableau *tableau, Relaxation *relaxation, const Program *program,
                               Box box, size_t r, double total) {
    if (!reserve(tableau, tableau->rows + 1, relaxation->meter))
        return false;
    const Row *row = &program->row[r];
    const uint32_t *place = relaxation->place;
    double *entries = row_of(tableau, tableau->rows);
    memset(entries, 0, tableau->stride * sizeof *entries);
    for (size_t e = 0; e < row->length; e++) {
        const size_t j = row_variable(row, e);
        if (is_column(tableau, place, j))
            entries[place[j]] += row->coefficient[e];
        else if (is_basic(tableau, place, j) && row->coefficient[e] != 0)
            add_multiple(tableau->columns, row->coefficient[e], row_of(tableau, place[j]), entries);
    }
    tableau->basic[tableau->rows++] = basic_of(program, box, program->padded + r, total);
    return meter_spend(relaxation->meter, 4 + row->length / 4 + tableau->stride / 16);
}

/* Makes every free variable a column, at the bound that its slightly perturbed profit favours, and
 * adds the resident rows. That basis is dual feasible. */
bool tableau_start(Tableau *tableau, Relaxation *relaxation, const Program *program, Box box) {
    size_t columns = 0;
    for (size_t j = 0; j < program->n; j++)
        columns += box.low[j] < box.high[j];
    tableau->drifted = false;
    tableau->columns = columns;
    tableau->stride = padded(columns);
    if (!reserve(tableau, 1 + resident_rows(program), relaxation->meter) ||
        !RESERVE(relaxation->meter, tableau->nonbasic, tableau->stride))
        return false;
    memset(tableau->lines, 0, (FIRST_ROW + 1) * tableau->stride * sizeof(double));
    double profit = 0;
    uint64_t seed = 0;
    for (uint32_t j = 0, c = 0; j < program->n; j++) {
        const double range = box.high[j] - box.low[j];
        profit += program->profit[j] * box.low[j];
        if (range == 0)
            continue;
        const double share = (double)(1024 + random_index(&seed, 1024)) / 2048 / (double)columns;
        const double cost = program->profit[j] + PERTURBATION * share / range;
        tableau->nonbasic[c] = j;
        row_of(tableau, 0)[c] = cost;
        line(tableau, AT)[c] = cost > 0 ? box.high[j] : box.low[j];
        line(tableau, REACH)[c++] = cost > 0 ? -range : range;
        profit += greater(cost, 0) * range;
    }
    tableau->basic[0] = (Basic){.value = profit, .index = UINT32_MAX};
    tableau->rows = 1;
    locate(tableau, relaxation, program, box);
    for (size_t r = 0; r < resident_rows(program); r++)
        if (!add_row(tableau, relaxation, program, box, r,
                     row_total(&program->row[r], relaxation->x)))
            return false;
    return true;
}

/* Row generation: drops the slack rows that are not resident, and adds some that the point breaks.
 * Returns whether it added any. */
bool tableau_exchange_rows(Tableau *tableau, Relaxation *relaxation, const Program *program,
                           Box box) {
    const size_t first = resident_rows(program), stride = tableau->stride;
    for (size_t i = tableau->rows; i-- > 1;) {
        if (tableau->basic[i].index >= program->padded + first) {
            tableau->basic[i] = tableau->basic[--tableau->rows];
            memmove(row_of(tableau, i), row_of(tableau, tableau->rows), stride * sizeof(double));
        }
    }
    locate(tableau, relaxation, program, box);
    const size_t before = tableau->rows, most = before + 16 + before / 2;
    size_t read = 0;
    for (size_t r = first; r < program->rows && tableau->rows < most; r++) {
        const Row *row = &program->row[r];
        const size_t index = program->padded + r;
        const double total = row_total(row, relaxation->x);
        read += row->variable ? 4 + 2 * row->length : row->length / 2;
        if (greater(box.low[index] - total, total - box.high[index]) >
                2 * FEASIBLE * row->largest &&
            !is_column(tableau, relaxation->place, index) &&
            !add_row(tableau, relaxation, program, box, r, total))
            break;
    }
    meter_spend(relaxation->meter, read / 16);
    return tableau->rows > before;
}

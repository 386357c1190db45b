/* The dual simplex method restores feasibility after a branch, and the primal one takes in new
 * columns. */
#include "columns/master.h"
#include "support/arithmetic.h"
#include "support/lanes.h"
#include "support/sort.h"

static const double INFEASIBLE = 1e-9, IMPROVING = 2e-11, LEAST_PIVOT = 1e-7;
static const double NEGLIGIBLE = 1e-13; /* an entry that is taken for rounding error */
static const double DRIFT = 1e-11;      /* of a basic column's reduced cost, that calls for a new inverse */
static const double JITTER = 1e-7;      /* on reduced costs, so that the dual method does not stall */
enum { CHAINS = 8 }; /* independent sums in a product; rows are padded with zeros to a multiple */
enum { KEPT_PER_ROW = 5, LEAST_KEPT = 200 }; /* columns, of which a purge begins at twice as many */

static double *inverse_row(const Master *master, size_t place) {
    return master->inverse + place * master->stride;
}

static void become_identity(Master *master) {
    memset(master->inverse, 0, master->rows * master->stride * sizeof *master->inverse);
    for (size_t i = 0; i < master->rows; i++) {
        inverse_row(master, i)[i] = 1;
        master->basic[i] = (int32_t)i;
    }
    for (size_t j = 0; j < master->count; j++)
        master->columns[j].place = j < master->rows ? (int32_t)j : NONBASIC;
}

bool master_open(Master *master, size_t rows, Meter *meter) {
    const size_t stride = (rows + CHAINS - 1) / CHAINS * CHAINS;
    *master = (Master){.meter = meter, .rows = rows, .stride = stride};
    if (!(RESERVE(meter, master->inverse, rows * stride) && RESERVE(meter, master->basic, rows) &&
          RESERVE(meter, master->rhs, stride) && RESERVE(meter, master->x, rows) &&
          RESERVE(meter, master->dual, stride) && RESERVE(meter, master->entering, rows)))
        return false;
    memset(master->rhs, 0, stride * sizeof *master->rhs);
    become_identity(master);
    return true;
}

void master_close(Master *master) {
    void *const blocks[] = {master->columns, master->terms, master->rhs,  master->basic,
                            master->inverse, master->x,     master->dual, master->entering};
    for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++)
        meter_free(master->meter, blocks[k]);
}

bool master_add(Master *master, const Term *terms, size_t count, double cost, int32_t kind) {
    const size_t j = master->count, begin = j ? master->columns[j - 1].end : 0;
    if (!(RESERVE(master->meter, master->columns, j + 1) &&
          RESERVE(master->meter, master->terms, begin + count)))
        return false;
    memcpy(master->terms + begin, terms, count * sizeof *terms);
    const int32_t place = j < master->rows ? (int32_t)j : NONBASIC;
    master->columns[master->count++] =
        (Variable){begin, begin + count, cost, .place = place, .kind = kind};
    return true;
}

VECTORISED static void add_row(size_t stride, double factor, const double *restrict row,
                               double *restrict sum) {
    for (size_t i = 0; i < stride; i += LANES)
        STORE(sum + i, LOAD(sum + i) + factor * LOAD(row + i));
}

/* It adds in the same order however many lanes there are, so all machines take the same pivots. */
VECTORISED static double product(size_t stride, const double *first, const double *second) {
    double chains[CHAINS] = {0}, total = 0;
    for (size_t i = 0; i < stride; i += CHAINS)
        for (size_t c = 0; c < CHAINS; c++)
            chains[c] += first[i + c] * second[i + c];
    for (size_t c = 0; c < CHAINS; c++)
        total += chains[c];
    return total;
}

static inline double times_column(const Master *master, const double *row, const Variable *column) {
    double total = 0;
    for (size_t e = column->begin; e < column->end; e++)
        total += row[master->terms[e].row] * master->terms[e].value;
    return total;
}

static void spend_on_columns(const Master *master) {
    meter_spend(master->meter, master->count + master->columns[master->count - 1].end / 2);
}

/* Writes column j in terms of the basis. */
static void express(Master *master, size_t j) {
    const Variable *column = &master->columns[j];
    for (size_t i = 0; i < master->rows; i++)
        master->entering[i] = times_column(master, inverse_row(master, i), column);
    meter_spend(master->meter, master->rows * (1 + column->end - column->begin) / 2);
}

/* Column j, which has been expressed, takes this place in the basis. */
static void exchange_basic(Master *master, size_t place, size_t j) {
    double *pivot_row = inverse_row(master, place);
    const double scale = 1 / master->entering[place];
    for (size_t i = 0; i < master->rows; i++)
        pivot_row[i] = fabs(pivot_row[i]) > NEGLIGIBLE ? pivot_row[i] * scale : 0;
    size_t changed = 4;
    for (size_t i = 0; i < master->rows; i++)
        if (i != place && fabs(master->entering[i]) > NEGLIGIBLE) {
            add_row(master->stride, -master->entering[i], pivot_row, inverse_row(master, i));
            changed++;
        }
    master->columns[master->basic[place]].place = NONBASIC;
    master->columns[j].place = (int32_t)place;
    master->basic[place] = (int32_t)j;
    master->pivots++;
    meter_spend(master->meter, changed * master->stride / 8);
}

/* Computes the inverse afresh. A column that has become dependent gives way to the identity's. */
static void invert(Master *master) {
    for (size_t j = 0; j < master->count; j++)
        master->columns[j].in_row = master->columns[j].place != NONBASIC;
    become_identity(master);
    for (size_t j = master->rows; j < master->count && meter_ok(master->meter); j++) {
        if (master->columns[j].in_row == 0)
            continue;
        express(master, j);
        size_t place = master->rows;
        double largest = LEAST_PIVOT;
        for (size_t i = 0; i < master->rows; i++)
            if (master->columns[master->basic[i]].in_row == 0 &&
                fabs(master->entering[i]) > largest) {
                largest = fabs(master->entering[i]);
                place = i;
            }
        if (place < master->rows)
            exchange_basic(master, place, j);
    }
    master->pivots = 0;
}

static void compute_solution(Master *master) {
    for (size_t i = 0; i < master->rows; i++)
        master->x[i] = product(master->stride, inverse_row(master, i), master->rhs);
    meter_spend(master->meter, master->rows * master->stride / 8);
}

/* Returns the largest reduced cost of a basic column, as a share of the largest such cost. */
static double compute_prices(Master *master) {
    double largest = 1, error = 0;
    memset(master->dual, 0, master->stride * sizeof *master->dual);
    for (size_t i = 0; i < master->rows; i++) {
        const double cost = master->columns[master->basic[i]].cost;
        if (cost != 0)
            add_row(master->stride, cost, inverse_row(master, i), master->dual);
        largest = greater(largest, fabs(cost));
    }
    for (Variable *column = master->columns; column < master->columns + master->count; column++) {
        column->reduced = column->cost - times_column(master, master->dual, column);
        column->reference = 1;
        if (column->place != NONBASIC)
            error = greater(error, fabs(column->reduced));
    }
    meter_spend(master->meter, master->rows * master->stride / 8);
    spend_on_columns(master);
    return error / largest;
}

static inline bool may_enter(const Variable *column) {
    return column->place == NONBASIC && !column->barred;
}

static void compute_pivot_row(Master *master, size_t place) {
    const double *row = inverse_row(master, place);
    for (Variable *column = master->columns; column < master->columns + master->count; column++)
        if (may_enter(column))
            column->in_row = times_column(master, row, column);
    spend_on_columns(master);
}

/* Needs the pivot row, and column j expressed. It enters at the level `step`. */
static void pivot(Master *master, size_t place, size_t j, double step) {
    const double scale = 1 / master->entering[place];
    const double change = master->columns[j].reduced * scale;
    const double reference = master->columns[j].reference * scale * scale;
    for (Variable *column = master->columns; column < master->columns + master->count; column++)
        if (may_enter(column)) {
            column->reduced -= change * column->in_row;
            column->reference =
                greater(column->reference, reference * column->in_row * column->in_row);
        }
    Variable *leaving = &master->columns[master->basic[place]];
    leaving->reduced = -change;
    leaving->reference = greater(reference, 1);
    for (size_t i = 0; i < master->rows; i++)
        master->x[i] -= step * master->entering[i];
    master->x[place] = step;
    exchange_basic(master, place, j);
}

/* The place that is the most infeasible for the length of its edge, or `rows` if none is. */
static size_t most_infeasible(const Master *master) {
    size_t chosen = master->rows;
    double best = 0;
    for (size_t i = 0; i < master->rows; i++) {
        const double x = master->x[i];
        if (x >= -INFEASIBLE && (x <= INFEASIBLE || !master->columns[master->basic[i]].barred))
            continue;
        const double *row = inverse_row(master, i);
        const double steepness = x * x / product(master->stride, row, row);
        meter_spend(master->meter, master->stride / 8);
        if (steepness > best) {
            best = steepness;
            chosen = i;
        }
    }
    return chosen;
}

/* Harris's test: of the columns whose ratio is nearly the least, that with the largest pivot. */
static size_t dual_ratio_test(const Master *master, double sign) {
    double least = INFINITY, largest = LEAST_PIVOT;
    size_t chosen = master->count;
    for (const Variable *column = master->columns; column < master->columns + master->count;
         column++)
        if (may_enter(column) && sign * column->in_row > LEAST_PIVOT &&
            column->reduced + INFEASIBLE < least * sign * column->in_row)
            least = greater(column->reduced + INFEASIBLE, 0) / (sign * column->in_row);
    for (size_t j = 0; j < master->count; j++) {
        const Variable *column = &master->columns[j];
        if (may_enter(column) && sign * column->in_row > largest &&
            column->reduced <= least * sign * column->in_row) {
            largest = sign * column->in_row;
            chosen = j;
        }
    }
    return chosen;
}

/* It pretends that no reduced cost is negative, and leaves those that are to the primal method. */
static size_t restore_feasibility(Master *master, size_t most) {
    size_t pivots = 0;
    for (size_t place; (place = most_infeasible(master)) < master->rows && pivots < most &&
                       meter_ok(master->meter);
         pivots++) {
        if (pivots == 0) {
            compute_prices(master);
            for (size_t j = 0; j < master->count; j++)
                master->columns[j].reduced =
                    greater(master->columns[j].reduced, 0) +
                    JITTER * (1 + (double)random_index(&master->seed, 1024) / 1024);
        }
        compute_pivot_row(master, place);
        const size_t j = dual_ratio_test(master, master->x[place] < 0 ? -1 : 1);
        if (j == master->count) { /* the identity is feasible, so this is rounding error */
            master->x[place] = 0;
            continue;
        }
        express(master, j);
        pivot(master, place, j, master->x[place] / master->entering[place]);
    }
    return pivots;
}

static size_t most_improving(const Master *master) {
    size_t chosen = master->count;
    double best = 0;
    for (size_t j = 0; j < master->count; j++) {
        const Variable *column = &master->columns[j];
        if (column->reduced < -IMPROVING && may_enter(column) &&
            column->reduced * column->reduced > best * column->reference) {
            best = column->reduced * column->reduced / column->reference;
            chosen = j;
        }
    }
    return chosen;
}

/* How fast the entering column drives the one at this place out of its bounds. */
static double pressure(const Master *master, size_t place) {
    const double rate = master->entering[place];
    return rate < 0 && master->columns[master->basic[place]].barred ? -rate : rate;
}

static size_t primal_ratio_test(const Master *master) {
    double least = INFINITY, largest = LEAST_PIVOT;
    size_t chosen = master->rows;
    for (size_t i = 0; i < master->rows; i++)
        if (pressure(master, i) > LEAST_PIVOT)
            least = lesser(least, (greater(master->x[i], 0) + INFEASIBLE / 2) / pressure(master, i));
    for (size_t i = 0; i < master->rows; i++)
        if (pressure(master, i) > largest && master->x[i] <= least * pressure(master, i)) {
            largest = pressure(master, i);
            chosen = i;
        }
    return chosen;
}

static size_t improve(Master *master, size_t most) {
    size_t pivots = 0;
    for (size_t j;
         (j = most_improving(master)) < master->count && pivots < most && meter_ok(master->meter);
         pivots++) {
        express(master, j);
        const size_t place = primal_ratio_test(master);
        if (place == master->rows) { /* the program is bounded, so this is rounding error */
            master->columns[j].reduced = 0;
            continue;
        }
        compute_pivot_row(master, place);
        pivot(master, place, j, greater(master->x[place] / master->entering[place], 0));
    }
    return pivots;
}

size_t master_solve(Master *master) {
    const size_t most = 100 + 20 * master->rows; /* in case it cycles */
    size_t pivots = 0;
    for (int attempt = 0; attempt < 2; attempt++) {
        compute_solution(master);
        pivots += restore_feasibility(master, most);
        double drift = compute_prices(master);
        const size_t improvements = improve(master, most);
        if (improvements > 0)
            drift = compute_prices(master);
        pivots += improvements;
        if (drift <= DRIFT || master->pivots == 0 || attempt > 0)
            break;
        invert(master);
    }
    return pivots;
}

double master_value(const Master *master) {
    double value = 0;
    for (size_t i = 0; i < master->rows; i++)
        value += master->columns[master->basic[i]].cost * master->x[i];
    return value;
}

/* The reduced cost above which columns are dropped, so that about `kept` remain. */
static double purge_threshold(const Master *master, size_t kept) {
    Entry *entries = NULL;
    double threshold = INFINITY;
    if (RESERVE(master->meter, entries, master->count)) {
        for (size_t j = 0; j < master->count; j++)
            entries[j] = (Entry){ordered_bits(fabs(master->columns[j].reduced)), j};
        if (sort_entries(entries, master->count, master->meter))
            threshold = fabs(master->columns[entries[kept].value].reduced);
    }
    meter_free(master->meter, entries);
    return threshold;
}

void master_purge(Master *master) {
    const size_t kept = LEAST_KEPT + KEPT_PER_ROW * master->rows;
    if (master->count < 2 * kept)
        return;
    const double threshold = purge_threshold(master, kept);
    size_t count = 0, end = 0;
    for (size_t j = 0; j < master->count; j++) {
        Variable column = master->columns[j];
        if (column.kind >= 0 && column.place == NONBASIC && fabs(column.reduced) >= threshold)
            continue;
        const size_t length = column.end - column.begin;
        memmove(master->terms + end, master->terms + column.begin, length * sizeof *master->terms);
        column.begin = end;
        column.end = end += length;
        if (column.place != NONBASIC)
            master->basic[column.place] = (int32_t)count;
        master->columns[count++] = column;
    }
    master->count = count;
}

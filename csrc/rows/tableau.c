/* Every variable and every row's total has finite bounds, so any basis is dual feasible once its
 * columns sit at the right ends. The ratio test flips columns from one bound to the other as long
 * as that pays, so a knapsack row takes one pivot however many items it has. */
#include "rows/tableau.h"
#include "support/dot.h"

enum { AT, REACH, FIRST_ROW }; /* of the lines */
enum { RESIDENT_ROWS = 12 };   /* so many dense rows stay in the tableau even if they are slack */
enum { FEW_FLIPS = 4, MOST_ENTRIES = 1 << 22 };

/* As shares of a basic variable's range. */
static const double FEASIBLE = 1e-9, PIVOT = 1e-10, NEGLIGIBLE = 1e-15;

/* In units of profit. The first is spread over all profits to break ties, and the second is added
 * to each loss in the ratio test, so that of nearly equal ratios the largest pivot wins. */
static const double PERTURBATION = 1e-4, TIE = 1e-11;

static inline double *line(const Tableau *tableau, size_t k) {
    return tableau->lines + k * tableau->stride;
}

static inline double *row_of(const Tableau *tableau, size_t i) {
    return line(tableau, FIRST_ROW + i);
}

static size_t resident_rows(const Program *program) {
    return program->dense < RESIDENT_ROWS ? program->dense : RESIDENT_ROWS;
}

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

VECTORISED static void copy_lines(Tableau *to, const Tableau *from) {
    for (size_t k = 0; k < FIRST_ROW + from->rows; k++) {
        const double *source = line(from, k);
        double *target = line(to, k);
        for (size_t c = 0, stride = to->stride; c < stride; c += LANES)
            STORE(target + c, LOAD(source + c));
    }
}

bool tableau_copy(Tableau *to, const Tableau *from, Meter *meter) {
    tableau_forget(to);
    to->worn = false;
    if (from->rows == 0 || from->worn)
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

static inline void move_column(Tableau *tableau, size_t c, double change) {
    const double *entry = row_of(tableau, 0) + c;
    for (size_t i = 0; i < tableau->rows; i++, entry += tableau->stride)
        tableau->basic[i].value += change * *entry;
    line(tableau, AT)[c] += change;
}

static inline void flip(Tableau *tableau, size_t c) {
    double *reach = line(tableau, REACH) + c;
    move_column(tableau, c, *reach);
    *reach = -*reach;
}

/* The last column takes its place. What lies beyond the columns is kept at zero. */
static void drop_column(Tableau *tableau, size_t c) {
    const size_t last = --tableau->columns;
    tableau->nonbasic[c] = tableau->nonbasic[last];
    double *entries = tableau->lines;
    for (size_t k = 0; k < FIRST_ROW + tableau->rows; k++, entries += tableau->stride) {
        entries[c] = entries[last];
        entries[last] = 0;
    }
}

/* A row's total stays a column even when it is fixed, because its cost is the row's multiplier. */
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

static Basic basic_of(const Program *program, Box box, size_t index, double value) {
    const double unit = index < program->padded ? program->width[index]
                                                : program->row[index - program->padded].largest;
    return (Basic){value, box.low[index], box.high[index], 1 / (unit + 1e-300), (uint32_t)index};
}

/* Writes the point, and each variable's and row's place among the columns or the basic ones. */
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

/* `place` keeps stale entries, so each one is checked against the tableau. */
static bool is_column(const Tableau *tableau, const uint32_t *place, size_t index) {
    return place[index] < tableau->columns && tableau->nonbasic[place[index]] == index;
}

static bool is_basic(const Tableau *tableau, const uint32_t *place, size_t index) {
    return place[index] < tableau->rows && tableau->basic[place[index]].index == index;
}

/* Expresses row r, whose total is given, in the columns. The places must be up to date. */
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

static bool start(Tableau *tableau, Relaxation *relaxation, const Program *program, Box box) {
    size_t columns = 0;
    for (size_t j = 0; j < program->n; j++)
        columns += box.low[j] < box.high[j];
    tableau->worn = false;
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

/* At an optimum of the rows in the tableau, trades those that are slack for some that are broken.
 * True if it found any. */
static bool exchange_rows(Tableau *tableau, Relaxation *relaxation, const Program *program,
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

/* The row that is furthest out of its bounds, or 0 if none is. */
static inline size_t leaving_row(const Tableau *tableau) {
    size_t worst = 0;
    double most = FEASIBLE;
    for (size_t i = 1; i < tableau->rows; i++) {
        const Basic *basic = &tableau->basic[i];
        const double out =
            greater(basic->low - basic->value, basic->value - basic->high) * basic->per_unit;
        worst = out > most ? i : worst;
        most = greater(out, most);
    }
    return worst;
}

/* The column that moves row i in this direction at the least loss for each unit, or `columns` if
 * none moves it. */
static inline size_t cheapest_column(const Tableau *tableau, size_t i, double sign) {
    const double *entries = row_of(tableau, i), *cost = row_of(tableau, 0);
    const double *reach = line(tableau, REACH), least = PIVOT / tableau->basic[i].per_unit;
    const Lanes zero = {0};
    Lanes best = zero, where = zero;
    for (size_t c = 0; c < tableau->columns; c += LANES) {
        const Lanes effect = sign * LOAD(entries + c) * LOAD(reach + c);
        const Lanes loss = -LOAD(cost + c) * LOAD(reach + c);
        const Lanes own = WHERE(effect > least, effect) / (WHERE(loss > 0, loss) + TIE);
        where = CHOOSE(own > best, zero + (double)c, where);
        best = CHOOSE(own > best, own, best);
    }
    size_t column = tableau->columns;
    double rate = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        const bool better = LANE(best, lane) > rate;
        column = better ? (size_t)(int64_t)LANE(where, lane) + lane : column;
        rate = better ? LANE(best, lane) : rate;
    }
    return column;
}

/* The rest of a long ratio test, all at once. */
static size_t flip_many(Tableau *tableau, Kink *kinks, size_t i, double sign, double shortfall) {
    const double *entries = row_of(tableau, i), *cost = row_of(tableau, 0);
    const double *reach = line(tableau, REACH), least = PIVOT / tableau->basic[i].per_unit;
    size_t count = 0;
    for (uint32_t c = 0; c < tableau->columns; c++) {
        const double effect = sign * entries[c] * reach[c];
        kinks[count] = (Kink){(greater(-cost[c] * reach[c], 0) + TIE) / effect, effect, c};
        count += effect > least;
    }
    if (count == 0)
        return tableau->columns;
    size_t last = kinks_pass(kinks, count, shortfall);
    if (last == count) { /* they do not suffice, so the dearest is to enter */
        size_t dearest = --last;
        for (size_t k = 0; k < last; k++)
            dearest = kinks[k].at > kinks[dearest].at ? k : dearest;
        const Kink kept = kinks[last];
        kinks[last] = kinks[dearest];
        kinks[dearest] = kept;
    }
    for (size_t k = 0; k < last; k++)
        flip(tableau, kinks[k].index);
    return kinks[last].index;
}

/* Flips the cheapest columns while row i is still short of its bound after that. Returns the column
 * that is to enter, or `columns` if the row cannot reach its bound. */
static inline size_t entering_column(Tableau *tableau, Kink *kinks, size_t i, double sign,
                                     double bound) {
    const Basic *basic = &tableau->basic[i];
    for (int flips = 0;; flips++) {
        const double shortfall = sign * (bound - basic->value) - FEASIBLE / 2 / basic->per_unit;
        if (flips == FEW_FLIPS)
            return flip_many(tableau, kinks, i, sign, shortfall);
        const size_t c = cheapest_column(tableau, i, sign);
        if (c == tableau->columns ||
            sign * row_of(tableau, i)[c] * line(tableau, REACH)[c] >= shortfall)
            return c;
        flip(tableau, c);
    }
}

/* Row i's variable goes to the end of its range that it was past, and trades places with column c.
 * Returns the number of rows that this changes. */
static inline size_t pivot(Tableau *tableau, const Program *program, Box box, size_t i, size_t c,
                           double sign) {
    const Basic leaving = tableau->basic[i];
    const size_t columns = tableau->columns, rows = tableau->rows, stride = tableau->stride;
    double *own = row_of(tableau, i), *at = line(tableau, AT) + c;
    double *reach = line(tableau, REACH) + c;
    const double bound = sign > 0 ? leaving.low : leaving.high, inverse = 1 / own[c];
    const double step = (bound - leaving.value) * inverse, range = fabs(*reach);
    for (size_t k = 0; k < columns; k += LANES)
        STORE(own + k, LOAD(own + k) * -inverse);
    size_t changed = 1;
    double *other = row_of(tableau, 0);
    for (size_t r = 0; r < rows; r++, other += stride) {
        const double factor = other[c];
        if (r == i || factor == 0)
            continue;
        if (r > 0 && fabs(factor) * range * tableau->basic[r].per_unit < NEGLIGIBLE) {
            other[c] = 0;
            continue;
        }
        tableau->basic[r].value += factor * step;
        for (size_t k = 0; k < columns; k += LANES)
            STORE(other + k, LOAD(other + k) + factor * LOAD(own + k));
        other[c] = factor * inverse;
        changed++;
    }
    own[c] = inverse;
    tableau->basic[i] = basic_of(program, box, tableau->nonbasic[c], *at + step);
    tableau->nonbasic[c] = leaving.index;
    *at = bound;
    *reach = sign * (leaving.high - leaving.low);
    return changed;
}

/* The multipliers are the costs of the columns that are rows' totals. If row i cannot reach its
 * bound, a long enough `step` along it takes the profit as low as is wanted. */
static void suggest(const Tableau *tableau, Relaxation *relaxation, const Program *program,
                    size_t i, double step) {
    const double *cost = row_of(tableau, 0), *ray = row_of(tableau, i);
    size_t count = 0;
    for (size_t c = 0; c < tableau->columns; c++) {
        const size_t index = tableau->nonbasic[c];
        relaxation->multipliers[count] =
            (Multiplier){(uint32_t)(index - program->padded), cost[c] + step * ray[c]};
        count += index >= program->padded;
    }
    if (i > 0 && tableau->basic[i].index >= program->padded)
        relaxation->multipliers[count++] =
            (Multiplier){(uint32_t)(tableau->basic[i].index - program->padded), -step};
    relaxation->count = count;
}

/* A step along row i that passes every column which was flipped for it, and then the wanted profit.
 * The flips have left the costs as they were, so the next solve must start from nothing. */
static void suggest_ray(Tableau *tableau, Relaxation *relaxation, const Program *program, size_t i,
                        double sign, double wanted) {
    const Basic *basic = &tableau->basic[i];
    const double *cost = row_of(tableau, 0), *entries = row_of(tableau, i);
    const double *reach = line(tableau, REACH);
    double gain = greater(tableau->basic[0].value - wanted, 0) + 1;
    for (size_t c = 0; c < tableau->columns; c++)
        gain += sign * entries[c] * reach[c] < 0 ? greater(cost[c] * reach[c], 0) : 0;
    const double shortfall = sign > 0 ? basic->low - basic->value : basic->value - basic->high;
    suggest(tableau, relaxation, program, i, 2 * sign * gain / shortfall);
    tableau_forget(tableau);
}

VECTORISED static bool iterate(Tableau *tableau, Relaxation *relaxation, const Program *program,
                               Box box, double wanted) {
    bool optimal = false;
    for (size_t left = 100 + 10 * program->rows + program->n / 4;
         left > 0 && !optimal && tableau->basic[0].value >= wanted && meter_ok(relaxation->meter);
         left--) {
        const size_t i = leaving_row(tableau);
        if (i == 0) {
            optimal = !exchange_rows(tableau, relaxation, program, box);
            continue;
        }
        const Basic *basic = &tableau->basic[i];
        const double sign = basic->value < basic->low ? 1 : -1;
        const size_t c = entering_column(tableau, relaxation->kinks, i, sign,
                                         sign > 0 ? basic->low : basic->high);
        if (c == tableau->columns) {
            suggest_ray(tableau, relaxation, program, i, sign, wanted);
            return false;
        }
        const size_t changed = pivot(tableau, program, box, i, c, sign);
        meter_spend(relaxation->meter,
                    8 + tableau->rows / 4 + (changed + 8) * tableau->columns / 32);
    }
    suggest(tableau, relaxation, program, 0, 0);
    return optimal;
}

bool tableau_solve(Tableau *tableau, Relaxation *relaxation, const Program *program, Box box,
                   double wanted) {
    relaxation->count = 0;
    if (tableau->rows > 0 && !tableau->worn) {
        tableau_fit(tableau, program, box);
    } else if (!start(tableau, relaxation, program, box)) {
        tableau_forget(tableau);
        return false;
    }
    return iterate(tableau, relaxation, program, box, wanted);
}

/* The dual simplex method on the tableau of tableau.h, which finds a node's multipliers for node.c.
 *
 * Every variable and every row's total has finite bounds, so any basis is dual feasible once its
 * columns sit at the right ends. The bound-flipping ratio test moves columns from one bound to the
 * other as long as that pays, so a knapsack row takes one pivot however many items it has. */
#include "integer/tableau.h"

enum { FEW_FLIPS = 4 };

/* As shares of a basic variable's range: the least effect of a pivot, and one that counts as 0. */
static const double PIVOT = 1e-10, NEGLIGIBLE = 1e-15;

/* This profit is added to each loss in the ratio test, so that of equal ratios the largest pivot
 * wins. */
static const double TIE = 1e-11;

/* Moves a nonbasic column to its other bound. */
static inline void flip(Tableau *tableau, size_t c) {
    double *reach = line(tableau, REACH) + c;
    move_column(tableau, c, *reach);
    *reach = -*reach;
}

/* Returns the row that is furthest out of its bounds, or 0 if none is. */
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

/* Returns the column that moves row i in this direction at the least loss for each unit, or
 * `columns` if none moves it. */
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

/* Finishes a long ratio test by weighted selection. It flips the cheapest columns that together do
 * not make up row i's shortfall, and returns the next one, which is to enter. Returns `columns` if
 * no column moves the row. */
static size_t flip_many(Tableau *tableau, Breakpoint *breakpoints, size_t i, double sign,
                        double shortfall) {
    const double *entries = row_of(tableau, i), *cost = row_of(tableau, 0);
    const double *reach = line(tableau, REACH), least = PIVOT / tableau->basic[i].per_unit;
    size_t count = 0;
    for (uint32_t c = 0; c < tableau->columns; c++) {
        const double effect = sign * entries[c] * reach[c];
        breakpoints[count] =
            (Breakpoint){(greater(-cost[c] * reach[c], 0) + TIE) / effect, effect, c};
        count += effect > least;
    }
    if (count == 0)
        return tableau->columns;
    size_t last = select_breakpoint(breakpoints, count, shortfall);
    if (last == count) { /* they do not suffice, so the dearest is to enter */
        last--;
        size_t dearest = last;
        for (size_t k = 0; k < last; k++)
            dearest = breakpoints[k].at > breakpoints[dearest].at ? k : dearest;
        const Breakpoint kept = breakpoints[last];
        breakpoints[last] = breakpoints[dearest];
        breakpoints[dearest] = kept;
    }
    for (size_t k = 0; k < last; k++)
        flip(tableau, breakpoints[k].index);
    return breakpoints[last].index;
}

/* Flips the cheapest columns while row i is still short of its bound after that. Returns the column
 * that is to enter, or `columns` if the row cannot reach its bound. */
static inline size_t entering_column(Tableau *tableau, Breakpoint *breakpoints, size_t i,
                                     double sign, double bound) {
    const Basic *basic = &tableau->basic[i];
    for (int flips = 0;; flips++) {
        const double shortfall = sign * (bound - basic->value) - FEASIBLE / 2 / basic->per_unit;
        if (flips == FEW_FLIPS)
            return flip_many(tableau, breakpoints, i, sign, shortfall);
        const size_t c = cheapest_column(tableau, i, sign);
        if (c == tableau->columns ||
            sign * row_of(tableau, i)[c] * line(tableau, REACH)[c] >= shortfall)
            return c;
        flip(tableau, c);
    }
}

/* Pivots: row i's variable goes to the end of its range that it was past, and trades places with
 * column c. Returns the number of rows that this changes. */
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

/* Writes the rows' multipliers to the relaxation. They are the costs of the columns that are rows'
 * totals. If row i cannot reach its bound, it is a dual ray, and they are moved by `step` along
 * it. */
static void write_multipliers(const Tableau *tableau, Relaxation *relaxation,
                              const Program *program, size_t i, double step) {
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

/* Writes multipliers that prove a node infeasible, because row i cannot reach its bound. The step
 * along that ray passes every column which was flipped for it, and then takes the bound below
 * `wanted`. The flips have left the costs as they were, so the next solve must start from
 * nothing. */
static void write_dual_ray(Tableau *tableau, Relaxation *relaxation, const Program *program,
                           size_t i, double sign, double wanted) {
    const Basic *basic = &tableau->basic[i];
    const double *cost = row_of(tableau, 0), *entries = row_of(tableau, i);
    const double *reach = line(tableau, REACH);
    double gain = greater(tableau->basic[0].value - wanted, 0) + 1;
    for (size_t c = 0; c < tableau->columns; c++)
        gain += sign * entries[c] * reach[c] < 0 ? greater(cost[c] * reach[c], 0) : 0;
    const double shortfall = sign > 0 ? basic->low - basic->value : basic->value - basic->high;
    write_multipliers(tableau, relaxation, program, i, 2 * sign * gain / shortfall);
    tableau_forget(tableau);
}

/* Pivots until the basis is optimal, its value is below `wanted`, or a limit on pivots is reached.
 * Whenever the tableau's own rows are met, it brings in rows of the program that are broken. It
 * writes the multipliers, and returns whether it reached the optimum. */
VECTORISED static bool iterate(Tableau *tableau, Relaxation *relaxation, const Program *program,
                               Box box, double wanted) {
    bool optimal = false;
    for (size_t left = 100 + 10 * program->rows + program->n / 4;
         left > 0 && !optimal && tableau->basic[0].value >= wanted && meter_ok(relaxation->meter);
         left--) {
        const size_t i = leaving_row(tableau);
        if (i == 0) {
            optimal = !tableau_exchange_rows(tableau, relaxation, program, box);
            continue;
        }
        const Basic *basic = &tableau->basic[i];
        const double sign = basic->value < basic->low ? 1 : -1;
        const size_t c = entering_column(tableau, relaxation->breakpoints, i, sign,
                                         sign > 0 ? basic->low : basic->high);
        if (c == tableau->columns) {
            write_dual_ray(tableau, relaxation, program, i, sign, wanted);
            return false;
        }
        const size_t changed = pivot(tableau, program, box, i, c, sign);
        meter_spend(relaxation->meter,
                    8 + tableau->rows / 4 + (changed + 8) * tableau->columns / 32);
    }
    write_multipliers(tableau, relaxation, program, 0, 0);
    return optimal;
}

/* Reoptimises from the last basis in the new box. It starts afresh if there is none, or if rounding
 * has built up. */
bool tableau_solve(Tableau *tableau, Relaxation *relaxation, const Program *program, Box box,
                   double wanted) {
    relaxation->count = 0;
    if (tableau->rows > 0 && !tableau->drifted) {
        tableau_fit(tableau, program, box);
    } else if (!tableau_start(tableau, relaxation, program, box)) {
        tableau_forget(tableau);
        return false;
    }
    return iterate(tableau, relaxation, program, box, wanted);
}

/* A small dual simplex method, which finds the multipliers for kernel/count_constraints.c.
 *
 * It works on a dense tableau, with the bound-flipping ratio test. That test moves any number of
 * items from one bound to the other in a single pivot, so the number of pivots hardly grows with n.
 * A pivot costs O(rows * n). `profit` holds the reduced costs as it goes. */
#include "linear/simplex.h"
#include "support/arithmetic.h"

#include <string.h>

enum { PIVOTS_A_ROW = 8 }; /* at most, which also ends any cycling */
static const double TOLERANCE = 1e-9;

bool simplex_open(Simplex *lp, size_t n, size_t rows, Meter *meter) {
    const size_t columns = n + rows + 1;
    if (!RESERVE(meter, lp->profit, (rows + 3) * columns) ||
        !RESERVE(meter, lp->ratios.at, columns))
        return false;
    lp->n = n;
    lp->rows = rows;
    lp->direction = lp->profit + columns;
    for (size_t i = 0; i <= rows; i++)
        lp->row[i] = lp->direction + (i + 1) * columns;
    return true;
}

void simplex_close(Simplex *lp, Meter *meter) {
    meter_free(meter, lp->profit);
    meter_free(meter, lp->ratios.at);
    *lp = (Simplex){0};
}

/* Sets up the first basis: the slacks are basic, and every profitable item is taken. That is dual
 * feasible. */
static void start(Simplex *lp) {
    for (size_t j = 0; j < lp->n; j++)
        lp->direction[j] = lp->profit[j] > 0 ? -1 : 1;
    for (size_t i = 0; i < lp->rows; i++) {
        double used = 0;
        for (size_t j = 0; j < lp->n; j++)
            used += lp->profit[j] > 0 ? lp->row[i][j] : 0;
        for (size_t other = 0; other < lp->rows; other++)
            lp->row[i][lp->n + other] = other == i;
        lp->basic[i] = lp->n + i;
        lp->value[i] = lp->limit[i] - used;
        lp->profit[lp->n + i] = lp->direction[lp->n + i] = 0;
    }
}

/* Returns how far the basic variable of a row lies outside its bounds. */
static double violation(const Simplex *lp, size_t i) {
    return greater(-lp->value[i], lp->basic[i] < lp->n ? lp->value[i] - 1 : 0);
}

static void add_multiple(const Simplex *lp, double *restrict to, double factor,
                         const double *restrict from) {
    for (size_t j = 0, columns = lp->n + lp->rows; j < columns; j++)
        to[j] += factor * from[j];
}

/* Moves a nonbasic variable this far from its bound. */
static void move(Simplex *lp, size_t j, double distance) {
    for (size_t i = 0; i < lp->rows; i++)
        lp->value[i] -= lp->row[i][j] * lp->direction[j] * distance;
}

/* Queues the variables whose move lessens the violation of row i, the cheapest first. `sign` is 1
 * if its basic variable is too large, and -1 if too small. */
static void queue_ratios(Simplex *lp, size_t i, double sign) {
    lp->ratios.count = 0;
    for (size_t j = 0; j < lp->n + lp->rows; j++) {
        const double rate = sign * lp->row[i][j] * lp->direction[j];
        const double ratio = fabs(lp->profit[j]) / greater(rate, TOLERANCE);
        lp->ratios.at[lp->ratios.count] = (Entry){ordered_bits(ratio), j};
        lp->ratios.count += rate > TOLERANCE;
    }
    heap_build(&lp->ratios);
}

/* Brings the entering variable into the basis in row i. The variable that leaves goes to the bound
 * that it violated. */
static void pivot(Simplex *lp, size_t i, size_t entering, double sign) {
    double *row = lp->row[i];
    const double distance = violation(lp, i) / fabs(row[entering]), scale = 1 / row[entering];
    move(lp, entering, distance);
    lp->value[i] = lp->direction[entering] > 0 ? distance : 1 - distance;
    lp->direction[lp->basic[i]] = -sign;
    lp->direction[entering] = 0;
    lp->basic[i] = entering;
    for (size_t j = 0; j < lp->n + lp->rows; j++)
        row[j] *= scale;
    for (size_t other = 0; other < lp->rows; other++)
        if (other != i)
            add_multiple(lp, lp->row[other], -lp->row[other][entering], row);
    add_multiple(lp, lp->profit, -lp->profit[entering], row);
}

/* Does one dual simplex step, which brings the basic variable of row i to its bound. The cheapest
 * items flip to their other bound, until one suffices to remove the violation and enters the basis.
 * Returns false if the program is infeasible. */
static bool dual_step(Simplex *lp, size_t i) {
    const double sign = lp->value[i] < 0 ? -1 : 1;
    queue_ratios(lp, i, sign);
    double ratio = 0;
    while (lp->ratios.count > 0) {
        const size_t j = heap_pop(&lp->ratios).value;
        const double rate = fabs(lp->row[i][j]);
        if (j >= lp->n || rate >= violation(lp, i) - TOLERANCE) {
            pivot(lp, i, j, sign);
            return true;
        }
        ratio = fabs(lp->profit[j]) / rate;
        move(lp, j, 1);
        lp->direction[j] = -lp->direction[j];
    }
    /* The dual is unbounded along this row. A long step makes the bound less than any profit. */
    const double step = ratio + 2 * (double)CKP_MAX_SUM / violation(lp, i);
    add_multiple(lp, lp->profit, sign * step, lp->row[i]);
    return false;
}

/* Pivots on the most violated row until none is violated, and then reads off the multipliers. */
static void optimise(Simplex *lp, Meter *meter) {
    for (size_t pivots = 0; pivots < PIVOTS_A_ROW * lp->rows; pivots++) {
        size_t worst = 0;
        for (size_t i = 1; i < lp->rows; i++)
            worst = violation(lp, i) > violation(lp, worst) ? i : worst;
        if (violation(lp, worst) <= TOLERANCE || !dual_step(lp, worst) ||
            !meter_spend(meter, 3 * (lp->n + lp->rows)))
            break;
    }
    for (size_t i = 0; i < lp->rows; i++)
        lp->multiplier[i] = greater(-lp->profit[lp->n + i], 0);
}

void simplex_solve(Simplex *lp, Meter *meter) {
    start(lp);
    optimise(lp, meter);
}

/* Copies the parent's optimal tableau, appends the new row with its slack basic, and reoptimises.
 * That basis is still dual feasible. */
void simplex_solve_child(Simplex *child, const Simplex *parent, Meter *meter) {
    const size_t n = parent->n, last = parent->rows, slack = n + last;
    double *added = child->row[last];
    memcpy(child->profit, parent->profit, (size_t)(added - child->profit) * sizeof(double));
    child->rows = last + 1;
    child->basic[last] = slack;
    child->value[last] = child->limit[last];
    child->profit[slack] = child->direction[slack] = 0;
    for (size_t j = 0; j < n; j++)
        child->value[last] -= child->direction[j] < 0 ? added[j] : 0;
    for (size_t j = n; j <= slack; j++)
        added[j] = j == slack;
    /* The new row is restated in the nonbasic variables. */
    for (size_t i = 0; i < last; i++) {
        const double factor = added[parent->basic[i]];
        child->basic[i] = parent->basic[i];
        child->value[i] = parent->value[i];
        child->row[i][slack] = 0;
        child->value[last] -= factor * child->value[i];
        add_multiple(child, added, -factor, child->row[i]);
    }
    optimise(child, meter);
}

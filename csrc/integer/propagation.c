/* Bound propagation, for the searches and dives of integer/. A row's slack at its best corner of
 * the box limits how far each variable can move from there. Equations in whole numbers also give
 * congruences.
 *
 * Slacks are raised by the row's `error`, which is 0 for whole numbers below 2^53. */
#include "integer/propagation.h"

enum { SPARE_CHANGES = 64, MOST_PASSES = 3 };

bool propagator_open(Propagator *propagator, size_t n, size_t rows) {
    Meter *meter = propagator->meter;
    propagator->room = 2 * n + SPARE_CHANGES;
    if (!RESERVE(meter, propagator->changes, propagator->room) ||
        !RESERVE(meter, propagator->scanned, rows))
        return false;
    memset(propagator->scanned, 0, rows * sizeof *propagator->scanned);
    return true;
}

void propagator_close(Propagator *propagator) {
    meter_free(propagator->meter, propagator->changes);
    meter_free(propagator->meter, propagator->scanned);
}

/* Turns to a box with an empty record. The epoch moves on, so that earlier scans count as older
 * than any new change. */
void propagator_start(Propagator *propagator, const Program *program, Box box) {
    propagator->program = program;
    propagator->box = box;
    propagator->epoch += propagator->count;
    propagator->count = propagator->followed = 0;
}

/* Restores the bounds from before each change on record, the latest first. */
void propagator_undo(Propagator *propagator) {
    for (size_t k = propagator->count; k-- > 0;) {
        const Change change = propagator->changes[k];
        propagator->box.low[change.variable] = change.low;
        propagator->box.high[change.variable] = change.high;
    }
    propagator_start(propagator, propagator->program, propagator->box);
}

/* Narrows variable j to bounds that a row implies, and returns false if they cross. Two rows can
 * narrow wide variables in turn, by one value at a time. So deductions are given up once there have
 * been more than the program has variables. */
static bool deduce(Propagator *propagator, size_t j, double low, double high) {
    const Box box = propagator->box;
    if (low <= high && (low > box.low[j] || high < box.high[j]) &&
        propagator->count < propagator->program->n + SPARE_CHANGES - 1)
        narrow_variable(propagator, j, low, high);
    return low <= high;
}

/* Returns a * b modulo `modulus`, without overflow. */
static int64_t product_modulo(int64_t a, int64_t b, int64_t modulus) {
    Sum product = {0};
    sum_add_product(&product, (double)a, (double)b);
    return sum_modulo(product, modulus);
}

/* Returns the inverse of a modulo `modulus`, by the extended Euclidean algorithm. The two numbers
 * must have no common factor. */
static int64_t inverse_modulo(int64_t a, int64_t modulus) {
    int64_t inverse = 0, next = 1;
    for (int64_t rest = modulus, divisor = a % modulus; divisor != 0;) {
        const int64_t quotient = rest / divisor, remainder = rest % divisor;
        const int64_t after = inverse - quotient * next;
        inverse = next;
        next = after;
        rest = divisor;
        divisor = remainder;
    }
    return inverse < 0 ? inverse + modulus : inverse;
}

/* Narrows entry e's variable by a congruence, and returns false if it has no value left. In an
 * equation of whole numbers, let the other free variables' coefficients share a factor g. Then this
 * variable must meet the equation modulo g, and its bounds move in to values that do. With two free
 * variables left, that solves the equation however wide they are. */
static bool round_to_congruence(Propagator *propagator, const Row *row, size_t e) {
    const Box box = propagator->box;
    const size_t j = row_variable(row, e);
    int64_t factor = 0;
    Sum rest = row->most;
    for (size_t other = 0; other < row->length && factor != 1; other++) {
        const size_t i = row_variable(row, other);
        if (i != j && box.low[i] < box.high[i])
            factor = gcd64(factor, (int64_t)row->coefficient[other]);
        else
            sum_add_product(&rest, -row->coefficient[other], box.low[i]);
    }
    if (factor <= 1)
        return true;
    const int64_t a = sum_modulo((Sum){row->coefficient[e], 0}, factor);
    const int64_t shared = gcd64(a, factor), period = factor / shared, b = sum_modulo(rest, factor);
    if (b % shared != 0)
        return false;
    const int64_t first = product_modulo(b / shared, inverse_modulo(a / shared, period), period);
    const int64_t width = (int64_t)(box.high[j] - box.low[j]);
    return first <= width && deduce(propagator, j, box.low[j] + (double)first,
                                    box.high[j] - (double)((width - first) % period));
}

static bool is_whole_equation(const Row *row) {
    const Sum negated = {-row->least.rounded, -row->least.error};
    return row->whole && sum_value(sum_plus(row->most, negated)) == 0;
}

/* Propagates row r: it narrows each variable that could move the total past a limit, even with all
 * the others at their best. `rise` and `fall` are how far the total may go up from its least value
 * and down from its greatest. Returns false if the row cannot be met. */
static bool scan(Propagator *propagator, size_t r) {
    const Program *program = propagator->program;
    const Row *row = &program->row[r];
    const Box box = propagator->box;
    double least = 0, most = 0, largest = 0;
    for (size_t e = 0; e < row->length; e++) {
        const size_t j = row_variable(row, e);
        const double at_low = row->coefficient[e] * box.low[j];
        const double at_high = row->coefficient[e] * box.high[j];
        least += lesser(at_low, at_high);
        most += greater(at_low, at_high);
        largest = greater(largest, fabs(at_high - at_low));
    }
    meter_spend(propagator->meter, 1 + row->length / 4);
    const double rise = box.high[program->padded + r] - least + 2 * row->error;
    const double fall = most - box.low[program->padded + r] + 2 * row->error;
    if (rise < 0 || fall < 0 || box.low[program->padded + r] > box.high[program->padded + r])
        return false;
    for (size_t e = 0; e < row->length && largest > lesser(rise, fall); e++) {
        const size_t j = row_variable(row, e);
        const double a = row->coefficient[e], low = box.low[j], high = box.high[j];
        if (fabs(a) * (high - low) <= lesser(rise, fall))
            continue;
        const double up = floor((a > 0 ? rise : fall) / fabs(a));
        const double down = floor((a > 0 ? fall : rise) / fabs(a));
        if (!deduce(propagator, j, greater(low, high - down), lesser(high, low + up)))
            return false;
    }
    propagator->scanned[r] = propagator->epoch + propagator->count;
    if (largest > 1 && row->length <= SHORT_ROW && is_whole_equation(row))
        for (size_t e = 0; e < row->length; e++)
            if (box.high[row_variable(row, e)] > box.low[row_variable(row, e)] &&
                row->coefficient[e] != 0 && !round_to_congruence(propagator, row, e))
                return false;
    return true;
}

/* Scans the short sparse rows of each changed variable, unless they have been scanned since the
 * change. The scans may add further changes. Returns false if some row cannot be met. */
static bool follow_changes(Propagator *propagator) {
    const Program *program = propagator->program;
    if (program->dense == program->rows)
        return true;
    for (; propagator->followed < propagator->count; propagator->followed++) {
        const size_t j = propagator->changes[propagator->followed].variable;
        for (size_t k = program->column[j]; k < program->column[j + 1]; k++) {
            const size_t r = program->occurrences[k].row;
            if (propagator->scanned[r] <= propagator->epoch + propagator->followed &&
                program->row[r].length <= SHORT_ROW && !scan(propagator, r))
                return false;
        }
    }
    return true;
}

/* With `all_rows`, scans every row for a few passes. It then follows the changes through the short
 * rows. Returns false if some row cannot be met. */
bool propagate(Propagator *propagator, bool all_rows) {
    for (int pass = 0; all_rows && pass < MOST_PASSES; pass++) {
        const size_t before = propagator->count;
        for (size_t r = 0; r < propagator->program->rows; r++)
            if (!scan(propagator, r))
                return false;
        all_rows = propagator->count > before;
    }
    return follow_changes(propagator);
}

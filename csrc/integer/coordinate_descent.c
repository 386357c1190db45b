/* Finds Lagrange multipliers by coordinate descent, for a program that is too large for a tableau.
 * node.c calls it. It minimises the Lagrangian bound exactly, in one row's multiplier at a time. A
 * sweep is linear in the number of coefficients.
 *
 * In a short row a whole interval of multipliers is often best. Its ends leave a reduced cost at
 * zero, which would block the other rows of that variable. Its middle does not. */
#include "integer/propagation.h"
#include "integer/relaxation.h"

enum { MOST_SWEEPS = 200, SWEEPS_A_CHECK = 3 };

/* The descent ends when the sweeps between two checks gain less than this share of the gap. */
static const double WORTHWHILE = 1e-3;

/* A row's total at the corner that the reduced costs favour, as its multiplier rises. It starts at
 * `greatest`, and falls at each breakpoint. */
typedef struct {
    Breakpoint *breakpoints;
    size_t count;
    double least, greatest;
} RowActivity;

/* Returns the multiplier from which the row's total is at most `level`. It is -INFINITY if the
 * total always is, and INFINITY if it never is. */
static double falls_to(const RowActivity *activity, double level) {
    if (activity->greatest <= level)
        return -INFINITY;
    if (activity->least > level)
        return INFINITY;
    const size_t k =
        select_breakpoint(activity->breakpoints, activity->count, activity->greatest - level);
    return k < activity->count ? activity->breakpoints[k].at : INFINITY;
}

/* Returns the multiplier nearest to 0 that brings the row's total within [low, high]. It is
 * positive if `high` binds, and negative if `low` does. */
static double best_multiplier(const RowActivity *activity, double low, double high) {
    const double y = falls_to(activity, high);
    return y > 0 ? y : lesser(falls_to(activity, low), 0);
}

/* Sets row r's multiplier `*y` to the value that minimises the bound while the others stay as they
 * are, and updates the reduced costs. Each variable has a breakpoint where its reduced cost changes
 * sign. */
static void minimise(Relaxation *relaxation, const Program *program, Box box, size_t r, double *y) {
    const Row *row = &program->row[r];
    double *reduced = relaxation->reduced;
    RowActivity activity = {.breakpoints = relaxation->breakpoints};
    for (size_t e = 0; e < row->length; e++) {
        const size_t j = row_variable(row, e);
        const double a = row->coefficient[e], at_low = a * box.low[j], at_high = a * box.high[j];
        activity.greatest += greater(at_low, at_high);
        activity.least += lesser(at_low, at_high);
        if (at_low != at_high)
            activity.breakpoints[activity.count++] =
                (Breakpoint){*y + reduced[j] / a, fabs(at_high - at_low), 0};
    }
    const double nudge = 1e-9 * row->largest, high = box.high[program->padded + r];
    const double low = box.low[program->padded + r] - nudge;
    double best = best_multiplier(&activity, low > activity.least ? low + 2 * nudge : -INFINITY,
                                  high + nudge);
    if (row->length <= SHORT_ROW) {
        const double other = best_multiplier(&activity, low, high - nudge);
        best = isinf(other) ? best : (best + other) / 2;
    }
    if (isfinite(best) && best != *y) {
        for (size_t e = 0; e < row->length; e++)
            reduced[row_variable(row, e)] -= (best - *y) * row->coefficient[e];
        *y = best;
    }
    meter_spend(relaxation->meter, 8 + 2 * row->length);
}

/* Copies the nonzero multipliers from `start` into the relaxation, and computes their bound. */
static void write_multipliers(Relaxation *relaxation, const Program *program, Box box,
                              const double *start) {
    relaxation->count = 0;
    for (uint32_t r = 0; r < program->rows; r++)
        if (start[program->row[r].origin] != 0)
            relaxation->multipliers[relaxation->count++] =
                (Multiplier){r, start[program->row[r].origin]};
    certify(relaxation, program, box);
}

/* Sweeps over the rows until the bound is below `wanted`, or has stopped falling. The point that it
 * suggests is the corner that the reduced costs favour. */
void relax_by_coordinate_descent(Relaxation *relaxation, const Program *program, Box box,
                                 double *start, double wanted) {
    write_multipliers(relaxation, program, box, start);
    double checked = relaxation->bound;
    for (int sweep = 1; sweep <= MOST_SWEEPS && relaxation->bound >= wanted; sweep++) {
        for (size_t r = program->rows; r-- > 0 && meter_ok(relaxation->meter);)
            minimise(relaxation, program, box, r, &start[program->row[r].origin]);
        write_multipliers(relaxation, program, box, start);
        if (sweep % SWEEPS_A_CHECK == 0) {
            if (!(checked - relaxation->bound > WORTHWHILE * (relaxation->bound - wanted) + 1e-3))
                break;
            checked = relaxation->bound;
        }
    }
    favoured_corner(relaxation, program, box);
}

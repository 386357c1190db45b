/* A diving heuristic, which makes points without a search. aspiration_search.c uses it to round the
 * root, and neighbourhood_search.c to fix most variables.
 *
 * Variables are fixed one by one to their rounded values in the relaxation, the surest first, and
 * the other way where that fails. Short rows are propagated. Of the long ones only the least and
 * the greatest total are kept, so a dive is linear in the number of coefficients. Nothing here has
 * to be exact, since every point is checked afterwards. */
#include "integer/solver.h"
#include "support/sort.h"

/* Rounds each variable's value in the relaxation, and sorts the variables from the surest to the
 * least sure. */
bool dive_plan_open(DivePlan *plan, const Relaxation *relaxation, const Program *program) {
    Meter *meter = relaxation->meter;
    if (!RESERVE(meter, plan->order, program->n) || !RESERVE(meter, plan->value, program->n))
        return false;
    /* A variable is surer the larger its reduced cost is. Where those are zero but for rounding,
     * the values that are fractional come last, and of equal fractions the smallest profits. */
    const double usual = program->profit_size / (double)(program->n + 1) + 1e-100;
    const double noise = 1e-9 * usual + 1e-2 / (double)(program->n + 1);
    for (size_t j = 0; j < program->n; j++) {
        const double share = relaxation->x[j] / program->width[j];
        const double size = fabs(program->profit[j]) * program->width[j];
        const double tie_break = lesser(fabs(share - 0.5), 1) + size / (size + usual) / 4;
        const double sureness = fabs(relaxation->reduced[j]) + noise * tie_break;
        plan->value[j] = floor(relaxation->x[j] + 0.5);
        plan->order[j] = (Entry){(INT64_MAX - ordered_bits(sureness)) >> 39, j};
    }
    return sort_entries(plan->order, program->n, meter);
}

void dive_plan_close(DivePlan *plan, Meter *meter) {
    meter_free(meter, plan->order);
    meter_free(meter, plan->value);
}

typedef struct {
    const Program *program;
    Propagator *propagator;
    Box box;
    Box seen; /* the bounds that the totals reflect, and then each row's least and most total */
    size_t visited; /* coefficients */
} Dive;

/* Returns how many coefficients variable j has. They are numbered through the dense rows, and then
 * through its sparse ones. */
static size_t coefficients_of(const Program *program, size_t j) {
    return program->dense + program->column[j + 1] - program->column[j];
}

/* Returns variable j's coefficient number k, and writes its row's index in the box. */
static double coefficient_of(const Program *program, size_t j, size_t k, size_t *index) {
    const Occurrence at = k < program->dense
                              ? (Occurrence){(uint32_t)k, (uint32_t)j}
                              : program->occurrences[program->column[j] + k - program->dense];
    *index = program->padded + at.row;
    return program->row[at.row].coefficient[at.position];
}

/* Brings the rows' least and greatest totals up to date with variable j's bounds. Returns false if
 * some row can then no longer be met. */
static bool update_totals(Dive *dive, size_t j) {
    const Box box = dive->box, seen = dive->seen;
    const double risen = box.low[j] - seen.low[j], fallen = box.high[j] - seen.high[j];
    seen.low[j] = box.low[j];
    seen.high[j] = box.high[j];
    bool reachable = true;
    for (size_t k = 0, count = coefficients_of(dive->program, j), r; k < count; k++) {
        const double a = coefficient_of(dive->program, j, k, &r);
        seen.low[r] += a * (a > 0 ? risen : fallen);
        seen.high[r] += a * (a > 0 ? fallen : risen);
        reachable &= (seen.low[r] <= box.high[r]) & (seen.high[r] >= box.low[r]);
    }
    dive->visited += coefficients_of(dive->program, j);
    return reachable;
}

/* Returns the value of variable j that is nearest to the wanted one, and that each row can still
 * take if the other variables do their best for it. */
static double nearest_value(const Dive *dive, size_t j, double wanted) {
    const Box box = dive->box, seen = dive->seen;
    double up = box.high[j] - box.low[j], down = up; /* the steps from each end */
    for (size_t k = 0, count = coefficients_of(dive->program, j), r; k < count; k++) {
        const double a = coefficient_of(dive->program, j, k, &r);
        const double rise = greater(box.high[r] - seen.low[r], 0),
                     fall = greater(seen.high[r] - box.low[r], 0);
        if (fabs(a) * up > (a > 0 ? rise : fall))
            up = floor((a > 0 ? rise : fall) / fabs(a));
        if (fabs(a) * down > (a > 0 ? fall : rise))
            down = floor((a > 0 ? fall : rise) / fabs(a));
    }
    return lesser(greater(wanted, box.high[j] - down), box.low[j] + up);
}

/* Fixes variable j to this value, and propagates. If some row can then not be met, it undoes all
 * that and returns false. */
static bool try_value(Dive *dive, size_t j, double value) {
    Propagator *propagator = dive->propagator;
    propagator_start(propagator, dive->program, dive->box);
    narrow_variable(propagator, j, value, value);
    bool works = propagate(propagator, false);
    const size_t changes = propagator->count;
    size_t followed = 0;
    while (works && followed < changes)
        works = update_totals(dive, propagator->changes[followed++].variable);
    if (!works) {
        propagator_undo(propagator);
        for (size_t k = 0; k < followed; k++)
            update_totals(dive, propagator->changes[k].variable);
    }
    return works;
}

/* Fixes variable j as near to the wanted value as the rows allow, or else towards its other end.
 * Returns false if neither works, or the search must stop. */
static bool decide(Dive *dive, size_t j, double wanted) {
    const double low = dive->box.low[j], high = dive->box.high[j];
    if (low == high)
        return true;
    const double first = nearest_value(dive, j, wanted);
    const bool decided = try_value(dive, j, first) ||
                         try_value(dive, j, nearest_value(dive, j, first > low ? low : high));
    const size_t work = 2 + dive->visited / 2;
    dive->visited = 0;
    return meter_spend(dive->propagator->meter, work) && decided;
}

/* Fixes all but the last `free_count` variables exactly as planned, and propagates once. That
 * usually works, and is much quicker than one at a time. Otherwise it undoes the changes and
 * returns false. */
static bool fix_at_once(Dive *dive, const DivePlan *plan, size_t free_count) {
    const Program *program = dive->program;
    const Box box = dive->box;
    Propagator *propagator = dive->propagator;
    propagator_start(propagator, program, box);
    for (size_t k = 0; k + free_count < program->n; k++) {
        const size_t j = plan->order[k].value;
        const double value = lesser(greater(plan->value[j], box.low[j]), box.high[j]);
        narrow_variable(propagator, j, value, value);
    }
    const bool works = propagate(propagator, true);
    if (!works)
        propagator_undo(propagator);
    return works;
}

/* Fixes all but the last `free_count` variables, one at a time in the plan's order. If none is to
 * stay free, the profitable variables that were planned at 0 wait until the end, and are then
 * raised as far as the rows allow. Returns false at a dead end. */
static bool fix_in_order(Dive *dive, const DivePlan *plan, size_t free_count) {
    const size_t n = dive->program->n;
    for (size_t k = 0; k + free_count < n; k++) {
        const size_t j = plan->order[k].value;
        const bool may_fill =
            free_count == 0 && plan->value[j] <= 0 && dive->program->profit[j] > 0;
        if (!may_fill && !decide(dive, j, plan->value[j]))
            return false;
    }
    for (size_t k = n; free_count == 0 && k-- > 0;)
        if (!decide(dive, plan->order[k].value, INFINITY))
            return false;
    return true;
}

/* Fixes variables by the plan: all at once if that works, and otherwise one at a time. Returns
 * false at a dead end. */
bool dive(IntegerSolver *solver, const Program *program, Box box, const DivePlan *plan,
          size_t free_count) {
    const size_t length = box_length(program);
    Dive dive = {.program = program, .propagator = &solver->propagator, .box = box};
    if (free_count > 0 && fix_at_once(&dive, plan, free_count))
        return true;
    bool reached = RESERVE(solver->meter, dive.seen.low, 2 * length);
    if (reached) {
        memset(dive.seen.low, 0, 2 * length * sizeof(double));
        dive.seen.high = dive.seen.low + length;
        for (size_t j = 0; j < program->n; j++)
            update_totals(&dive, j);
        reached = fix_in_order(&dive, plan, free_count);
    }
    meter_free(solver->meter, dive.seen.low);
    return reached;
}

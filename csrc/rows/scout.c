/* Good selections early. The scout fixes the variables that the relaxation is surest of, searches
 * the rest, and repeats that with half as many again. Once those are too many to finish, it fixes
 * variables as they are in the incumbent instead, and leaves a random set free each time. */
#include "rows/solver.h"
#include "support/sort.h"

enum { FIRST_KEPT = 16 };                              /* variables, besides the fractional ones */
enum { LEAST_ALLOWED = 20000, MORE_EACH_TIME = 1000 }; /* work for one search */

/* Relaxes a copy of the root, with this split if it is not NULL. */
static double relax_part(RowSolver *solver, const Split *split) {
    Frame part = {0};
    if (frame_copy(&part, &solver->root, false, solver->meter)) {
        if (split) {
            part.box.low[split->index] = split->low;
            part.box.high[split->index] = split->high;
        }
        frame_relax(solver, &part, part.program->least_profit);
    }
    frame_close(&part, solver->meter);
    return solver->relaxation.bound;
}

/* Takes advice from the root with the more promising whole number of items. Selections are much
 * nearer to that relaxation than to one with a fractional count. */
static bool take_advice(Scout *scout, RowSolver *solver) {
    const Program *program = solver->root.program;
    Split splits[2];
    if (!branch_on_count(&solver->root, splits)) {
        relax_part(solver, NULL);
    } else {
        const double other = relax_part(solver, &splits[1]);
        if (relax_part(solver, &splits[0]) < other)
            relax_part(solver, &splits[1]);
    }
    if (!meter_ok(solver->meter))
        return false;
    scout->kept = FIRST_KEPT;
    for (size_t j = 0; j < program->n; j++)
        scout->kept += fabs(remainder(solver->relaxation.x[j], 1)) > 1e-6;
    return advice_open(&scout->advice, &solver->relaxation, program);
}

/* A variable is more likely to be left free if the relaxation is unsure of it, or disagrees with
 * the incumbent. */
static bool advise_nearby(Scout *scout, RowSolver *solver) {
    const Program *program = solver->root.program;
    const size_t n = program->n;
    Advice *nearby = &scout->nearby;
    if (!RESERVE(solver->meter, nearby->order, n) || !RESERVE(solver->meter, nearby->value, n))
        return false;
    const double *zero = lift(solver, program, program->box.low);
    for (size_t k = 0; k < n; k++) {
        const size_t j = scout->advice.order[k].value, origin = program->origin[j];
        nearby->value[j] = solver->incumbent[origin] - zero[origin];
        const size_t doubt = k + n * (nearby->value[j] != scout->advice.value[j]);
        nearby->order[k] =
            (Entry){(int64_t)(doubt + random_index(&scout->seed, 4 * scout->kept)), j};
    }
    return sort_entries(nearby->order, n, solver->meter);
}

static void start_search(Scout *scout, RowSolver *solver) {
    const Program *program = solver->root.program;
    Stack *stack = &scout->stack;
    const bool nearby = scout->searches_nearby > 0;
    Frame *frame = stack_start(solver, stack, &solver->root, CKP_NO_PROFIT);
    if (!frame || (nearby && !advise_nearby(scout, solver)) ||
        !dive(solver, program, frame->box, nearby ? &scout->nearby : &scout->advice, scout->kept) ||
        !frame_restrict(solver, frame))
        stack_clear(stack, solver->meter);
    scout->allowed = LEAST_ALLOWED + 10 * program->work + MORE_EACH_TIME * scout->searches_nearby;
    scout->searches_nearby += nearby;
}

void scout_run(Scout *scout, RowSolver *solver, int64_t work) {
    Meter *meter = solver->meter;
    Stack *stack = &scout->stack;
    const int64_t end = meter->work + work;
    if (work <= 0 || (scout->kept == 0 && !take_advice(scout, solver)))
        return;
    while (meter->work < end && scout->kept < 2 * solver->root.program->n && rows_ok(solver)) {
        if (stack->depth == 0)
            start_search(scout, solver);
        const int64_t start = meter->work;
        stack_run(solver, stack, end - start);
        scout->allowed -= meter->work - start;
        if (stack->depth == 0) {
            scout->kept += 1 + scout->kept / (scout->searches_nearby ? 8 : 2);
        } else if (scout->allowed < 0 && solver->goal->best > CKP_NO_PROFIT) {
            stack_clear(stack, meter);
            scout->kept -= scout->kept / 4;
            scout->searches_nearby++;
        }
    }
}

void scout_close(Scout *scout, Meter *meter) {
    advice_close(&scout->advice, meter);
    advice_close(&scout->nearby, meter);
    stack_clear(&scout->stack, meter);
}

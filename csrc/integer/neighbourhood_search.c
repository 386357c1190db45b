/* A large neighbourhood search, which finds good selections early. aspiration_search.c gives it a
 * share of the work.
 *
 * It fixes the variables that the relaxation is surest of and searches the rest, as RENS does
 * (Berthold 2014). It repeats that with half as many free variables again. Once those are too many
 * to finish, it fixes variables as they are in the incumbent instead, much as RINS does (Danna,
 * Rothberg and Le Pape 2005), and leaves a random set free each time. */
#include "integer/solver.h"
#include "support/sort.h"

enum { FIRST_FREE_COUNT = 16 };                        /* variables, besides the fractional ones */
enum { LEAST_ALLOWED = 20000, MORE_EACH_TIME = 1000 }; /* work for one search */

/* Relaxes a copy of the root, with this split if it is not NULL. Returns the bound, and leaves the
 * solution in the solver's relaxation. */
static double relax_part(IntegerSolver *solver, const Split *split) {
    IntegerNode part = {0};
    if (integer_node_copy(&part, &solver->root, false, solver->meter)) {
        if (split) {
            part.box.low[split->index] = split->low;
            part.box.high[split->index] = split->high;
        }
        integer_node_relax(solver, &part, part.program->least_profit);
    }
    integer_node_close(&part, solver->meter);
    return solver->relaxation.bound;
}

/* Makes the plan for diving from the root's relaxation, and sets how many variables the first
 * search leaves free. If the root has a fractional number of items, the plan comes from the better
 * of the two branches on that number. Selections are much nearer to that relaxation. */
static bool make_root_plan(NeighbourhoodSearch *lns, IntegerSolver *solver) {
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
    lns->free_count = FIRST_FREE_COUNT;
    for (size_t j = 0; j < program->n; j++)
        lns->free_count += fabs(remainder(solver->relaxation.x[j], 1)) > 1e-6;
    return dive_plan_open(&lns->plan, &solver->relaxation, program);
}

/* Makes a plan that fixes variables as they are in the incumbent, in a partly random order. A
 * variable is more likely to be left free if the relaxation is unsure of it, or disagrees with the
 * incumbent. */
static bool make_nearby_plan(NeighbourhoodSearch *lns, IntegerSolver *solver) {
    const Program *program = solver->root.program;
    const size_t n = program->n;
    DivePlan *nearby = &lns->nearby;
    if (!RESERVE(solver->meter, nearby->order, n) || !RESERVE(solver->meter, nearby->value, n))
        return false;
    const double *zero = to_original_point(solver, program, program->box.low);
    for (size_t k = 0; k < n; k++) {
        const size_t j = lns->plan.order[k].value, origin = program->origin[j];
        nearby->value[j] = solver->incumbent[origin] - zero[origin];
        const size_t doubt = k + n * (nearby->value[j] != lns->plan.value[j]);
        nearby->order[k] =
            (Entry){(int64_t)(doubt + random_index(&lns->seed, 4 * lns->free_count)), j};
    }
    return sort_entries(nearby->order, n, solver->meter);
}

/* Starts the search of the next neighbourhood: it dives from the root until `free_count` variables
 * are left, and restricts the program to those. The stack stays empty if the dive fails. */
static void start_search(NeighbourhoodSearch *lns, IntegerSolver *solver) {
    const Program *program = solver->root.program;
    Stack *stack = &lns->stack;
    const bool nearby = lns->searches_nearby > 0;
    IntegerNode *node = stack_start(solver, stack, &solver->root, CKP_NO_PROFIT);
    if (!node || (nearby && !make_nearby_plan(lns, solver)) ||
        !dive(solver, program, node->box, nearby ? &lns->nearby : &lns->plan, lns->free_count) ||
        !integer_node_restrict(solver, node))
        stack_clear(stack, solver->meter);
    lns->allowed = LEAST_ALLOWED + 10 * program->work + MORE_EACH_TIME * lns->searches_nearby;
    lns->searches_nearby += nearby;
}

/* Searches one neighbourhood after another for about this much work. The last may be paused until
 * the next call. */
void neighbourhood_search_run(NeighbourhoodSearch *lns, IntegerSolver *solver, int64_t work) {
    Meter *meter = solver->meter;
    Stack *stack = &lns->stack;
    const int64_t end = meter->work + work;
    if (work <= 0 || (lns->free_count == 0 && !make_root_plan(lns, solver)))
        return;
    while (meter->work < end && lns->free_count < 2 * solver->root.program->n &&
           integer_may_continue(solver)) {
        if (stack->depth == 0)
            start_search(lns, solver);
        const int64_t start = meter->work;
        stack_run(solver, stack, end - start);
        lns->allowed -= meter->work - start;
        /* A neighbourhood that was searched to its end grows. One that ran out of work shrinks, and
         * later ones lie around the incumbent. */
        if (stack->depth == 0) {
            lns->free_count += 1 + lns->free_count / (lns->searches_nearby ? 8 : 2);
        } else if (lns->allowed < 0 && solver->goal->best > CKP_NO_PROFIT) {
            stack_clear(stack, meter);
            lns->free_count -= lns->free_count / 4;
            lns->searches_nearby++;
        }
    }
}

void neighbourhood_search_close(NeighbourhoodSearch *lns, Meter *meter) {
    dive_plan_close(&lns->plan, meter);
    dive_plan_close(&lns->nearby, meter);
    stack_clear(&lns->stack, meter);
}

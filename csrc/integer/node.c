/* The operations on one node of the integer program's search: restricting its program, bounding it,
 * and offering its points. The searches of integer/ call them, and solver.h describes each. */
#include "integer/solver.h"

#include <float.h>

/* Gives the node its own copy of a box. */
static bool set_box(IntegerNode *node, Box from, Meter *meter) {
    const size_t length = box_length(node->program);
    if (!RESERVE(meter, node->box.low, 2 * length))
        return false;
    node->box.high = node->box.low + length;
    box_copy(node->program, node->box, from);
    return true;
}

/* Replaces the node's program by a smaller one without its fixed variables. The old tableau does
 * not match that, and is dropped. */
bool integer_node_restrict(IntegerSolver *solver, IntegerNode *node) {
    Program *program = program_restrict(node->program, node->box, solver->meter);
    if (!program)
        return false;
    program_release(node->program, solver->meter);
    node->program = program;
    node->fresh = true;
    node->has_split = false;
    node->suspended = solver->meter->work;
    tableau_forget(&node->tableau);
    return set_box(node, program->box, solver->meter);
}

/* Copies a node, which shares its program with the copy. Unless `cold`, the copy also gets the
 * tableau as a warm start. */
bool integer_node_copy(IntegerNode *to, const IntegerNode *from, bool cold, Meter *meter) {
    to->program = from->program;
    to->program->references++;
    to->fresh = to->has_split = false;
    to->bound = from->bound;
    to->suspended = meter->work;
    tableau_forget(&to->tableau);
    return set_box(to, from->box, meter) &&
           (cold || tableau_copy(&to->tableau, &from->tableau, meter));
}

void integer_node_close(IntegerNode *node, Meter *meter) {
    program_release(node->program, meter);
    meter_free(meter, node->box.low);
    tableau_close(&node->tableau, meter);
    *node = (IntegerNode){0};
}

/* Bounds the node by the dual simplex, or by coordinate descent if it is too large. Returns whether
 * the point is a tableau's optimum. A tableau whose value is far from the certified bound has
 * drifted, and is marked. */
bool integer_node_relax(IntegerSolver *solver, IntegerNode *node, double wanted) {
    Relaxation *relaxation = &solver->relaxation;
    const Program *program = node->program;
    if (!tableau_suits(program)) {
        relax_by_coordinate_descent(relaxation, program, node->box, solver->multipliers, wanted);
        return false;
    }
    /* A tableau may end early on a bound that the certified one does not bear out. It then goes on
     * to its optimum. */
    bool optimal = false;
    for (double cutoff = wanted; !optimal; cutoff = program->least_profit) {
        optimal = tableau_solve(&node->tableau, relaxation, program, node->box, cutoff);
        certify(relaxation, program, node->box);
        if (relaxation->bound < wanted || cutoff == program->least_profit)
            break;
    }
    if (!optimal) {
        tableau_forget(&node->tableau);
        if (relaxation->bound >= wanted)
            favoured_corner(relaxation, program, node->box);
    } else if (fabs(relaxation->bound - node->tableau.basic[0].value) >
               1e-3 + 1e-7 * program->profit_size) {
        node->tableau.drifted = true;
    }
    return optimal;
}

/* Returns what the variables must earn, beyond the fixed profit, for a total of `aim`. It is at
 * least `least_profit`, so that a bound can show that there is no point at all. */
double profit_needed(const Program *program, int64_t aim) {
    const double rest = -sum_value(sum_plus(program->fixed_profit, sum_of_whole(-aim)));
    return greater(rest - DBL_EPSILON * fabs(rest), program->least_profit);
}

/* Undoes each restriction in turn, by adding the point to the values at which its parent's
 * variables were fixed or started. */
const double *to_original_point(IntegerSolver *solver, const Program *program, const double *x) {
    for (; program->parent; program = program->parent) {
        double *lifted = solver->points[x == solver->points[0]];
        memcpy(lifted, program->base, program->parent->n * sizeof *lifted);
        for (size_t j = 0; j < program->n; j++)
            lifted[program->source[j]] += x[j];
        meter_spend(solver->meter, program->parent->n / 4);
        x = lifted;
    }
    return x;
}

/* Offers a point to the caller if it beats the incumbent, and counts the rejections. The caller
 * rejects a point that keeps the rows but breaks the true constraint. Many rejections mean that the
 * rows are a poor approximation here, so the search is abandoned and the caller can give better
 * ones. The more work a search has done, the more rejections it takes. */
void offer_point(IntegerSolver *solver, const Program *program, const double *x) {
    Sum profit = program->fixed_profit;
    for (size_t j = 0; j < program->n; j++)
        sum_add_product(&profit, program->profit[j], x[j]);
    const bool is_better = sum_value(sum_plus(profit, sum_of_whole(-solver->goal->best))) > 0;
    if (is_better && !solver->offer(solver->context, to_original_point(solver, program, x))) {
        const double work = (double)(solver->meter->work - solver->started);
        solver->rejections++;
        solver->abandoned = (double)solver->rejections > 2 + sqrt(work) / 200;
    }
}

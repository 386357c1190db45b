/* What is done to one node: restating it, bounding it, and offering its points. */
#include "rows/solver.h"

#include <float.h>

static bool set_box(Frame *frame, Box from, Meter *meter) {
    const size_t length = box_length(frame->program);
    if (!RESERVE(meter, frame->box.low, 2 * length))
        return false;
    frame->box.high = frame->box.low + length;
    box_copy(frame->program, frame->box, from);
    return true;
}

bool frame_restrict(RowSolver *solver, Frame *frame) {
    Program *program = program_restrict(frame->program, frame->box, solver->meter);
    if (!program)
        return false;
    program_release(frame->program, solver->meter);
    frame->program = program;
    frame->fresh = true;
    frame->has_split = false;
    frame->suspended = solver->meter->work;
    tableau_forget(&frame->tableau);
    return set_box(frame, program->box, solver->meter);
}

bool frame_copy(Frame *to, const Frame *from, bool cold, Meter *meter) {
    to->program = from->program;
    to->program->references++;
    to->fresh = to->has_split = false;
    to->bound = from->bound;
    to->suspended = meter->work;
    tableau_forget(&to->tableau);
    return set_box(to, from->box, meter) &&
           (cold || tableau_copy(&to->tableau, &from->tableau, meter));
}

void frame_close(Frame *frame, Meter *meter) {
    program_release(frame->program, meter);
    meter_free(meter, frame->box.low);
    tableau_close(&frame->tableau, meter);
    *frame = (Frame){0};
}

bool frame_relax(RowSolver *solver, Frame *frame, double wanted) {
    Relaxation *relaxation = &solver->relaxation;
    const Program *program = frame->program;
    if (!tableau_suits(program)) {
        descend_rows(relaxation, program, frame->box, solver->multipliers, wanted);
        return false;
    }
    /* A tableau may end early on a bound that its certificate does not bear out. It then goes on to
     * its optimum. */
    bool optimal = false;
    for (double cutoff = wanted; !optimal; cutoff = program->least_profit) {
        optimal = tableau_solve(&frame->tableau, relaxation, program, frame->box, cutoff);
        certify(relaxation, program, frame->box);
        if (relaxation->bound < wanted || cutoff == program->least_profit)
            break;
    }
    if (!optimal) {
        tableau_forget(&frame->tableau);
        if (relaxation->bound >= wanted)
            favoured_corner(relaxation, program, frame->box);
    } else if (fabs(relaxation->bound - frame->tableau.basic[0].value) >
               1e-3 + 1e-7 * program->profit_size) {
        frame->tableau.worn = true;
    }
    return optimal;
}

double wanted_of(const Program *program, int64_t aim) {
    const double rest = -sum_value(sum_plus(program->fixed_profit, sum_of_whole(-aim)));
    return greater(rest - DBL_EPSILON * fabs(rest), program->least_profit);
}

const double *lift(RowSolver *solver, const Program *program, const double *x) {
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

/* Rejections mean that the rows are a poor approximation here, and the caller can give better ones.
 * But a search that has done much else is not thrown away for a few. */
void offer_point(RowSolver *solver, const Program *program, const double *x) {
    Sum profit = program->fixed_profit;
    for (size_t j = 0; j < program->n; j++)
        sum_add_product(&profit, program->profit[j], x[j]);
    if (sum_value(sum_plus(profit, sum_of_whole(-solver->goal->best))) > 0 &&
        !solver->offer(solver->context, lift(solver, program, x))) {
        const double work = (double)(solver->meter->work - solver->started);
        solver->abandoned = (double)++solver->rejections > 2 + sqrt(work) / 200;
    }
}

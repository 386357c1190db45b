/* Branch and price, by limited discrepancy search on the patterns.
 *
 * A node uses a pattern of its linear solution, and then tries one use fewer with the pattern ruled
 * out. That second branch is a detour, unless the first was refuted at once. A pass allows each
 * path only so many detours, so the first pass is a dive. Later passes allow more, and one that has
 * had to refuse none has searched everything. */
#include "columns/generation.h"

#include <stdio.h>
#include <stdlib.h>

static const double WHOLE = 1e-5; /* a use this near to a whole number counts as one */
enum { MOST_EFFORT_SHIFT = 40 };

#define KNOB(name, d) (getenv(name) ? atof(getenv(name)) : d)

struct ckp_finish {
    Meter meter;
    ckp_packing problem;
    ckp_objective objective;
    Generation generation;
    int64_t cutoff;
    int64_t bound;      /* on all packings that cost less than the cutoff */
    int64_t node_bound; /* the same for this node, from its own rounds */
    int64_t nodes;
    double settled_value; /* of the last program that was priced to its end, on this path */
    double last_value;    /* at this node, before the last round */
    size_t settled;      /* the first steps, which are unused and were refuted in full */
    size_t most_detours; /* in this pass */
    bool partial;        /* this pass has left something unsearched */
    bool priced;         /* columns have been added since the program was last solved */
    bool over;
    uint64_t seed;
};

static Residual *residual_of(ckp_finish *finish) {
    return &finish->generation.residual;
}

static void enter_node(ckp_finish *finish) {
    generation_follow(&finish->generation);
    finish->node_bound = CKP_NO_PROFIT;
    finish->priced = false;
    finish->last_value = INFINITY;
    finish->nodes++;
}

static void pop(Residual *residual) {
    residual_use(residual, -residual->steps[residual->depth - 1].times);
    residual->depth--;
}

static void work_harder(ckp_finish *finish) {
    Pricer *pricer = &finish->generation.pricer;
    pricer->effort = min64(2 * pricer->effort, INT64_C(1) << MOST_EFFORT_SHIFT);
}

/* Leaves a node that needs no more search, for the next branch or else the next pass. */
static void backtrack(ckp_finish *finish) {
    Residual *residual = residual_of(finish);
    finish->settled_value = -INFINITY;
    for (; residual->depth > finish->settled; pop(residual)) {
        Step *step = &residual->steps[residual->depth - 1];
        const bool detour = finish->nodes > step->first_node;
        if (step->times == 0)
            continue;
        if (step->detours + detour > finish->most_detours) {
            finish->partial = true;
            continue;
        }
        residual_use(residual, -1);
        step->closed = true;
        step->detours += detour;
        if (step->times == 0 && residual->depth == finish->settled + 1 && !finish->partial) {
            finish->settled++;
            step->detours = 0;
        }
        enter_node(finish);
        step->first_node = finish->nodes;
        return;
    }
    finish->over = !finish->partial;
    finish->partial = false;
    finish->most_detours += 1 + finish->most_detours / 4;
    enter_node(finish);
}

/* Adds to the pattern whatever else fits, which loses nothing where it dominates. */
static Pattern filled_up(ckp_finish *finish, Pattern pattern) {
    const Residual *residual = residual_of(finish);
    Pricer *pricer = &finish->generation.pricer;
    Bin *bin = &pricer->bin;
    residual_load(residual, pattern, bin);
    for (size_t p = 0, e = 0; p < residual->n; p++) {
        int64_t left = residual->demand[p];
        if (e < pattern.count && (size_t)pattern.terms[e].row == p)
            left -= (int64_t)pattern.terms[e++].value;
        while (left > 0 && bin_take(bin, residual->item[p]))
            left--;
    }
    const Pattern filled = residual_pattern(residual, bin, pricer->terms);
    return residual_forbids(residual, 0, filled) ? pattern : filled;
}

static void descend(ckp_finish *finish, const Variable *column, double uses) {
    Residual *residual = residual_of(finish);
    Pattern pattern = generation_pattern(&finish->generation, column);
    const int64_t times = max64(1, min64((int64_t)uses, residual_uses(residual, pattern)));
    if (times == 1 && residual->dominance)
        pattern = filled_up(finish, pattern);
    if (!residual_push(residual, pattern))
        return;
    residual_use(residual, times);
    enter_node(finish);
    residual->steps[residual->depth - 1].first_node = finish->nodes;
}

static bool is_open(const Variable *column) {
    return column->kind != NOT_A_PATTERN && !column->barred;
}

/* The place in the basis of the pattern to branch on, or the number of rows if none is in use. */
static size_t choose_place(ckp_finish *finish) {
    const Covering *program = &finish->generation.program;
    const Gauge *gauge = &finish->generation.pricer.gauge;
    size_t chosen = program->rows;
    double best = -INFINITY;
    const double big = KNOB("BIG", 4), noise = KNOB("NOISE", 0), whole = KNOB("WHOLE", -1);
    for (size_t i = 0; i < program->rows; i++) {
        const Variable *column = &program->columns[program->basic[i]];
        if (!is_open(column) || program->x[i] < WHOLE)
            continue;
        const double part = program->x[i] - floor(program->x[i] + WHOLE);
        const Pattern pattern = generation_pattern(&finish->generation, column);
        const int32_t item = residual_of(finish)->item[pattern.terms[0].row];
        double score = part > WHOLE ? part : whole;
        score += big * gauge->measure[item] / gauge->widest;
        score += noise * (double)random_index(&finish->seed, 1024) / 1024;
        if (score > best) {
            best = score;
            chosen = i;
        }
    }
    return chosen;
}

/* With no pattern in use, and yet no proof, any pattern will do. */
static void branch_blindly(ckp_finish *finish) {
    const Covering *program = &finish->generation.program;
    for (const Variable *column = program->columns; column < program->columns + program->count;
         column++)
        if (is_open(column)) {
            descend(finish, column, 1);
            return;
        }
    const Round round = generation_any_column(&finish->generation);
    if (round.found == 0 && round.complete)
        backtrack(finish);
    else if (round.found == 0)
        work_harder(finish);
}

static void branch(ckp_finish *finish) {
    const Covering *program = &finish->generation.program;
    const size_t place = choose_place(finish);
    if (place < program->rows)
        descend(finish, &program->columns[program->basic[place]], ceil(program->x[place] - WHOLE));
    else
        branch_blindly(finish);
}

/* Solves the program, and prices once. True if the node's bound is as high as it will get. */
static bool generate(ckp_finish *finish) {
    Generation *generation = &finish->generation;
    const bool at_root = generation->residual.depth == finish->settled;
    const bool stalled = master_solve(&generation->master, &generation->program) == 0 && finish->priced;
    if (!meter_ok(&finish->meter))
        return false;
    const double value = generation_value(generation);
    const double known = (double)max64(finish->node_bound, finish->bound);
    if (stalled || (value <= known && (KNOB("LAZY", 0) > at_root)))
        return true;
    const double cutoff = (double)finish->cutoff;
    if (value <= cutoff - 1 && !shares_rows(generation)) {
        if (value - finish->settled_value < KNOB("RISE", 0.05) * (cutoff - value))
            return true;
        if (finish->most_detours == 0 && finish->priced && finish->last_value - value < KNOB("TAIL", 0.003) * (cutoff - value)) {
            finish->settled_value = value;
            return true;
        }
    }
    finish->last_value = value;
    covering_purge(&generation->program);
    const Round round = generation_round(generation);
    if (!meter_ok(&finish->meter))
        return false;
    if (KNOB("TRACE", 0) > (at_root ? 0 : 1))
        fprintf(stderr, "rows %zu depth %zu value %.4f bound %ld found %zu complete %d ticks %zu cols %zu work %ld\n", generation->program.rows, generation->residual.depth, value, (long)round.bound, round.found, round.complete, generation->pricer.gauge.ticks, generation->program.count, (long)finish->meter.work);
    finish->priced = round.found > 0;
    finish->node_bound = max64(finish->node_bound, round.bound);
    if (at_root)
        finish->bound = max64(finish->bound, round.bound);
    if (round.last && !round.complete && at_root)
        work_harder(finish);
    if (round.last)
        finish->settled_value = value;
    return round.last;
}

ckp_finish *ckp_finish_new(const ckp_packing *problem, const ckp_objective *objective,
                           const ckp_gauge *gauge, size_t most_rows, const ckp_bins *start,
                           const ckp_options *options, ckp_effort *effort) {
    ckp_finish *finish = calloc(1, sizeof *finish);
    *effort = (ckp_effort){.status = CKP_MEMORY_LIMIT};
    if (!finish)
        return NULL;
    finish->meter = meter_start(options);
    finish->problem = *problem;
    finish->objective = *objective;
    finish->bound = finish->node_bound = CKP_NO_PROFIT;
    finish->settled_value = -INFINITY;
    finish->last_value = INFINITY;
    Generation *generation = &finish->generation;
    if (generation_open(generation, &finish->problem, &finish->objective, gauge, most_rows,
                        &finish->meter))
        for (size_t k = 0; k < start->count && meter_ok(&finish->meter); k++) {
            bin_load(&generation->pricer.bin, start, k);
            if (generation->pricer.bin.count > 0 && generation->pricer.bin.away <= problem->fleet.moves)
                generation_add_bin(generation);
        }
    *effort = (ckp_effort){finish->meter.status, finish->meter.work, false};
    if (meter_ok(&finish->meter))
        return finish;
    ckp_finish_free(finish);
    return NULL;
}

void ckp_finish_free(ckp_finish *finish) {
    if (finish)
        generation_close(&finish->generation);
    free(finish);
}

ckp_progress ckp_finish_advance(ckp_finish *finish, int64_t known, int64_t cutoff, int64_t work,
                                const ckp_options *options, ckp_bins *bins) {
    Meter *meter = &finish->meter;
    const Residual *residual = residual_of(finish);
    const bool only_bounds = shares_rows(&finish->generation);
    meter_resume(meter, options);
    finish->cutoff = cutoff;
    finish->bound = max64(finish->bound, known);
    bool found = false;
    while (!finish->over && finish->bound < cutoff && meter->work < work && meter_ok(meter)) {
        if ((found = residual_cost_of_stopping(residual) < cutoff)) {
            residual_write(residual, bins);
            break;
        }
        if (finish->node_bound >= cutoff) {
            backtrack(finish);
            if (finish->over)
                finish->bound = cutoff;
        } else if (generate(finish) && finish->node_bound < cutoff) {
            if (only_bounds) {
                finish->over = true;
                break;
            }
            branch(finish);
            if (finish->over)
                finish->bound = cutoff;
        }
    }
    return (ckp_progress){{meter->status, meter->work, found},
                          min64(finish->bound, cutoff),
                          finish->nodes,
                          finish->over || finish->bound >= cutoff};
}

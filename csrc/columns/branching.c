/* Branch and price, by limited discrepancy search on the patterns.
 *
 * A node uses a pattern of its linear solution, and then tries one use fewer with the pattern ruled
 * out. That second branch is a detour, unless the first was refuted at once. A pass allows each
 * path only so many detours, so the first pass is a dive. Later passes allow more, and one that has
 * had to refuse none has searched everything. */
#include "columns/generation.h"
#include "columns/master.h"

#include <stdlib.h>

static const double WHOLE = 1e-5;    /* a use this near to a whole number counts as one */
static const double SIZE_WEIGHT = 4; /* of a pattern's largest item, against its fractional use */
/* Pricing cannot refute a node whose program is below the cutoff, but only guide it. So it is left
 * out until the program has risen by this share of its distance from the cutoff. In the first pass,
 * it ends when a round has gained less than the second share of that distance. */
static const double LEAST_RISE = 0.05, LEAST_FALL = 0.003;
static const int64_t MOST_EFFORT = INT64_C(1) << 40, MOST_EFFORT_FOR_A_BOUND = 100000000;

struct ckp_finish {
    Meter meter;
    ckp_packing problem;
    ckp_objective objective;
    Generation generation;
    Master master;
    int64_t cutoff, bound; /* the bound is on all packings that cost less than the cutoff */
    int64_t nodes;
    size_t settled;      /* the first steps, which are unused and were refuted in full */
    size_t most_detours; /* in this pass */
    bool partial;        /* this pass has left something unsearched */
    bool over;
    double priced_value; /* of the last program on this path whose pricing ran to its end */
    struct {
        int64_t bound;     /* from its own rounds */
        double last_value; /* before the last round, if that found columns; otherwise infinite */
    } node;
};

static void enter_node(ckp_finish *finish) {
    generation_follow(&finish->generation);
    finish->node.bound = CKP_NO_PROFIT;
    finish->node.last_value = INFINITY;
    finish->nodes++;
}

static void pop(Residual *residual) {
    residual_use(residual, -residual->steps[residual->depth - 1].times);
    residual->depth--;
}

/* Leaves a node that needs no more search, for the next branch or else the next pass. */
static void backtrack(ckp_finish *finish) {
    Residual *residual = &finish->generation.residual;
    finish->priced_value = -INFINITY;
    for (; residual->depth > finish->settled; pop(residual)) {
        PathStep *step = &residual->steps[residual->depth - 1];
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
    if (!finish->partial)
        finish->bound = finish->cutoff;
    finish->partial = false;
    finish->most_detours += 1 + finish->most_detours / 4;
    enter_node(finish);
}

/* Adds to the pattern whatever else fits, which loses nothing where it then dominates. */
static Pattern filled_up(const Residual *residual, Pricer *pricer, Pattern pattern) {
    residual_load(residual, pattern, &pricer->bin);
    for (size_t p = 0, e = 0; p < residual->n; p++) {
        int64_t left = residual->demand[p];
        if (e < pattern.count && (size_t)pattern.terms[e].row == p)
            left -= (int64_t)pattern.terms[e++].value;
        while (left > 0 && bin_take(&pricer->bin, residual->item[p]))
            left--;
    }
    const Pattern filled = residual_pattern(residual, &pricer->bin, pricer->terms);
    return residual_forbids(residual, 0, filled) ? pattern : filled;
}

static void descend(ckp_finish *finish, const Variable *column, double uses) {
    Generation *generation = &finish->generation;
    Residual *residual = &generation->residual;
    Pattern pattern = formulation_pattern(&generation->form, column);
    const int64_t times =
        (int64_t)greater(lesser(uses, (double)residual_uses(residual, pattern)), 1);
    if (times == 1 && residual->dominance)
        pattern = filled_up(residual, &generation->pricer, pattern);
    if (!residual_push(residual, pattern))
        return;
    residual_use(residual, times);
    enter_node(finish);
    residual->steps[residual->depth - 1].first_node = finish->nodes;
}

static bool is_open(const Variable *column) {
    return column->kind != NOT_A_PATTERN && !column->barred;
}

/* The place in the basis of the pattern to branch on, or the number of rows if none is in use.
 * A large item has few ways to be packed, so its branches end soonest. */
static size_t choose_place(const Generation *generation) {
    const Covering *program = &generation->form.program;
    const Gauge *gauge = &generation->pricer.gauge;
    size_t chosen = program->rows;
    double best = -INFINITY;
    for (size_t i = 0; i < program->rows; i++) {
        const Variable *column = &program->columns[program->basic[i]];
        if (!is_open(column) || !(program->x[i] >= WHOLE))
            continue;
        const double part = program->x[i] - floor(program->x[i] + WHOLE);
        const Term largest = formulation_pattern(&generation->form, column).terms[0];
        const double size = gauge->measure[generation->residual.item[largest.row]] / gauge->widest;
        const double score = (part > WHOLE ? part : -1) + SIZE_WEIGHT * size;
        if (score > best) {
            best = score;
            chosen = i;
        }
    }
    return chosen;
}

static void work_harder(Pricer *pricer) {
    pricer->effort = min64(2 * pricer->effort, MOST_EFFORT);
}

/* With no pattern in use, and yet no proof, any pattern will do. So the search is complete whatever
 * the linear program does. */
static void branch_blindly(ckp_finish *finish) {
    const Covering *program = &finish->generation.form.program;
    for (size_t j = 0; j < program->count; j++)
        if (is_open(&program->columns[j])) {
            descend(finish, &program->columns[j], 1);
            return;
        }
    const Round round = generation_any_column(&finish->generation);
    if (round.found == 0 && round.complete && meter_ok(&finish->meter))
        backtrack(finish);
    else if (round.found == 0)
        work_harder(&finish->generation.pricer);
}

static void branch(ckp_finish *finish) {
    const Covering *program = &finish->generation.form.program;
    const size_t place = choose_place(&finish->generation);
    if (place < program->rows)
        descend(finish, &program->columns[program->basic[place]], ceil(program->x[place] - WHOLE));
    else
        branch_blindly(finish);
}

/* Whether another round is worth its time, given the program's value. */
static bool worth_pricing(ckp_finish *finish, double value) {
    const double distance = (double)finish->cutoff - value;
    if (shares_rows(&finish->generation.form))
        return value > (double)finish->bound;
    if (distance < 1)
        return true;
    if (value - finish->priced_value < LEAST_RISE * distance)
        return false;
    if (finish->most_detours > 0 || finish->node.last_value - value >= LEAST_FALL * distance)
        return true;
    finish->priced_value = value;
    return false;
}

/* Solves the program, and prices once. True if this node has had all its rounds. */
static bool generate(ckp_finish *finish) {
    Generation *generation = &finish->generation;
    const size_t pivots = master_solve(&finish->master, &generation->form.program);
    if (!meter_ok(&finish->meter))
        return false;
    const double value = formulation_value(&generation->form);
    const bool stalled = pivots == 0 && finish->node.last_value < INFINITY;
    if (stalled || !worth_pricing(finish, value))
        return true;
    covering_purge(&generation->form.program);
    const Round round = generation_round(generation);
    if (!meter_ok(&finish->meter))
        return false;
    finish->node.last_value = round.found > 0 ? value : INFINITY;
    finish->node.bound = max64(finish->node.bound, round.bound);
    if (round.last)
        finish->priced_value = value;
    if (generation->residual.depth > finish->settled)
        return round.last;
    finish->bound = max64(finish->bound, round.bound);
    if (!round.last || round.complete)
        return round.last;
    work_harder(&generation->pricer);
    return !shares_rows(&generation->form) || generation->pricer.effort > MOST_EFFORT_FOR_A_BOUND;
}

static void add_bins(ckp_finish *finish, const ckp_bins *bins) {
    Generation *generation = &finish->generation;
    Bin *bin = &generation->pricer.bin;
    for (size_t k = 0; k < bins->count && meter_ok(&finish->meter); k++) {
        bin_load(bin, bins, k);
        const Pattern pattern =
            residual_pattern(&generation->residual, bin, generation->pricer.terms);
        if (pattern.count > 0 && residual_uses(&generation->residual, pattern) > 0)
            formulation_add(&generation->form, pattern, -INFINITY);
    }
}

ckp_finish *ckp_finish_new(const ckp_packing *problem, const ckp_objective *objective,
                           const ckp_gauge *gauge, size_t most_rows, const ckp_bins *start,
                           const ckp_options *options, ckp_effort *effort) {
    ckp_finish *finish = realloc(NULL, sizeof *finish);
    *effort = (ckp_effort){.status = CKP_MEMORY_LIMIT};
    if (!finish)
        return NULL;
    *finish = (ckp_finish){meter_start(options),
                           *problem,
                           *objective,
                           .bound = CKP_NO_PROFIT,
                           .priced_value = -INFINITY,
                           .node = {CKP_NO_PROFIT, INFINITY}};
    if (generation_open(&finish->generation, &finish->problem, &finish->objective, gauge, most_rows,
                        &finish->meter))
        add_bins(finish, start);
    *effort = (ckp_effort){finish->meter.status, finish->meter.work, false};
    if (meter_ok(&finish->meter))
        return finish;
    ckp_finish_free(finish);
    return NULL;
}

void ckp_finish_free(ckp_finish *finish) {
    if (finish) {
        master_close(&finish->master, &finish->meter);
        generation_close(&finish->generation, &finish->meter);
    }
    free(finish);
}

ckp_progress ckp_finish_advance(ckp_finish *finish, int64_t known, int64_t cutoff, int64_t work,
                                const ckp_options *options, ckp_bins *bins) {
    Meter *meter = &finish->meter;
    const Residual *residual = &finish->generation.residual;
    meter_resume(meter, options);
    finish->cutoff = cutoff;
    finish->bound = max64(finish->bound, known);
    bool found = false;
    while (!finish->over && finish->bound < cutoff && meter->work < work &&
           meter_spend(meter, 16 + residual->n)) {
        if ((found = residual_cost_of_stopping(residual) < cutoff)) {
            residual_write(residual, bins);
            break;
        }
        if (finish->node.bound >= cutoff)
            backtrack(finish);
        else if (!generate(finish) || finish->node.bound >= cutoff)
            continue;
        else if (shares_rows(&finish->generation.form))
            finish->over = true;
        else
            branch(finish);
    }
    return (ckp_progress){{meter->status, meter->work, found},
                          min64(finish->bound, cutoff),
                          finish->over || finish->bound >= cutoff};
}

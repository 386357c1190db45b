#include "columns/formulation.h"

static const double PROHIBITIVE = 1e4; /* the cost of leaving out an item that must be placed */
static const double JITTER = 1e-7; /* off each demand, so that the primal method does not stall */

/* A price is then the item's measure times a factor, which is piecewise linear along the items.
 * Large items decide the waste, so they get more rows. */
static void share_rows(Formulation *form, const Gauge *gauge, size_t rows) {
    const Residual *residual = form->residual;
    double total = 1e-100, before = 0;
    for (size_t p = 0; p < residual->n; p++)
        total += sqrt(gauge->measure[residual->item[p]]);
    for (size_t p = 0; p < residual->n; p++) {
        const double measure = gauge->measure[residual->item[p]];
        const double place = before / total * (double)(rows - 1);
        const int32_t row = (int32_t)lesser(place, (double)rows - 2);
        const double whole = measure / gauge->widest, onward = lesser(place - row, 1);
        form->share[p] = (Share){row, whole * (1 - onward), whole * onward};
        before += sqrt(measure);
    }
    form->item_rows = rows;
}

/* Returns the number of rows. */
static size_t lay_out_rows(Formulation *form, const Gauge *gauge, size_t most_rows) {
    const Residual *residual = form->residual;
    const ckp_fleet *fleet = &residual->problem->fleet;
    const int64_t copies = (int64_t)total_copies(residual->problem);
    form->item_rows = residual->n;
    for (size_t p = 0; p < residual->n; p++)
        form->share[p] = (Share){(int32_t)p, 1, 0};
    if (residual->n > most_rows)
        share_rows(form, gauge, most_rows);
    int32_t rows = (int32_t)form->item_rows;
    for (size_t kind = 0; kind < fleet->kinds; kind++) {
        const bool scarce = fleet->available[kind] > 0 && fleet->available[kind] < copies;
        form->kind_row[kind] = scarce ? rows++ : NO_ROW;
    }
    form->moves_row = residual->problem->home && fleet->moves < copies ? rows++ : NO_ROW;
    form->bins_row = residual->bins_due > 0 ? rows++ : NO_ROW;
    return (size_t)rows;
}

/* The identity, the columns that leave an item out, and those that place one too often. A surplus
 * can be taken out of its bin, unless it is a hedge or the program gains by leaving it out. */
static bool add_slacks(Formulation *form) {
    const Residual *residual = form->residual;
    const ckp_objective *objective = residual->objective;
    Covering *program = &form->program;
    for (int32_t row = 0; (size_t)row < program->rows; row++) {
        const double cost =
            (size_t)row < form->item_rows || row == form->bins_row ? PROHIBITIVE : 0;
        covering_add(program, &(Term){row, 1}, 0, 1, cost, NOT_A_PATTERN);
    }
    for (size_t row = 0; row < form->item_rows; row++) {
        const int64_t penalty =
            shares_rows(form) ? CKP_REQUIRED : objective->penalty[residual->item[row]];
        const bool moves = form->moves_row != NO_ROW && eviction_moves(residual, row);
        const Term terms[] = {{(int32_t)row, 1}, {form->moves_row, 1}};
        if (penalty != CKP_REQUIRED)
            covering_add(program, terms, 0, moves ? 2 : 1, (double)penalty * form->per_cost,
                         NOT_A_PATTERN);
        if (shares_rows(form) || (penalty >= 0 && !residual->problem->covariance))
            covering_add(program, &(Term){(int32_t)row, -1}, 0, 1, 0, NOT_A_PATTERN);
    }
    if (form->bins_row != NO_ROW)
        covering_add(program, &(Term){form->bins_row, -1}, 0, 1, 0, NOT_A_PATTERN);
    return meter_ok(program->meter);
}

static double largest_cost(const Residual *residual) {
    const ckp_objective *objective = residual->objective;
    double largest = 1;
    for (size_t kind = 0; kind < residual->problem->fleet.kinds; kind++)
        if (residual->available[kind] > 0)
            largest = greater(largest, (double)objective->cost[kind]);
    for (size_t p = 0; p < residual->n; p++)
        if (objective->penalty[residual->item[p]] != CKP_REQUIRED)
            largest = greater(largest, fabs((double)objective->penalty[residual->item[p]]));
    return largest;
}

bool formulation_open(Formulation *form, const Residual *residual, const Gauge *gauge,
                      size_t most_rows) {
    Meter *meter = residual->meter;
    form->residual = residual;
    form->per_cost = normaliser(largest_cost(residual));
    if (!(RESERVE(meter, form->share, residual->n) &&
          RESERVE(meter, form->terms, 2 * residual->n + 8) &&
          RESERVE(meter, form->kind_row, residual->problem->fleet.kinds) &&
          covering_open(&form->program, lay_out_rows(form, gauge, most_rows), meter) &&
          add_slacks(form)))
        return false;
    formulation_follow(form);
    return true;
}

void formulation_close(Formulation *form, Meter *meter) {
    FREE_ALL(meter, form->share, form->terms, form->kind_row);
    form->program.meter = meter;
    covering_close(&form->program);
}

/* Adds to the terms from `first` on. If its row has a term already, that is one of the last two. */
static size_t add_term(Term *terms, size_t first, size_t count, Term term) {
    for (size_t e = count; e > first && e + 2 > count; e--)
        if (terms[e - 1].row == term.row) {
            terms[e - 1].value += term.value;
            return count;
        }
    terms[count] = term;
    return count + (term.value != 0);
}

/* Where items share rows, the pattern is noted before the column's terms. Otherwise it is the first
 * of them. */
bool formulation_add(Formulation *form, Pattern pattern, double least_gain) {
    const Residual *residual = form->residual;
    const int64_t away = residual_away(residual, pattern);
    const size_t noted = shares_rows(form) ? pattern.count : 0;
    Term *terms = memcpy(form->terms, pattern.terms, noted * sizeof *terms);
    size_t count = noted;
    for (const Term *term = pattern.terms; term < pattern.terms + pattern.count; term++) {
        const Share share = form->share[term->row];
        count = add_term(terms, noted, count, (Term){share.row, share.part * term->value});
        count = add_term(terms, noted, count, (Term){share.row + 1, share.next_part * term->value});
    }
    if (form->kind_row[pattern.kind] != NO_ROW)
        terms[count++] = (Term){form->kind_row[pattern.kind], 1};
    if (form->moves_row != NO_ROW && away > 0)
        terms[count++] = (Term){form->moves_row, (double)away};
    if (form->bins_row != NO_ROW)
        terms[count++] = (Term){form->bins_row, 1};
    const double cost = (double)residual->objective->cost[pattern.kind] * form->per_cost;
    double gain = -cost;
    for (size_t e = noted; e < count; e++)
        gain += form->program.dual[terms[e].row] * terms[e].value;
    return gain >= least_gain &&
           covering_add(&form->program, terms, noted, count, cost, pattern.kind);
}

Pattern formulation_pattern(const Formulation *form, const Variable *column) {
    const size_t end = shares_rows(form) ? column->begin : column->end;
    Pattern pattern = {form->program.terms + column->note, end - column->note, column->kind};
    while ((size_t)pattern.terms[pattern.count - 1].row >= form->residual->n)
        pattern.count--;
    return pattern;
}

/* A column is barred under the depth of the first step that rules it out. It was allowed when it
 * was made, and so under every step that has not changed since. */
static void bar_columns(Formulation *form) {
    const Residual *residual = form->residual;
    const Covering *program = &form->program;
    const size_t depth = residual->depth;
    for (Variable *column = program->columns; column < program->columns + program->count;
         column++) {
        if (column->kind == NOT_A_PATTERN || (column->barred && column->barred < depth))
            continue;
        const Pattern pattern = formulation_pattern(form, column);
        const bool allowed = depth == 0 || (residual_uses(residual, pattern) > 0 &&
                                            !residual_forbids(residual, depth - 1, pattern));
        column->barred = allowed ? 0 : depth;
    }
    meter_spend(program->meter, 4 * program->count);
}

void formulation_follow(Formulation *form) {
    const Residual *residual = form->residual;
    double *rhs = form->program.rhs;
    memset(rhs, 0, form->program.rows * sizeof *rhs);
    for (size_t p = 0; p < residual->n; p++) {
        const Share share = form->share[p];
        rhs[share.row] += share.part * (double)residual->demand[p];
        if (share.next_part > 0)
            rhs[share.row + 1] += share.next_part * (double)residual->demand[p];
    }
    uint64_t seed = 0;
    for (size_t row = 0; row < form->item_rows; row++)
        rhs[row] = greater(rhs[row] - JITTER * (1 + (double)random_index(&seed, 1024) / 256), 0);
    for (size_t kind = 0; kind < residual->problem->fleet.kinds; kind++)
        if (form->kind_row[kind] != NO_ROW)
            rhs[form->kind_row[kind]] = (double)residual->available[kind];
    if (form->moves_row != NO_ROW)
        rhs[form->moves_row] = (double)residual->moves;
    if (form->bins_row != NO_ROW)
        rhs[form->bins_row] = (double)max64(residual->bins_due, 0);
    bar_columns(form);
}

double formulation_value(const Formulation *form) {
    return (double)form->residual->cost + covering_value(&form->program) / form->per_cost;
}

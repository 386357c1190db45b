/* The set-covering formulation of Gilmore and Gomory (1961). It turns patterns into columns of the
 * master program, and keeps that program in step with the node. column_generation.c calls it, and
 * formulation.h says what the rows are. */
#include "branch_and_price/formulation.h"

static const double PROHIBITIVE = 1e4; /* the cost of leaving out an item that must be placed */
static const double PERTURBATION =
    1e-7; /* off each demand, so that the primal method does not stall */

/* Spreads the items over fewer rows, each item over two neighbouring ones. An item's price is then
 * its surrogate size times a factor that is piecewise linear along the items. Large items decide
 * the waste, so they get more rows. */
static void share_rows(Formulation *form, const PricingBound *table, size_t rows) {
    const PackingNode *node = form->node;
    double total = 1e-100, before = 0;
    for (size_t p = 0; p < node->n; p++)
        total += sqrt(table->surrogate[node->item[p]]);
    for (size_t p = 0; p < node->n; p++) {
        const double surrogate = table->surrogate[node->item[p]];
        const double place = before / total * (double)(rows - 1);
        const int32_t row = (int32_t)lesser(place, (double)rows - 2);
        const double whole = surrogate / table->widest, onward = lesser(place - row, 1);
        form->share[p] = (RowShare){row, whole * (1 - onward), whole * onward};
        before += sqrt(surrogate);
    }
    form->item_rows = rows;
}

/* Numbers the rows of the items, the scarce kinds of bin, the moves and the least number of bins.
 * Returns the number of rows. */
static size_t lay_out_rows(Formulation *form, const PricingBound *table, size_t most_rows) {
    const PackingNode *node = form->node;
    const ckp_fleet *fleet = &node->problem->fleet;
    const int64_t copies = (int64_t)total_copies(node->problem);
    form->item_rows = node->n;
    for (size_t p = 0; p < node->n; p++)
        form->share[p] = (RowShare){(int32_t)p, 1, 0};
    if (node->n > most_rows)
        share_rows(form, table, most_rows);
    int32_t rows = (int32_t)form->item_rows;
    for (size_t kind = 0; kind < fleet->kinds; kind++) {
        const bool scarce = fleet->available[kind] > 0 && fleet->available[kind] < copies;
        form->kind_row[kind] = scarce ? rows++ : NO_ROW;
    }
    form->moves_row = fleet->moves < most_moves(node->problem) ? rows++ : NO_ROW;
    form->bins_row = node->bins_needed > 0 ? rows++ : NO_ROW;
    return (size_t)rows;
}

/* Adds the columns that are not patterns: the identity, those that leave an item out at its
 * penalty, and those that place an item too often. Such a surplus can be taken out of its bin
 * again, unless the item may lower the bin's variance or the program gains by leaving it out. */
static bool add_slacks(Formulation *form) {
    const PackingNode *node = form->node;
    const ckp_objective *objective = node->objective;
    MasterLp *program = &form->program;
    for (int32_t row = 0; (size_t)row < program->rows; row++) {
        const double cost =
            (size_t)row < form->item_rows || row == form->bins_row ? PROHIBITIVE : 0;
        master_add(program, &(Term){row, 1}, 0, 1, cost, NOT_A_PATTERN);
    }
    for (size_t row = 0; row < form->item_rows; row++) {
        const int64_t penalty =
            shares_rows(form) ? CKP_REQUIRED : objective->penalty[node->item[row]];
        const int64_t moves = form->moves_row == NO_ROW ? 0 : eviction_moves(node, row);
        const Term terms[] = {{(int32_t)row, 1}, {form->moves_row, (double)moves}};
        if (penalty != CKP_REQUIRED)
            master_add(program, terms, 0, moves > 0 ? 2 : 1, (double)penalty * form->per_cost,
                       NOT_A_PATTERN);
        if (shares_rows(form) || (penalty >= 0 && !node->problem->covariance))
            master_add(program, &(Term){(int32_t)row, -1}, 0, 1, 0, NOT_A_PATTERN);
    }
    if (form->bins_row != NO_ROW)
        master_add(program, &(Term){form->bins_row, -1}, 0, 1, 0, NOT_A_PATTERN);
    return meter_ok(program->meter);
}

/* Returns the largest magnitude of a bin's cost or an item's penalty, by which the program is
 * scaled. */
static double largest_cost(const PackingNode *node) {
    const ckp_objective *objective = node->objective;
    double largest = 1;
    for (size_t kind = 0; kind < node->problem->fleet.kinds; kind++)
        if (node->available[kind] > 0)
            largest = greater(largest, (double)objective->cost[kind]);
    for (size_t p = 0; p < node->n; p++)
        if (objective->penalty[node->item[p]] != CKP_REQUIRED)
            largest = greater(largest, fabs((double)objective->penalty[node->item[p]]));
    return largest;
}

/* Lays out the rows, opens the master program with the columns that are not patterns, and sets its
 * right-hand side for the root. */
bool formulation_open(Formulation *form, const PackingNode *node, const PricingBound *table,
                      size_t most_rows) {
    Meter *meter = node->meter;
    form->node = node;
    form->per_cost = power_of_two_scale(largest_cost(node));
    if (!(RESERVE(meter, form->share, node->n) && RESERVE(meter, form->terms, 2 * node->n + 8) &&
          RESERVE(meter, form->kind_row, node->problem->fleet.kinds) &&
          master_open(&form->program, lay_out_rows(form, table, most_rows), meter) &&
          add_slacks(form)))
        return false;
    formulation_follow(form);
    return true;
}

void formulation_close(Formulation *form, Meter *meter) {
    FREE_ALL(meter, form->share, form->terms, form->kind_row);
    form->program.meter = meter;
    master_close(&form->program);
}

/* Adds a term to those from `first` up to `count`, and returns their new count. If its row has a
 * term already, that is one of the last two, and they are summed. */
static size_t add_term(Term *terms, size_t first, size_t count, Term term) {
    for (size_t e = count; e > first && e + 2 > count; e--)
        if (terms[e - 1].row == term.row) {
            terms[e - 1].value += term.value;
            return count;
        }
    terms[count] = term;
    return count + (term.value != 0);
}

/* Builds the pattern's column, and adds it unless it gains less than `least_gain` at the program's
 * duals. Where items share rows, the column's terms no longer say which items it holds, so the
 * pattern is noted before them. Otherwise the pattern is the first of those terms. */
bool formulation_add(Formulation *form, Pattern pattern, double least_gain) {
    const PackingNode *node = form->node;
    const int64_t moves = node_moves(node, pattern);
    const size_t noted = shares_rows(form) ? pattern.count : 0;
    Term *terms = memcpy(form->terms, pattern.terms, noted * sizeof *terms);
    size_t count = noted;
    for (const Term *term = pattern.terms; term < pattern.terms + pattern.count; term++) {
        const RowShare share = form->share[term->row];
        count = add_term(terms, noted, count, (Term){share.row, share.part * term->value});
        count = add_term(terms, noted, count, (Term){share.row + 1, share.next_part * term->value});
    }
    if (form->kind_row[pattern.kind] != NO_ROW)
        terms[count++] = (Term){form->kind_row[pattern.kind], 1};
    if (form->moves_row != NO_ROW && moves > 0)
        terms[count++] = (Term){form->moves_row, (double)moves};
    if (form->bins_row != NO_ROW)
        terms[count++] = (Term){form->bins_row, 1};
    const double cost = (double)node->objective->cost[pattern.kind] * form->per_cost;
    double gain = -cost;
    for (size_t e = noted; e < count; e++)
        gain += form->program.dual[terms[e].row] * terms[e].value;
    return gain >= least_gain &&
           master_add(&form->program, terms, noted, count, cost, pattern.kind);
}

/* Returns the pattern that a column stands for, without the terms of the rows that are not
 * items. */
Pattern formulation_pattern(const Formulation *form, const Column *column) {
    const size_t end = shares_rows(form) ? column->begin : column->end;
    Pattern pattern = {form->program.terms + column->stored_from, end - column->stored_from,
                       column->kind};
    while ((size_t)pattern.terms[pattern.count - 1].row >= form->node->n)
        pattern.count--;
    return pattern;
}

/* Marks the columns that the node does not allow, after the last step of the path has changed.
 * `barred` is the depth of the first step that rules a column out. A column was allowed when it was
 * made, and so under every step that has not changed since. */
static void bar_columns(Formulation *form) {
    const PackingNode *node = form->node;
    const MasterLp *program = &form->program;
    const size_t depth = node->depth;
    for (Column *column = program->columns; column < program->columns + program->count; column++) {
        if (column->kind == NOT_A_PATTERN || (column->barred && column->barred < depth))
            continue;
        const Pattern pattern = formulation_pattern(form, column);
        const bool allowed = depth == 0 || (node_most_uses(node, pattern) > 0 &&
                                            !node_forbids(node, depth - 1, pattern));
        column->barred = allowed ? 0 : depth;
    }
    meter_spend(program->meter, 4 * program->count);
}

/* Sets the right-hand side to what the node has left, with the demands perturbed against stalling.
 * It then bars the columns that the node does not allow. */
void formulation_follow(Formulation *form) {
    const PackingNode *node = form->node;
    double *rhs = form->program.rhs;
    memset(rhs, 0, form->program.rows * sizeof *rhs);
    for (size_t p = 0; p < node->n; p++) {
        const RowShare share = form->share[p];
        rhs[share.row] += share.part * (double)node->demand[p];
        if (share.next_part > 0)
            rhs[share.row + 1] += share.next_part * (double)node->demand[p];
    }
    uint64_t seed = 0;
    for (size_t row = 0; row < form->item_rows; row++)
        rhs[row] =
            greater(rhs[row] - PERTURBATION * (1 + (double)random_index(&seed, 1024) / 256), 0);
    for (size_t kind = 0; kind < node->problem->fleet.kinds; kind++)
        if (form->kind_row[kind] != NO_ROW)
            rhs[form->kind_row[kind]] = (double)node->available[kind];
    if (form->moves_row != NO_ROW)
        rhs[form->moves_row] = (double)node->moves;
    if (form->bins_row != NO_ROW)
        rhs[form->bins_row] = (double)max64(node->bins_needed, 0);
    bar_columns(form);
}

double formulation_value(const Formulation *form) {
    return (double)form->node->cost + master_value(&form->program) / form->per_cost;
}

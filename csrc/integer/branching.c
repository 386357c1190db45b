/* The branching rules of depth_first.c: which variable to branch on, where, and which side to
 * search first. It branches on the number of items if that is fractional, and otherwise on a
 * variable chosen by pseudocosts. */
#include "integer/solver.h"

static const double WHOLE = 1e-6; /* a value this near a whole number counts as one */

/* Writes the two splits that divide a range after the whole number `last`, with the one to search
 * first in `splits[0]`. `value` is the relaxation's. In a wide range the point of division is kept
 * away from the ends, since the relaxation cannot see one value more or less. */
static void split_after(const IntegerNode *node, size_t index, double last, double value,
                        bool up_first, Split splits[2]) {
    const double low = node->box.low[index], high = node->box.high[index];
    const double margin = floor((high - low) / (2 * WIDE));
    const double at = lesser(greater(last, ceil(low) + margin), floor(high) - 1 - margin);
    /* Taking the smaller side of a long range first keeps the stack's depth logarithmic. */
    if (high - low > 8 && index < node->program->padded)
        up_first = high - at <= at + 1 - low;
    const bool measured = at == last && at < value && value < at + 1;
    splits[up_first] = (Split){index, low, at, measured ? at - value : 0};
    splits[!up_first] = (Split){index, at + 1, high, measured ? at + 1 - value : 0};
}

/* Returns the average loss of bound so far in this direction, with `prior` counted as one more
 * trial. */
static double average(const Pseudocost *record, bool up, double prior) {
    return (record->loss[up] + prior) / (record->times[up] + 1);
}

/* Returns the part of a basic value above a whole number, or 0 if it counts as whole. */
static double fraction_of(const IntegerNode *node, const Basic *basic) {
    if (!(node->box.low[basic->index] < basic->value &&
          basic->value < node->box.high[basic->index]))
        return 0;
    const double fraction = basic->value - (double)(int64_t)basic->value;
    return WHOLE < fraction && fraction < 1 - WHOLE ? fraction : 0;
}

/* Branches on the total number of items, and returns false if that is whole. The count goes first
 * because, where profit is weight plus a constant, the relaxation earns a fraction of that constant
 * which no selection can. Fixing one item only brings in another, but a whole count removes it. */
bool branch_on_count(const IntegerNode *node, Split splits[2]) {
    const size_t index = node->program->padded + node->program->count_row;
    for (size_t i = 1; i < node->tableau.rows; i++) {
        const Basic *basic = &node->tableau.basic[i];
        const double fraction = basic->index == index ? fraction_of(node, basic) : 0;
        if (fraction > 0) {
            split_after(node, index, basic->value - fraction, basic->value, fraction > 0.5, splits);
            return true;
        }
    }
    return false;
}

/* Chooses the fractional variable with the greatest product of its two expected losses. That
 * favours one that lowers the bounds of both children. */
bool branch_on_fraction(const IntegerSolver *solver, const IntegerNode *node, Split splits[2]) {
    const Program *program = node->program;
    const double usual[] = {average(&solver->overall, false, 1e-6),
                            average(&solver->overall, true, 1e-6)};
    const Basic *chosen = NULL;
    double top_score = -1;
    bool up_first = false;
    for (size_t i = 1; i < node->tableau.rows; i++) {
        const Basic *basic = &node->tableau.basic[i];
        const double fraction = basic->index < program->padded ? fraction_of(node, basic) : 0;
        if (fraction == 0)
            continue;
        const Pseudocost *own = &solver->pseudocosts[program->origin[basic->index]];
        const double down = fraction * average(own, false, usual[0]) + 1e-9;
        const double up = (1 - fraction) * average(own, true, usual[1]) + 1e-9;
        if (down * up > top_score) {
            top_score = down * up;
            chosen = basic;
            up_first = up < down;
        }
    }
    if (chosen)
        split_after(node, chosen->index, floor(chosen->value), chosen->value, up_first, splits);
    return chosen;
}

/* Halves the free variable that can move row r most, or the profit if there is no such row. It is
 * for nodes with no fractional value to go by. */
void branch_on_influence(const IntegerSolver *solver, const IntegerNode *node, size_t r,
                         Split splits[2]) {
    const Program *program = node->program;
    const Row profit = {.coefficient = program->profit, .length = program->n};
    const Row *rows[] = {r == NO_ROW ? &profit : &program->row[r], &profit};
    size_t chosen = program->n;
    double most = -1;
    for (size_t k = 0; k < 2 && chosen == program->n; k++) { /* the row may have nothing free */
        for (size_t e = 0; e < rows[k]->length; e++) {
            const size_t j = row_variable(rows[k], e);
            const double range = node->box.high[j] - node->box.low[j];
            if (range > 0 && fabs(rows[k]->coefficient[e]) * range > most) {
                most = fabs(rows[k]->coefficient[e]) * range;
                chosen = j;
            }
        }
    }
    const double low = node->box.low[chosen];
    const double middle = low + floor((node->box.high[chosen] - low) / 2);
    split_after(node, chosen, middle, middle, solver->relaxation.x[chosen] > middle, splits);
}

/* Adds what the node's split took off its bound, for each unit of distance, to the pseudocosts. */
void branch_learn(IntegerSolver *solver, const IntegerNode *node, double bound) {
    const Split *split = &node->split;
    if (split->distance == 0 || split->index >= node->program->padded)
        return;
    const bool up = split->distance > 0;
    const double loss = greater(node->bound - bound, 0) / greater(fabs(split->distance), 0.01);
    Pseudocost *records[] = {&solver->pseudocosts[node->program->origin[split->index]],
                             &solver->overall};
    for (size_t k = 0; k < 2; k++) {
        records[k]->loss[up] += loss;
        records[k]->times[up]++;
    }
}

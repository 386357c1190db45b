/* Turns rows into inequalities, and lists their charges by decision.
 *
 * In a.x <= limit, taking an item with a > 0 uses a of the slack, and leaving out one with a < 0
 * uses -a. The slack starts at the limit less all negative coefficients.
 *
 * Rounding. While a slack is not negative, it is at most size = |limit| + |negative coefficients|.
 * Computing it and then charging it takes at most 2 * length roundings, each of at most
 * size * DBL_EPSILON / 2. The slack starts higher by twice their total. */
#include "scenarios/inequalities.h"
#include "support/arithmetic.h"

#include <float.h>

/* Returns the limit of inequality i. Row r gives the inequalities 2r, for its upper limit, and
 * 2r + 1, in which all signs are reversed. */
static double limit_of(const ckp_rows *rows, size_t i) {
    return i % 2 ? -rows->least[i / 2] : rows->most[i / 2];
}

static double coefficient_of(const ckp_rows *rows, size_t i, int64_t entry) {
    return i % 2 ? -rows->coefficient[entry] : rows->coefficient[entry];
}

static bool is_required(const ckp_scenarios *problem, int64_t item) {
    return problem->required && problem->required[item];
}

static bool is_excluded(const ckp_scenarios *problem, int64_t item) {
    return problem->excluded && problem->excluded[item];
}

static double first_slack(const ckp_scenarios *problem, size_t i) {
    const ckp_rows *rows = problem->rows;
    const int64_t first = rows->start[i / 2], end = rows->start[i / 2 + 1];
    double slack = limit_of(rows, i), size = fabs(slack);
    if (isinf(slack))
        return INFINITY;
    for (int64_t e = first; e < end; e++) {
        if (is_excluded(problem, rows->item[e]))
            continue;
        const double coefficient = coefficient_of(rows, i, e);
        size += greater(-coefficient, 0);
        if (coefficient < 0 || is_required(problem, rows->item[e]))
            slack -= coefficient;
    }
    return slack + size * DBL_EPSILON * (double)(2 * (end - first) + 4);
}

/* Visits every charge, for a counting sort. The first pass counts those of each decision, and the
 * second, which is `placing`, writes them. */
static void list_charges(Inequalities *rules, const ckp_scenarios *problem, bool placing) {
    const ckp_rows *rows = problem->rows;
    for (size_t i = 0; i < rules->count; i++) {
        if (isinf(rules->slack[i]))
            continue;
        for (int64_t e = rows->start[i / 2]; e < rows->start[i / 2 + 1]; e++) {
            const double coefficient = coefficient_of(rows, i, e);
            if (coefficient == 0 || is_required(problem, rows->item[e]) ||
                is_excluded(problem, rows->item[e]))
                continue;
            const size_t decision = 2 * (size_t)rows->item[e] + (coefficient > 0);
            if (!placing) {
                rules->start[decision]++;
                continue;
            }
            /* A huge charge is cut down to one that still breaks the inequality. The heuristic
             * gives charges back, and would otherwise lose the slack's digits. */
            const double amount = lesser(fabs(coefficient), 2 * fabs(rules->slack[i]) + 1);
            rules->charges[--rules->start[decision]] = (Charge){i, amount};
            rules->largest[i] = greater(rules->largest[i], amount);
        }
    }
}

bool inequalities_open(Inequalities *rules, const ckp_scenarios *problem, Meter *meter) {
    const size_t decisions = 2 * problem->n;
    rules->count = problem->rows ? 2 * problem->rows->count : 0;
    if (!RESERVE(meter, rules->start, decisions + 1) ||
        !RESERVE(meter, rules->slack, rules->count) ||
        !RESERVE(meter, rules->largest, rules->count))
        return false;
    for (size_t i = 0; i < rules->count; i++) {
        rules->slack[i] = first_slack(problem, i);
        rules->largest[i] = 0;
    }
    memset(rules->start, 0, (decisions + 1) * sizeof *rules->start);
    list_charges(rules, problem, false);
    for (size_t decision = 1; decision <= decisions; decision++)
        rules->start[decision] += rules->start[decision - 1];
    if (!RESERVE(meter, rules->charges, rules->start[decisions]))
        return false;
    list_charges(rules, problem, true);
    return true;
}

void inequalities_close(Inequalities *rules, Meter *meter) {
    FREE_ALL(meter, rules->slack, rules->largest, rules->start, rules->charges);
}

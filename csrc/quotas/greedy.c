/* Solves the Lagrangian subproblem for lagrangian_dual.c: the best selection under the quotas
 * alone. The limits are nested, so greedy choice is optimal, as on a laminar matroid.
 *
 * Each group, from the inside out, drops its worst units until `most` are left, and takes its best
 * until it has `least`. The rest are candidates in its parent, and in the end those of positive
 * value are taken. Quickselect makes that expected O(n) for each level. */
#include "quotas/greedy.h"

#include <string.h>

enum { SCANNED_UP_TO = 3 }; /* so few candidates are found faster one by one than by partitions */

typedef struct {
    const Greedy *greedy;
    GreedySolution *solution;
    Candidate *top; /* of the stack of candidates */
    double cutoff;  /* no unit of this value or less can be needed */
    uint64_t seed;
    bool feasible;
} GreedyPass;

/* The units of a group that it has taken, and those that it passes on as candidates. */
typedef struct {
    int64_t taken, open;
} Units;

/* The first `count` candidates hold the wanted units, and the last of them `surplus` more. */
typedef struct {
    size_t count;
    int64_t surplus;
    Cut cut;
} Best;

static void swap(Candidate *a, Candidate *b) {
    const Candidate first = *a;
    *a = *b;
    *b = first;
}

/* Moves to the front the candidates above `pivot`, or with `or_equal` those not below it. Returns
 * where they end, and writes their total to `units`. */
static Candidate *partition(Candidate *first, Candidate *end, double pivot, bool or_equal,
                            int64_t *units) {
    Candidate *middle = first;
    *units = 0;
    for (Candidate *next = first; next < end; next++) {
        const bool front = or_equal ? next->value >= pivot : next->value > pivot;
        *units += front ? next->units : 0;
        swap(next, middle);
        middle += front;
    }
    return middle;
}

/* Moves the best `wanted` units to the front, by quickselect and then a scan for the last few.
 * There must be that many. */
static Best select_best(Candidate *const first, Candidate *const end, int64_t wanted,
                        uint64_t *seed) {
    Candidate *low = first, *high = end; /* the cut lies in between */
    bool tied = false;                   /* all between them have one value */
    while (wanted > SCANNED_UP_TO && high - low > SCANNED_UP_TO && !tied) {
        const double pivot = low[random_index(seed, (size_t)(high - low))].value;
        int64_t units;
        Candidate *middle = partition(low, high, pivot, false, &units);
        if (middle == low) {
            middle = partition(low, high, pivot, true, &units);
            tied = units >= wanted;
        }
        if (units >= wanted) {
            high = middle;
        } else {
            low = middle;
            wanted -= units;
        }
    }
    while (wanted > 0) {
        Candidate *best = low;
        for (Candidate *next = low + 1; next < high && !tied; next++)
            best = next->value > best->value ? next : best;
        swap(low, best);
        wanted -= low->units;
        low++;
    }
    Best found = {
        (size_t)(low - first), -wanted, {low > first ? low[-1].value : INFINITY, -INFINITY}};
    for (Candidate *rest = low - (found.surplus > 0); rest < end; rest++)
        found.cut.below = greater(found.cut.below, rest->value);
    return found;
}

/* Adds this many of the candidate's units to the solution. */
static void take(GreedyPass *pass, const Candidate *candidate, int64_t units) {
    const Member *member = &pass->greedy->members[candidate->member];
    GreedySolution *solution = pass->solution;
    solution->units[candidate->member] += units;
    solution->profit += (double)units * member->profit;
    solution->weight += (double)units * member->weight;
    solution->count += (double)units;
}

/* Takes the best `wanted` units from the candidates that start at `first`, and removes them from
 * the stack. Returns the values on either side of the cut. */
static Cut take_best(GreedyPass *pass, Candidate *first, int64_t wanted) {
    const Best best = select_best(first, pass->top, wanted, &pass->seed);
    Candidate *last = first + best.count - 1;
    for (const Candidate *candidate = first; candidate <= last; candidate++)
        take(pass, candidate, candidate->units - (candidate == last ? best.surplus : 0));
    last->units = best.surplus;
    const Candidate *rest = last + (best.surplus == 0);
    memmove(first, rest, (size_t)(pass->top - rest) * sizeof *first);
    pass->top -= rest - first;
    return best.cut;
}

/* Makes the group's own members candidates, and returns their units. */
static int64_t add_members(GreedyPass *pass, const Group *group) {
    const Member *members = pass->greedy->members;
    const double multiplier = pass->solution->multiplier, cutoff = pass->cutoff;
    Candidate *top = pass->top;
    int64_t units = 0;
    for (uint32_t m = group->begin; m < group->end; m++) {
        const double value = members[m].profit - multiplier * members[m].weight;
        *top = (Candidate){value, members[m].size, m};
        top += value > cutoff;
        units += value > cutoff ? members[m].size : 0;
    }
    pass->top = top;
    return units;
}

/* Does the same for a group that may take at most one unit, which is the commonest. Only its best
 * member can be a candidate, and one scan also finds its cut. */
static int64_t add_best_member(GreedyPass *pass, const Group *group, Cut *cut) {
    const Member *members = pass->greedy->members;
    const double multiplier = pass->solution->multiplier;
    double best = -INFINITY, second = -INFINITY;
    uint32_t chosen = group->begin;
    for (uint32_t m = group->begin; m < group->end; m++) {
        const double value = members[m].profit - multiplier * members[m].weight;
        chosen = value > best ? m : chosen;
        second = greater(second, lesser(value, best));
        best = greater(best, value);
    }
    *cut = (Cut){best, members[chosen].size > 1 ? best : second};
    *pass->top = (Candidate){best, 1, chosen};
    pass->top += best > pass->cutoff;
    return best > pass->cutoff;
}

/* Applies the limits of group g, after those of the groups within it. It drops the candidates
 * beyond `most`, and takes enough to reach `least`. The others stay on the stack for its parent. */
static Units decide_group(GreedyPass *pass, uint32_t g) {
    const Group *groups = pass->greedy->groups->at, *group = &groups[g];
    Candidate *const first = pass->top;
    Units units = {0};
    for (uint32_t child = group->first_child; child; child = groups[child].next_sibling) {
        const Units inner = decide_group(pass, child);
        units = (Units){units.taken + inner.taken, units.open + inner.open};
    }
    Cut *cuts = &pass->greedy->cuts[2 * g];
    cuts[0] = cuts[1] = (Cut){INFINITY, -INFINITY};
    if (group->most == 1 && !group->first_child && group->begin < group->end)
        units.open = add_best_member(pass, group, &cuts[0]);
    else
        units.open += add_members(pass, group);
    pass->feasible &= units.taken <= group->most && units.taken + units.open >= group->least;
    if (!pass->feasible)
        return units;

    if (units.taken + units.open > group->most) {
        units.open = group->most - units.taken;
        const Best best = select_best(first, pass->top, units.open, &pass->seed);
        pass->top = first + best.count;
        if (best.surplus > 0)
            pass->top[-1].units -= best.surplus;
        cuts[0] = best.cut;
    }
    if (units.taken < group->least) {
        cuts[1] = take_best(pass, first, group->least - units.taken);
        cuts[1].below = greater(cuts[1].below, cuts[0].below);
        units = (Units){group->least, units.open - (group->least - units.taken)};
    }
    return units;
}

/* Returns a threshold in the middle of a cut. Any within the cut gives the same bound, but the
 * middle gives the items on both sides a reduced cost. */
static double middle(Cut cut) {
    if (cut.above == INFINITY)
        return cut.below;
    if (cut.below == -INFINITY)
        return cut.above;
    return (cut.above + cut.below) / 2;
}

/* Chooses the best units at the solution's multiplier. It also sets each group's threshold, which
 * gives the groups' dual values. */
bool greedy_solve(const Greedy *greedy, GreedySolution *solution) {
    const Groups *groups = greedy->groups;
    GreedyPass pass = {greedy, solution, greedy->candidates, .feasible = true};
    for (size_t g = 0; g < groups->count; g++)
        pass.cutoff = groups->at[g].least > 0 ? -INFINITY : pass.cutoff;
    solution->profit = solution->weight = solution->count = 0;
    memset(solution->units, 0, groups->n * sizeof *solution->units);
    decide_group(&pass, 0);
    if (!pass.feasible)
        return false;
    for (const Candidate *candidate = greedy->candidates; candidate < pass.top; candidate++)
        if (candidate->value > 0)
            take(&pass, candidate, candidate->units);

    /* A group has its parent's threshold, unless that would take too many units or too few. */
    for (size_t g = 0; g < groups->count; g++) {
        const double outer = g > 0 ? solution->threshold[groups->at[g].parent] : 0;
        const Cut by_most = greedy->cuts[2 * g], by_least = greedy->cuts[2 * g + 1];
        if (by_most.below > outer)
            solution->threshold[g] = middle(by_most);
        else if (by_least.above < outer)
            solution->threshold[g] = middle(by_least);
        else
            solution->threshold[g] = outer;
    }
    return true;
}

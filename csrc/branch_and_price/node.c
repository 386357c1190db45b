/* A node of the branch and price: the items and bins that are left, and the path of branching steps
 * that leads there. discrepancy_search.c changes it, and the formulation and the pricing read it.
 * node.h describes each function. */
#include "branch_and_price/node.h"
#include "support/sort.h"

/* Gives each item that has copies a position, by falling size, and sets its demand. */
static bool sort_by_size(PackingNode *node, const double *size) {
    const ckp_packing *problem = node->problem;
    Entry *entries = NULL;
    if (RESERVE(node->meter, entries, problem->n)) {
        for (size_t j = 0; j < problem->n; j++)
            if (problem->copies[j] > 0)
                entries[node->n++] = (Entry){INT64_MAX - ordered_bits(fabs(size[j])), j};
        if (sort_entries(entries, node->n, node->meter))
            for (size_t p = 0; p < node->n; p++) {
                node->item[p] = (int32_t)entries[p].value;
                node->position[entries[p].value] = (int32_t)p;
                node->demand[p] = problem->copies[entries[p].value];
            }
    }
    meter_free(node->meter, entries);
    return meter_ok(node->meter);
}

/* Makes the root, which has all the items and bins, and decides whether dominance between patterns
 * is safe. */
bool node_open(PackingNode *node, const ckp_packing *problem, const ckp_objective *objective,
               const double *size, Meter *meter) {
    *node = (PackingNode){problem, objective, meter, .moves = problem->fleet.moves,
                          .bins_needed = objective->fewest_bins};
    if (!(RESERVE(meter, node->item, problem->n) && RESERVE(meter, node->position, problem->n) &&
          RESERVE(meter, node->demand, problem->n) &&
          RESERVE(meter, node->available, problem->fleet.kinds) && sort_by_size(node, size)))
        return false;
    for (size_t kind = 0; kind < problem->fleet.kinds; kind++)
        node->available[kind] = problem->fleet.available[kind];
    /* Dominance rests on moving an item here from another bin. That is not safe if it may raise the
     * other bin's variance, count as a move, or place an item that is better left out. */
    node->dominance = !problem->covariance && !problem->home;
    for (size_t p = 0; p < node->n; p++)
        node->dominance &= objective->penalty[node->item[p]] >= 0;
    return true;
}

void node_close(PackingNode *node) {
    FREE_ALL(node->meter, node->item, node->position, node->demand, node->available, node->steps,
             node->terms);
}

/* Returns what the bin holds as a pattern, whose terms are written to `terms`. */
Pattern node_pattern(const PackingNode *node, const Bin *bin, Term *terms) {
    size_t count = 0;
    /* This is an insertion sort by position, which merges the copies of an item. */
    for (size_t k = 0; k < bin->count; k++) {
        const int32_t position = node->position[bin->items[k]];
        size_t place = count;
        while (place > 0 && terms[place - 1].row > position)
            place--;
        if (place > 0 && terms[place - 1].row == position) {
            terms[place - 1].value++;
        } else {
            memmove(terms + place + 1, terms + place, (count - place) * sizeof *terms);
            count++;
            terms[place] = (Term){position, 1};
        }
    }
    meter_spend(node->meter, 4 * bin->count);
    return (Pattern){terms, count, bin->kind};
}

void node_load_pattern(const PackingNode *node, Pattern pattern, Bin *bin) {
    bin_reset(bin, pattern.kind);
    for (const Term *term = pattern.terms; term < pattern.terms + pattern.count; term++)
        for (double copy = 0; copy < term->value; copy++)
            bin_add(bin, node->item[term->row]);
}

Pattern node_step(const PackingNode *node, size_t depth) {
    const PathStep *step = &node->steps[depth];
    return (Pattern){node->terms + step->begin, step->end - step->begin, step->kind};
}

int64_t node_moves(const PackingNode *node, Pattern pattern) {
    int64_t moves = 0;
    for (size_t e = 0; node->problem->home && e < pattern.count; e++) {
        const Term term = pattern.terms[e];
        moves +=
            (int64_t)term.value * moves_into(node->problem, node->item[term.row], pattern.kind);
    }
    return moves;
}

/* Returns how often the pattern could be used with the bins, moves and copies that are left. */
int64_t node_most_uses(const PackingNode *node, Pattern pattern) {
    const int64_t moves = node_moves(node, pattern);
    int64_t uses = node->available[pattern.kind];
    if (moves > 0)
        uses = min64(uses, node->moves / moves);
    for (const Term *term = pattern.terms; term < pattern.terms + pattern.count; term++) {
        const int64_t demand = node->demand[term->row];
        uses = min64(uses, term->value == 1 ? demand : demand / (int64_t)term->value);
    }
    return uses;
}

/* Returns whether the first item's row of `width` values is nowhere below the second's. NULL stands
 * for no values. */
static bool no_less(const double *values, size_t width, int32_t first, int32_t second) {
    for (size_t r = 0; values && r < width; r++)
        if (values[(size_t)first * width + r] < values[(size_t)second * width + r])
            return false;
    return true;
}

/* Returns whether the second item could take the first one's place, in a bin or among those left
 * out. It must be in no row, and be no larger in any weight, resource or penalty. */
static bool is_no_smaller(const PackingNode *node, int32_t first, int32_t second) {
    const ckp_packing *problem = node->problem;
    return first == second ||
           (problem->start[second] == problem->start[second + 1] &&
            node->objective->penalty[first] >= node->objective->penalty[second] &&
            (!problem->whole || problem->whole[first] >= problem->whole[second]) &&
            no_less(problem->mean, 1, first, second) &&
            no_less(problem->variance, 1, first, second) &&
            no_less(problem->high, 1, first, second) &&
            no_less(problem->use, problem->resources, first, second) &&
            no_less(problem->use_variance, problem->uncertain, first, second));
}

/* Returns whether each copy in `lesser_one` can be matched to a copy of its own in `greater_one`
 * that is no smaller. It matches greedily, by falling size, so it may miss a matching but never
 * invents one. */
static bool dominates(const PackingNode *node, Pattern greater_one, Pattern lesser_one) {
    size_t next = 0;
    double spare = 0; /* of the term before `next` */
    for (const Term *term = lesser_one.terms; term < lesser_one.terms + lesser_one.count; term++)
        for (double wanted = term->value; wanted > 0;) {
            if (spare > 0 && is_no_smaller(node, node->item[greater_one.terms[next - 1].row],
                                           node->item[term->row])) {
                const double matched = lesser(spare, wanted);
                spare -= matched;
                wanted -= matched;
            } else if (next < greater_one.count && greater_one.terms[next].row <= term->row) {
                spare = greater_one.terms[next++].value;
            } else {
                return false;
            }
        }
    return true;
}

static bool same_items(Pattern first, Pattern second) {
    bool same = first.count == second.count;
    for (size_t e = 0; same && e < first.count; e++)
        same = first.terms[e].row == second.terms[e].row &&
               first.terms[e].value == second.terms[e].value;
    return same;
}

/* Returns whether a closed step, from this depth on, rules the pattern out: it is that step's own
 * pattern or, where that is safe, one that it dominates. */
bool node_forbids(const PackingNode *node, size_t from, Pattern pattern) {
    meter_spend(node->meter, node->depth - from);
    for (size_t depth = from; depth < node->depth; depth++) {
        if (!node->steps[depth].closed || node->steps[depth].kind != pattern.kind)
            continue;
        const Pattern closed = node_step(node, depth);
        if (node->dominance ? dominates(node, closed, pattern) : same_items(closed, pattern))
            return true;
    }
    return false;
}

/* Appends a step with this pattern, not yet used, to the path. */
bool node_push(PackingNode *node, Pattern pattern) {
    const size_t depth = node->depth, begin = depth ? node->steps[depth - 1].end : 0;
    if (!(RESERVE(node->meter, node->steps, depth + 1) &&
          RESERVE(node->meter, node->terms, begin + pattern.count)))
        return false;
    memcpy(node->terms + begin, pattern.terms, pattern.count * sizeof *pattern.terms);
    node->steps[node->depth++] =
        (PathStep){begin, begin + pattern.count, pattern.kind,
                   .discrepancies = depth ? node->steps[depth - 1].discrepancies : 0};
    return true;
}

/* Uses the last step's pattern `change` more times, and takes that off the bins, moves and copies
 * that are left. */
void node_change_uses(PackingNode *node, int64_t change) {
    const Pattern pattern = node_step(node, node->depth - 1);
    const int64_t moves = node_moves(node, pattern);
    node->steps[node->depth - 1].times += change;
    node->available[pattern.kind] -= change;
    node->bins_needed -= change;
    node->moves -= change * moves;
    node->cost += change * node->objective->cost[pattern.kind];
    for (size_t e = 0; e < pattern.count; e++)
        node->demand[pattern.terms[e].row] -= change * (int64_t)pattern.terms[e].value;
}

/* Returns the cost of the steps' bins plus the penalties of all other items. Returns CKP_REQUIRED
 * if one of those must be placed, or if leaving them out takes too many moves. */
int64_t node_cost_of_stopping(const PackingNode *node) {
    const ckp_objective *objective = node->objective;
    int64_t cost = node->cost, evictions = 0;
    for (size_t p = 0; p < node->n; p++) {
        const int32_t item = node->item[p];
        if (node->demand[p] == 0)
            continue;
        if (objective->penalty[item] == CKP_REQUIRED)
            return CKP_REQUIRED;
        cost += node->demand[p] * objective->penalty[item];
        evictions += node->demand[p] * eviction_moves(node, p);
    }
    return evictions > node->moves ? CKP_REQUIRED : cost;
}

/* Writes the path as a packing, with one bin for each use of each step's pattern. */
void node_write(const PackingNode *node, ckp_bins *bins) {
    int32_t end = 0;
    bins->count = 0;
    for (const PathStep *step = node->steps; step < node->steps + node->depth; step++)
        for (int64_t use = 0; use < step->times; use++) {
            for (size_t e = step->begin; e < step->end; e++)
                for (double copy = 0; copy < node->terms[e].value; copy++)
                    bins->items[end++] = node->item[node->terms[e].row];
            bins->kind[bins->count] = step->kind;
            bins->start[++bins->count] = end;
        }
}

#include "columns/residual.h"
#include "support/sort.h"

static bool sort_by_size(Residual *residual, const double *size) {
    const ckp_packing *problem = residual->problem;
    Entry *entries = NULL;
    if (RESERVE(residual->meter, entries, problem->n)) {
        for (size_t j = 0; j < problem->n; j++)
            if (problem->copies[j] > 0)
                entries[residual->n++] = (Entry){INT64_MAX - ordered_bits(fabs(size[j])), j};
        if (sort_entries(entries, residual->n, residual->meter))
            for (size_t p = 0; p < residual->n; p++) {
                residual->item[p] = (int32_t)entries[p].value;
                residual->position[entries[p].value] = (int32_t)p;
                residual->demand[p] = problem->copies[entries[p].value];
            }
    }
    meter_free(residual->meter, entries);
    return meter_ok(residual->meter);
}

bool residual_open(Residual *residual, const ckp_packing *problem, const ckp_objective *objective,
                   const double *size, Meter *meter) {
    *residual = (Residual){problem, objective, meter, .moves = problem->fleet.moves,
                           .bins_due = objective->fewest_bins};
    if (!(RESERVE(meter, residual->item, problem->n) &&
          RESERVE(meter, residual->position, problem->n) &&
          RESERVE(meter, residual->demand, problem->n) &&
          RESERVE(meter, residual->available, problem->fleet.kinds) &&
          sort_by_size(residual, size)))
        return false;
    for (size_t kind = 0; kind < problem->fleet.kinds; kind++)
        residual->available[kind] = problem->fleet.available[kind];
    /* Taking an item from another bin may rob that of a hedge, be a move, or incur a loss. */
    residual->dominance = !problem->covariance && !problem->home;
    for (size_t p = 0; p < residual->n; p++)
        residual->dominance &= objective->penalty[residual->item[p]] >= 0;
    return true;
}

void residual_close(Residual *residual) {
    FREE_ALL(residual->meter, residual->item, residual->position, residual->demand,
             residual->available, residual->steps, residual->terms);
}

Pattern residual_pattern(const Residual *residual, const Bin *bin, Term *terms) {
    size_t count = 0;
    for (size_t k = 0; k < bin->count; k++) {
        const int32_t position = residual->position[bin->items[k]];
        size_t place = count;
        while (place > 0 && terms[place - 1].row > position)
            place--;
        if (place > 0 && terms[place - 1].row == position) {
            terms[place - 1].value++;
        } else {
            memmove(terms + place + 1, terms + place, (count++ - place) * sizeof *terms);
            terms[place] = (Term){position, 1};
        }
    }
    meter_spend(residual->meter, 4 * bin->count);
    return (Pattern){terms, count, bin->kind};
}

void residual_load(const Residual *residual, Pattern pattern, Bin *bin) {
    bin_reset(bin, pattern.kind);
    for (const Term *term = pattern.terms; term < pattern.terms + pattern.count; term++)
        for (double copy = 0; copy < term->value; copy++)
            bin_add(bin, residual->item[term->row]);
}

Pattern residual_step(const Residual *residual, size_t depth) {
    const PathStep *step = &residual->steps[depth];
    return (Pattern){residual->terms + step->begin, step->end - step->begin, step->kind};
}

int64_t residual_away(const Residual *residual, Pattern pattern) {
    int64_t away = 0;
    for (size_t e = 0; residual->problem->home && e < pattern.count; e++)
        if (is_away(residual->problem, residual->item[pattern.terms[e].row], pattern.kind))
            away += (int64_t)pattern.terms[e].value;
    return away;
}

int64_t residual_uses(const Residual *residual, Pattern pattern) {
    const int64_t away = residual_away(residual, pattern);
    int64_t uses = residual->available[pattern.kind];
    if (away > 0)
        uses = min64(uses, residual->moves / away);
    for (const Term *term = pattern.terms; term < pattern.terms + pattern.count; term++) {
        const int64_t demand = residual->demand[term->row];
        uses = min64(uses, term->value == 1 ? demand : demand / (int64_t)term->value);
    }
    return uses;
}

static bool no_less(const double *values, size_t width, int32_t first, int32_t second) {
    for (size_t r = 0; values && r < width; r++)
        if (values[(size_t)first * width + r] < values[(size_t)second * width + r])
            return false;
    return true;
}

/* Whether the second item could take the first one's place, in a bin or among those left out. */
static bool outweighs(const Residual *residual, int32_t first, int32_t second) {
    const ckp_packing *problem = residual->problem;
    return first == second ||
           (problem->start[second] == problem->start[second + 1] &&
            residual->objective->penalty[first] >= residual->objective->penalty[second] &&
            (!problem->whole || problem->whole[first] >= problem->whole[second]) &&
            no_less(problem->mean, 1, first, second) &&
            no_less(problem->variance, 1, first, second) &&
            no_less(problem->high, 1, first, second) &&
            no_less(problem->use, problem->resources, first, second) &&
            no_less(problem->use_variance, problem->uncertain, first, second));
}

/* Whether each copy in `lesser_one` is outweighed by a copy of its own in `greater_one`. */
static bool dominates(const Residual *residual, Pattern greater_one, Pattern lesser_one) {
    size_t next = 0;
    double spare = 0; /* of the term before `next` */
    for (const Term *term = lesser_one.terms; term < lesser_one.terms + lesser_one.count; term++)
        for (double wanted = term->value; wanted > 0;) {
            if (spare > 0 && outweighs(residual, residual->item[greater_one.terms[next - 1].row],
                                       residual->item[term->row])) {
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

bool residual_forbids(const Residual *residual, size_t from, Pattern pattern) {
    meter_spend(residual->meter, residual->depth - from);
    for (size_t depth = from; depth < residual->depth; depth++) {
        if (!residual->steps[depth].closed || residual->steps[depth].kind != pattern.kind)
            continue;
        const Pattern closed = residual_step(residual, depth);
        if (residual->dominance ? dominates(residual, closed, pattern)
                                : same_items(closed, pattern))
            return true;
    }
    return false;
}

bool residual_push(Residual *residual, Pattern pattern) {
    const size_t depth = residual->depth, begin = depth ? residual->steps[depth - 1].end : 0;
    if (!(RESERVE(residual->meter, residual->steps, depth + 1) &&
          RESERVE(residual->meter, residual->terms, begin + pattern.count)))
        return false;
    memcpy(residual->terms + begin, pattern.terms, pattern.count * sizeof *pattern.terms);
    residual->steps[residual->depth++] =
        (PathStep){begin, begin + pattern.count, pattern.kind,
                   .detours = depth ? residual->steps[depth - 1].detours : 0};
    return true;
}

void residual_use(Residual *residual, int64_t change) {
    const Pattern pattern = residual_step(residual, residual->depth - 1);
    const int64_t away = residual_away(residual, pattern);
    residual->steps[residual->depth - 1].times += change;
    residual->available[pattern.kind] -= change;
    residual->bins_due -= change;
    residual->moves -= change * away;
    residual->cost += change * residual->objective->cost[pattern.kind];
    for (size_t e = 0; e < pattern.count; e++)
        residual->demand[pattern.terms[e].row] -= change * (int64_t)pattern.terms[e].value;
}

int64_t residual_cost_of_stopping(const Residual *residual) {
    const ckp_objective *objective = residual->objective;
    int64_t cost = residual->cost, evictions = 0;
    for (size_t p = 0; p < residual->n; p++) {
        const int32_t item = residual->item[p];
        if (residual->demand[p] == 0)
            continue;
        if (objective->penalty[item] == CKP_REQUIRED)
            return CKP_REQUIRED;
        cost += residual->demand[p] * objective->penalty[item];
        if (eviction_moves(residual, p))
            evictions += residual->demand[p];
    }
    return evictions > residual->moves ? CKP_REQUIRED : cost;
}

void residual_write(const Residual *residual, ckp_bins *bins) {
    int32_t end = 0;
    bins->count = 0;
    for (const PathStep *step = residual->steps; step < residual->steps + residual->depth; step++)
        for (int64_t use = 0; use < step->times; use++) {
            for (size_t e = step->begin; e < step->end; e++)
                for (double copy = 0; copy < residual->terms[e].value; copy++)
                    bins->items[end++] = residual->item[residual->terms[e].row];
            bins->kind[bins->count] = step->kind;
            bins->start[++bins->count] = end;
        }
}

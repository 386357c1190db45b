/* Branch and price for bin packing, which Python calls through the ckp_branch_and_price functions.
 * column_generation.c bounds each node. The tree is searched by limited discrepancy search (Harvey
 * and Ginsberg 1995).
 *
 * A pattern is what one bin holds. A node uses a pattern of its linear solution, and then tries one
 * use fewer with the pattern ruled out. That second branch is a discrepancy, unless the first was
 * refuted at once. A pass allows each path only so many discrepancies, so the first pass is a dive.
 * Later passes allow more, and one that has had to refuse none has searched everything. */
#include "branch_and_price/column_generation.h"
#include "branch_and_price/revised_simplex.h"

#include <stdlib.h>

static const double WHOLE = 1e-5;    /* a use this near to a whole number counts as one */
static const double SIZE_WEIGHT = 4; /* of a pattern's largest item, against its fractional use */
/* Pricing cannot refute a node whose program is below the cutoff, but only guide it. So it is left
 * out until the program has risen by this share of its distance from the cutoff. In the first pass,
 * it ends when a round has gained less than the second share of that distance. */
static const double LEAST_RISE = 0.05, LEAST_FALL = 0.003;
static const int64_t MOST_PRICING_WORK = INT64_C(1) << 40, MOST_WORK_FOR_A_BOUND = 100000000;

struct ckp_branch_and_price {
    Meter meter;
    ckp_packing problem;
    ckp_objective objective;
    ColumnGeneration generation;
    RevisedSimplex simplex;
    int64_t cutoff, bound; /* the bound is on all packings that cost less than the cutoff */
    int64_t nodes;
    size_t settled;            /* the first steps, whose patterns are ruled out for good */
    size_t most_discrepancies; /* in this pass */
    bool partial;              /* this pass has left something unsearched */
    bool over;
    double priced_value; /* of the last program on this path whose pricing ran to its end */
    struct {
        int64_t bound;     /* from its own rounds */
        double last_value; /* before the last round, if that found columns; otherwise infinite */
    } current;
};

/* Starts on a new node, after the path has changed. It updates the linear program, and forgets the
 * last node's bound. */
static void enter_node(ckp_branch_and_price *search) {
    generation_follow(&search->generation);
    search->current.bound = CKP_NO_PROFIT;
    search->current.last_value = INFINITY;
    search->nodes++;
}

/* Removes the last step of the path, and gives back the items and bins that it used. */
static void pop(PackingNode *node) {
    node_change_uses(node, -node->steps[node->depth - 1].times);
    node->depth--;
}

/* Leaves a node that needs no more search. It goes up to the deepest step that may still use its
 * pattern once less, and enters that branch. If there is none, the pass is over: a complete pass
 * proves the cutoff to be a bound, and the next pass allows more discrepancies. */
static void backtrack(ckp_branch_and_price *search) {
    PackingNode *node = &search->generation.node;
    search->priced_value = -INFINITY;
    for (; node->depth > search->settled; pop(node)) {
        PathStep *step = &node->steps[node->depth - 1];
        const bool discrepancy = search->nodes > step->first_node;
        if (step->times == 0)
            continue;
        if (step->discrepancies + discrepancy > search->most_discrepancies) {
            search->partial = true;
            continue;
        }
        node_change_uses(node, -1);
        step->closed = true;
        step->discrepancies += discrepancy;
        if (step->times == 0 && node->depth == search->settled + 1 && !search->partial) {
            search->settled++;
            step->discrepancies = 0;
        }
        enter_node(search);
        step->first_node = search->nodes;
        return;
    }
    if (!search->partial)
        search->bound = search->cutoff;
    search->partial = false;
    search->most_discrepancies += 1 + search->most_discrepancies / 4;
    enter_node(search);
}

/* Returns the pattern with whatever else fits added to it. The fuller pattern dominates the other,
 * so branching on it loses nothing. If it is already ruled out, the pattern stays as it was. */
static Pattern filled_up(const PackingNode *node, Pricer *pricer, Pattern pattern) {
    node_load_pattern(node, pattern, &pricer->bin);
    for (size_t p = 0, e = 0; p < node->n; p++) {
        int64_t left = node->demand[p];
        if (e < pattern.count && (size_t)pattern.terms[e].row == p)
            left -= (int64_t)pattern.terms[e++].value;
        while (left > 0 && bin_try_add(&pricer->bin, node->item[p]))
            left--;
    }
    const Pattern filled = node_pattern(node, &pricer->bin, pricer->terms);
    return node_forbids(node, 0, filled) ? pattern : filled;
}

/* Enters the child that uses the column's pattern this many times, or as often as the items and
 * bins that are left allow. */
static void descend(ckp_branch_and_price *search, const Column *column, double uses) {
    ColumnGeneration *generation = &search->generation;
    PackingNode *node = &generation->node;
    Pattern pattern = formulation_pattern(&generation->form, column);
    const int64_t times = (int64_t)greater(lesser(uses, (double)node_most_uses(node, pattern)), 1);
    if (times == 1 && node->dominance)
        pattern = filled_up(node, &generation->pricer, pattern);
    if (!node_push(node, pattern))
        return;
    node_change_uses(node, times);
    enter_node(search);
    node->steps[node->depth - 1].first_node = search->nodes;
}

/* Returns whether the column is a pattern that this node allows. */
static bool is_open(const Column *column) {
    return column->kind != NOT_A_PATTERN && !column->barred;
}

/* Returns the place in the basis of the pattern to branch on, or the number of rows if none is in
 * use. It prefers a use that is just short of a whole number, and a pattern with a large item. A
 * large item has few ways to be packed, so its branches end soonest. */
static size_t choose_place(const ColumnGeneration *generation) {
    const MasterLp *program = &generation->form.program;
    const PricingBound *table = &generation->pricer.table;
    size_t chosen = program->rows;
    double best = -INFINITY;
    for (size_t i = 0; i < program->rows; i++) {
        const Column *column = &program->columns[program->basic[i]];
        if (!is_open(column) || !(program->x[i] >= WHOLE))
            continue;
        const double part = program->x[i] - floor(program->x[i] + WHOLE);
        const Term largest = formulation_pattern(&generation->form, column).terms[0];
        const double size = table->surrogate[generation->node.item[largest.row]] / table->widest;
        const double score = (part > WHOLE ? part : -1) + SIZE_WEIGHT * size;
        if (score > best) {
            best = score;
            chosen = i;
        }
    }
    return chosen;
}

static void double_pricing_work(Pricer *pricer) {
    pricer->work_limit = min64(2 * pricer->work_limit, MOST_PRICING_WORK);
}

/* Branches when the linear solution uses no pattern, and yet the node is not refuted. Any allowed
 * pattern will do, and the node is closed if pricing proves that there is none. So the search is
 * complete whatever the linear program does. */
static void branch_on_any_pattern(ckp_branch_and_price *search) {
    const MasterLp *program = &search->generation.form.program;
    for (size_t j = 0; j < program->count; j++)
        if (is_open(&program->columns[j])) {
            descend(search, &program->columns[j], 1);
            return;
        }
    const PricingRound round = generation_any_column(&search->generation);
    if (round.found == 0 && round.complete && meter_ok(&search->meter))
        backtrack(search);
    else if (round.found == 0)
        double_pricing_work(&search->generation.pricer);
}

/* Branches on a pattern of the linear solution, with its use rounded up, or else on any pattern. */
static void branch(ckp_branch_and_price *search) {
    const MasterLp *program = &search->generation.form.program;
    const size_t place = choose_place(&search->generation);
    if (place < program->rows)
        descend(search, &program->columns[program->basic[place]], ceil(program->x[place] - WHOLE));
    else
        branch_on_any_pattern(search);
}

/* Returns whether another round of pricing is worth its time, given the program's value. It always
 * is if the node may be refuted. Otherwise see LEAST_RISE above. */
static bool worth_pricing(ckp_branch_and_price *search, double value) {
    const double distance = (double)search->cutoff - value;
    if (shares_rows(&search->generation.form))
        return value > (double)search->bound;
    if (distance < 1)
        return true;
    if (value - search->priced_value < LEAST_RISE * distance)
        return false;
    if (search->most_discrepancies > 0 ||
        search->current.last_value - value >= LEAST_FALL * distance)
        return true;
    search->priced_value = value;
    return false;
}

/* Does one round of column generation: it solves the program, prices once, and updates the bounds.
 * Returns true if this node has had all its rounds. */
static bool generate(ckp_branch_and_price *search) {
    ColumnGeneration *generation = &search->generation;
    const size_t pivots = revised_simplex_solve(&search->simplex, &generation->form.program);
    if (!meter_ok(&search->meter))
        return false;
    const double value = formulation_value(&generation->form);
    const bool stalled = pivots == 0 && search->current.last_value < INFINITY;
    if (stalled || !worth_pricing(search, value))
        return true;
    master_purge(&generation->form.program);
    const PricingRound round = generation_round(generation);
    if (!meter_ok(&search->meter))
        return false;
    search->current.last_value = round.found > 0 ? value : INFINITY;
    search->current.bound = max64(search->current.bound, round.bound);
    if (round.last)
        search->priced_value = value;
    if (generation->node.depth > search->settled)
        return round.last;
    /* This node stands for every packing that is left, so its bound is global. It is worth more
     * work in pricing. */
    search->bound = max64(search->bound, round.bound);
    if (!round.last || round.complete)
        return round.last;
    double_pricing_work(&generation->pricer);
    return !shares_rows(&generation->form) || generation->pricer.work_limit > MOST_WORK_FOR_A_BOUND;
}

/* Adds the given bins to the linear program as its first columns. */
static void add_bins(ckp_branch_and_price *search, const ckp_bins *bins) {
    ColumnGeneration *generation = &search->generation;
    Bin *bin = &generation->pricer.bin;
    for (size_t k = 0; k < bins->count && meter_ok(&search->meter); k++) {
        bin_load(bin, bins, k);
        const Pattern pattern = node_pattern(&generation->node, bin, generation->pricer.terms);
        if (pattern.count > 0 && node_most_uses(&generation->node, pattern) > 0)
            formulation_add(&generation->form, pattern, -INFINITY);
    }
}

/* Allocates the search, which has its own meter and outlives this call, and adds the starting bins
 * as columns. */
ckp_branch_and_price *ckp_branch_and_price_new(const ckp_packing *problem,
                                               const ckp_objective *objective,
                                               const ckp_surrogate *table, size_t most_rows,
                                               const ckp_bins *start, const ckp_options *options,
                                               ckp_outcome *work_limit) {
    ckp_branch_and_price *search = realloc(NULL, sizeof *search);
    *work_limit = (ckp_outcome){.status = CKP_MEMORY_LIMIT};
    if (!search)
        return NULL;
    *search = (ckp_branch_and_price){meter_start(options),
                                     *problem,
                                     *objective,
                                     .bound = CKP_NO_PROFIT,
                                     .priced_value = -INFINITY,
                                     .current = {CKP_NO_PROFIT, INFINITY}};
    if (generation_open(&search->generation, &search->problem, &search->objective, table, most_rows,
                        &search->meter))
        add_bins(search, start);
    *work_limit = (ckp_outcome){search->meter.status, search->meter.work, false};
    if (meter_ok(&search->meter))
        return search;
    ckp_branch_and_price_free(search);
    return NULL;
}

void ckp_branch_and_price_free(ckp_branch_and_price *search) {
    if (search) {
        revised_simplex_close(&search->simplex, &search->meter);
        generation_close(&search->generation, &search->meter);
    }
    free(search);
}

/* The main loop. It returns as soon as the path's bins make a packing below the cutoff. Otherwise
 * it backtracks from a refuted node, generates columns, or branches. */
ckp_progress ckp_branch_and_price_advance(ckp_branch_and_price *search, int64_t known,
                                          int64_t cutoff, int64_t work, const ckp_options *options,
                                          ckp_bins *bins) {
    Meter *meter = &search->meter;
    const PackingNode *node = &search->generation.node;
    meter_resume(meter, options);
    search->cutoff = cutoff;
    search->bound = max64(search->bound, known);
    bool found = false;
    while (!search->over && search->bound < cutoff && meter->work < work &&
           meter_spend(meter, 16 + node->n)) {
        found = node_cost_of_stopping(node) < cutoff;
        if (found) {
            node_write(node, bins);
            break;
        }
        if (search->current.bound >= cutoff) {
            backtrack(search);
            continue;
        }
        const bool had_all_rounds = generate(search);
        if (!had_all_rounds || search->current.bound >= cutoff)
            continue;
        if (shares_rows(&search->generation.form))
            search->over = true; /* such a program serves only for a bound */
        else
            branch(search);
    }
    return (ckp_progress){{meter->status, meter->work, found},
                          min64(search->bound, cutoff),
                          search->over || search->bound >= cutoff};
}

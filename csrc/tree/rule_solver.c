/* The NodeSolver for problems with any linear rules. It states a node's knapsack as an integer
 * program, and hands that to integer/. The tree calls it through solvers.h, and tree.h describes
 * each operation.
 *
 * The tree's items are bundles of copies. Here the free bundles of each original item become one
 * integer variable again, which has a far better relaxation to branch on. That loses nothing: the
 * tree fixes an item's larger bundles before its smaller ones, so those that are left can make
 * every number up to their total, by taking the largest first. */
#include "integer/solver.h"
#include "tree/solvers.h"

#include <float.h>

/* The program's rows are the load, the count of all items, the rules, and last the range of the
 * variance. */
enum { LOAD_ROW, COUNT_ROW, FIRST_RULE };

typedef struct {
    const ckp_rules *rules;
    Tree *tree;
    const Node *node;
    IntegerSolver solver;

    Program program; /* has a variable for each original item */
    Box box;
    double *weight, *variance, *ones; /* the coefficients of the load, range and count rows */
    double *reduced, *counts;         /* scratch, for each original item */
    uint32_t *variables;              /* the variable of each coefficient of the rules */
    double *cost;                     /* the reduced cost of each entry of `lp` */
    uint8_t *x;                       /* scratch: a selection of bundles */
} RuleSolver;

/* These two return the original item that a bundle is made of, and its number of copies. */
static size_t item_of(const RuleSolver *state, size_t bundle) {
    return state->rules->item ? (size_t)state->rules->item[bundle] : bundle;
}

static double size_of(const RuleSolver *state, size_t bundle) {
    return state->rules->item ? (double)state->rules->size[bundle] : 1;
}

/* Writes how many copies of each original item a selection of bundles holds. `x` is NULL for the
 * empty selection. */
static void count_copies(const RuleSolver *state, const uint8_t *x, double *counts) {
    memset(counts, 0, state->program.n * sizeof *counts);
    for (size_t b = 0; x && b < state->tree->n; b++)
        counts[item_of(state, b)] += x[b] * size_of(state, b);
}

/* Returns whether a selection keeps every rule and, if loads are whole, fits the capacity
 * exactly. */
static bool keeps(Tree *tree, const uint8_t *x) {
    RuleSolver *state = tree->state;
    const ckp_rules *rules = state->rules;
    int64_t room = rules->whole_capacity;
    for (size_t b = 0; x && rules->whole && b < tree->n; b++) {
        room -= x[b] * rules->whole[b];
        if (room < 0)
            return false;
    }
    count_copies(state, x, state->counts);
    meter_spend(&tree->meter, (tree->n + (size_t)rules->rows.start[rules->rows.count]) / 4);
    return ckp_keeps_rows(&rules->rows, state->counts, NULL);
}

/* Sets each variable's bounds and coefficients for this node. It ranges from the copies that are
 * taken to those plus the free ones.
 *
 * Its weight is that of its first free bundle, which is a single copy. Its profit is that of its
 * largest bundle, for each copy, because the bundles' profits may have been rounded. What any
 * bundle has beyond that is added to the fixed profit, so the program never understates a
 * profit. */
static void set_variables(RuleSolver *state, const Node *node) {
    const Tree *tree = state->tree;
    const int64_t *whole = state->rules->whole;
    Program *program = &state->program;
    const Box box = state->box;
    fixing_selection(node->fixing, tree->n, state->x);
    count_copies(state, state->x, box.low);
    memcpy(box.high, box.low, program->n * sizeof(double));
    for (size_t j = 0; j < program->n; j++)
        program->profit[j] = state->weight[j] = state->variance[j] = 0;
    program->fixed_profit = sum_of_whole(node->fixing->totals.profit);
    for (size_t k = 0, end; k < tree->lp.n; k = end) {
        const size_t single = tree->items[k], j = item_of(state, single);
        for (end = k; end < tree->lp.n && item_of(state, tree->items[end]) == j; end++)
            box.high[j] += size_of(state, tree->items[end]);
        const size_t largest = tree->items[end - 1];
        const double profit = (double)tree->profit[largest] / size_of(state, largest);
        for (size_t i = k; i < end && (end > k + 1 || fabs(profit) >= 0x1p53); i++) {
            Sum beyond = sum_of_whole(tree->profit[tree->items[i]]);
            sum_add_product(&beyond, -profit, size_of(state, tree->items[i]));
            sum_add(&program->fixed_profit, greater(sum_value(beyond), 0) * (1 + 2 * DBL_EPSILON));
        }
        program->profit[j] = profit;
        /* The fixed profit counts the taken copies already, and the variable would do so again. */
        if (box.low[j] > 0)
            sum_add_product(&program->fixed_profit, -profit, box.low[j]);
        state->weight[j] = !whole ? tree->lp.weight[k] : (double)whole[single];
        if (whole && (int64_t)state->weight[j] > whole[single])
            state->weight[j] = nextafter(state->weight[j], 0);
        state->variance[j] = tree->variance[single];
    }
}

/* Sets the limits of the load row and of the variance's range for this node. Without `with_range`
 * the variance is left unlimited.
 *
 * The tree's limits are on the free bundles. The program's are on all copies of the items that have
 * a free bundle, so the taken copies of those items are added back. Multiples of one copy differ
 * from the bundles by a few eps, which CKP_COVERED and CKP_ROUNDING allow for. */
static void set_limits(RuleSolver *state, const Node *node, bool with_range) {
    const Tree *tree = state->tree;
    const ckp_rules *rules = state->rules;
    Program *program = &state->program;
    Row *load = &program->row[LOAD_ROW], *range = &program->row[program->rows - 1];
    load->most = (Sum){tree->lp.capacity, 0};
    load->whole = rules->whole;
    if (rules->whole) {
        int64_t room = rules->whole_capacity;
        for (size_t b = 0; b < tree->n && room >= 0; b++)
            room -= state->x[b] * rules->whole[b];
        load->most = sum_of_whole(room);
    }
    const double taken = sum_value(node->fixing->totals.variance);
    const double margin =
        with_range ? 4 * CKP_ROUNDING * node->high * node->high + 1e-280 : NO_LIMIT;
    range->least = (Sum){node->low * node->low - taken - margin, 0};
    range->most = (Sum){node->high * node->high - taken + margin, 0};
    for (size_t j = 0; j < program->n; j++) {
        load->whole &= state->weight[j] <= 0x1p53;
        if (state->box.low[j] > 0 && state->box.high[j] > state->box.low[j]) {
            sum_add_product(&load->most, state->weight[j], state->box.low[j]);
            sum_add_product(&range->least, state->variance[j], state->box.low[j]);
            sum_add_product(&range->most, state->variance[j], state->box.low[j]);
        }
    }
    meter_spend(&state->tree->meter, tree->n + tree->lp.n);
}

/* States the node as an integer program, and solves its relaxation. Returns false if it cannot
 * reach the target, or the search must stop. */
static bool relax_root(RuleSolver *state, const Node *node, bool with_range) {
    state->node = node;
    set_variables(state, node);
    set_limits(state, node, with_range);
    return integer_relax(&state->solver, &state->program, state->box);
}

/* Converts numbers of copies to a choice of free bundles in `lp.take`, taking each item's largest
 * bundles first. Unless `fractions` is NULL, it gets the share of each item's free copies that the
 * counts take. */
static void write_bundles(RuleSolver *state, const double *counts, double *fractions) {
    Tree *tree = state->tree;
    double left = 0;
    for (size_t k = tree->lp.n, last = SIZE_MAX; k-- > 0;) {
        const size_t j = item_of(state, tree->items[k]);
        const double size = size_of(state, tree->items[k]), more = counts[j] - state->box.low[j];
        left = j == last ? left : more + 0.25;
        last = j;
        tree->lp.take[k] = size <= left;
        left -= tree->lp.take[k] * size;
        if (fractions)
            fractions[k] = greater(lesser(more / (state->box.high[j] - state->box.low[j]), 1), 0);
    }
}

/* Writes each free bundle's reduced cost, which is its variable's times its size. A variable that
 * presolve has removed or narrowed has no reduced cost that the tree can use. It gets 0, so its
 * bundles stay free. */
static void write_reduced_costs(RuleSolver *state) {
    const Tree *tree = state->tree;
    const IntegerNode *root = &state->solver.root;
    memset(state->reduced, 0, state->program.n * sizeof *state->reduced);
    for (size_t i = 0; i < root->program->n; i++) {
        const size_t j = root->program->origin[i];
        if (root->box.high[i] - root->box.low[i] == state->box.high[j] - state->box.low[j])
            state->reduced[j] = state->solver.relaxation.reduced[i];
    }
    for (size_t k = 0; k < tree->lp.n; k++)
        state->cost[k] =
            state->reduced[item_of(state, tree->items[k])] * size_of(state, tree->items[k]);
}

/* Solves the node's relaxation as a linear program, and copies the results to where the tree
 * expects them: the bound, the load's multiplier, the reduced costs and the solution. */
static void relax(Tree *tree, const Node *node) {
    RuleSolver *state = tree->state;
    const Relaxation *relaxation = &state->solver.relaxation;
    ContinuousKnapsack *lp = &tree->lp;
    if (!relax_root(state, node, true) || !meter_ok(&tree->meter)) {
        lp->bound = meter_ok(&tree->meter) ? -INFINITY : INFINITY;
        if (meter_ok(&tree->meter)) /* what was ruled out may still beat the incumbent */
            tree_record_pruned(tree, node);
        return;
    }
    const Program *program = state->solver.root.program;
    const double fixed =
        sum_value(sum_plus(program->fixed_profit, sum_of_whole(-node->fixing->totals.profit)));
    lp->bound =
        fixed + relaxation->bound + 4 * DBL_EPSILON * (fabs(fixed) + fabs(relaxation->bound));
    lp->multiplier = 0;
    for (size_t k = 0; k < relaxation->count; k++) {
        const Row *row = &program->row[relaxation->multipliers[k].row];
        if (row->origin == LOAD_ROW)
            lp->multiplier = greater(relaxation->multipliers[k].value * row->rescaled, 0);
    }
    lp->split = lp->n;
    write_reduced_costs(state);
    write_bundles(state, to_original_point(&state->solver, program, relaxation->x),
                  tree->fractions);
}

static double reduced_cost_of(const Tree *tree, size_t k) {
    return ((const RuleSolver *)tree->state)->cost[k];
}

/* Rounds the last relaxation into `lp.take` by a dive. Returns whether that keeps the rules. */
static bool round_greedily(Tree *tree) {
    RuleSolver *state = tree->state;
    const double *counts = integer_round(&state->solver);
    if (!counts)
        return false;
    write_bundles(state, counts, NULL);
    tree_selection(tree, state->node, state->x);
    return keeps(tree, state->x);
}

/* Passes a solution of the integer program on to the tree. Returns false if it keeps the rules but
 * its true load does not fit, which shows that the linearised load is too loose. */
static bool offer(void *context, const double *counts) {
    RuleSolver *state = context;
    Tree *tree = state->tree;
    write_bundles(state, counts, NULL);
    tree_selection(tree, state->node, state->x);
    const bool accepted = !keeps(tree, state->x) || tree->offer(tree->context, state->node) == 0;
    count_copies(state, tree->x, state->solver.incumbent);
    return accepted;
}

/* Solves the node's integer program, and lowers the node's bound. Solutions are offered as they are
 * found. Returns true if the search gave up because too many of them did not fit, so that the
 * caller must branch.
 *
 * With its range as a row, a node searches no selection that another does. The tree's first search
 * goes without that row, because the best selections may lie just outside its range, and the later
 * searches need a good incumbent. */
static bool search(Tree *tree, Node *node) {
    RuleSolver *state = tree->state;
    state->solver.abandoned = false;
    count_copies(state, tree->x, state->solver.incumbent);
    int64_t bound = tree->goal.cutoff;
    if (relax_root(state, node, !tree_seeks_incumbent(tree)))
        bound = integer_search(&state->solver, node->bound);
    else if (!meter_ok(&tree->meter))
        bound = node->bound;
    node->bound = min64(node->bound, bound);
    return state->solver.abandoned;
}

/* Under general rules, any item may be needed. */
static bool may_need(const Tree *tree, size_t item) {
    (void)tree, (void)item;
    return true;
}

/* Returns whether two bundles have the same size, and their items the same coefficient in every
 * rule. */
static bool alike(const Tree *tree, size_t i, size_t j) {
    const RuleSolver *state = tree->state;
    const ckp_rows *given = &state->rules->rows;
    const int64_t pair[] = {(int64_t)item_of(state, i), (int64_t)item_of(state, j)};
    for (size_t r = 0; r < given->count && i != j; r++) {
        double difference = 0;
        for (int64_t e = given->start[r]; e < given->start[r + 1]; e++)
            difference +=
                given->coefficient[e] * ((given->item[e] == pair[0]) - (given->item[e] == pair[1]));
        if (difference != 0)
            return false;
    }
    return size_of(state, i) == size_of(state, j);
}

static bool is_whole(double value) {
    return fabs(value) <= 0x1p53 && value == (double)(int64_t)value;
}

/* Returns rule r as a row of the program. If all its coefficients are whole, its limits are rounded
 * inwards. */
static Row rule_row(const RuleSolver *state, size_t r) {
    const ckp_rows *given = &state->rules->rows;
    const size_t first = (size_t)given->start[r];
    Row row = {.coefficient = given->coefficient + first,
               .variable = state->variables + first,
               .length = (size_t)given->start[r + 1] - first,
               .whole = true};
    for (size_t e = first; e < first + row.length; e++) {
        state->variables[e] = (uint32_t)given->item[e];
        row.whole &= is_whole(given->coefficient[e]);
    }
    const double least = greater(given->least[r], -NO_LIMIT),
                 most = lesser(given->most[r], NO_LIMIT);
    row.least.rounded = row.whole ? ceil(least) : least;
    row.most.rounded = row.whole ? floor(most) : most;
    return row;
}

/* Allocates the solver's state, and builds the rows that all nodes share. Each node later fills in
 * the profits, the bounds, and the rows of the load and of the variance. */
static bool open_solver(Tree *tree, const ckp_chance *problem) {
    Meter *meter = &tree->meter;
    RuleSolver *state = meter_reserve(meter, NULL, 1, sizeof *state);
    tree->state = state;
    if (!state)
        return false;
    const ckp_rows *given = &problem->rules->rows;
    const size_t n = given->n, count = FIRST_RULE + given->count + 1, length = padded(n) + count;
    *state = (RuleSolver){.rules = problem->rules, .tree = tree};
    Program *program = &state->program;
    *program = (Program){
        .n = n, .padded = padded(n), .rows = count, .count_row = COUNT_ROW, .references = 1};
    IntegerSolver *solver = &state->solver;
    *solver =
        (IntegerSolver){.meter = meter, .goal = &tree->goal, .offer = offer, .context = state};
    if (!integer_open(solver, n, count) || !RESERVE(meter, program->row, count) ||
        !RESERVE(meter, program->origin, n) ||
        !RESERVE(meter, state->variables, (size_t)given->start[given->count]) ||
        !RESERVE(meter, state->x, tree->n) || !RESERVE(meter, tree->fractions, 2 * tree->n) ||
        !RESERVE(meter, program->profit, 6 * n + 2 * length))
        return false;
    memset(program->profit, 0, (6 * n + 2 * length) * sizeof(double));
    double **const arrays[] = {&state->weight,  &state->variance, &state->ones,
                               &state->reduced, &state->counts,   &state->box.low};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = program->profit + (i + 1) * n;
    state->box.high = state->box.low + length;
    state->cost = tree->fractions + tree->n;
    for (uint32_t j = 0; j < n; j++) {
        program->origin[j] = j;
        state->ones[j] = 1;
    }
    program->row[LOAD_ROW] =
        (Row){.coefficient = state->weight, .length = n, .least = {-NO_LIMIT, 0}};
    program->row[COUNT_ROW] = (Row){.coefficient = state->ones, .length = n, .whole = true};
    state->box.high[program->padded + COUNT_ROW] = NO_LIMIT;
    for (size_t r = 0; r < given->count; r++)
        program->row[FIRST_RULE + r] = rule_row(state, r);
    program->row[count - 1] = (Row){.coefficient = state->variance, .length = n};
    for (uint32_t r = 0; r < count; r++) {
        program->row[r].origin = r;
        program->row[r].rescaled = 1;
    }
    return true;
}

static void close_solver(Tree *tree) {
    RuleSolver *state = tree->state;
    integer_close(&state->solver);
    void *const blocks[] = {
        state->program.row, state->program.origin, state->program.profit, state->variables,
        state->x,           tree->fractions};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(&tree->meter, blocks[i]);
}

const NodeSolver rule_solver = {.open = open_solver,
                                .close = close_solver,
                                .relax = relax,
                                .search = search,
                                .reduced_cost = reduced_cost_of,
                                .round = round_greedily,
                                .keeps = keeps,
                                .may_need = may_need,
                                .alike = alike};

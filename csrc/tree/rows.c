/* A node's knapsack under linear rows.
 *
 * The tree's items are bundles of copies. Here the free bundles of each original item become one
 * whole variable again, which has a far better relaxation to branch on. That loses nothing: the
 * tree fixes an item's larger bundles before its smaller ones, so those that are left can make
 * every number up to their total, by taking the largest first. */
#include "rows/solver.h"
#include "tree/solvers.h"

#include <float.h>

/* The program has these rows before the rules, and the range of the variance after them. */
enum { LOAD_ROW, COUNT_ROW, FIRST_RULE };

typedef struct {
    const ckp_rules *rules;
    Tree *tree;
    const Node *node;
    RowSolver solver;

    Program program; /* has a variable for each original item */
    Box box;
    double *weight, *variance, *ones; /* of one copy of each */
    double *reduced, *counts;
    uint32_t *variables; /* of the rules' entries */
    double *cost;        /* the reduced cost of each entry of `lp` */
    uint8_t *x;
} Rows;

static size_t item_of(const Rows *rows, size_t bundle) {
    return rows->rules->item ? (size_t)rows->rules->item[bundle] : bundle;
}

static double size_of(const Rows *rows, size_t bundle) {
    return rows->rules->item ? (double)rows->rules->size[bundle] : 1;
}

static void count_copies(const Rows *rows, const uint8_t *x, double *counts) {
    memset(counts, 0, rows->program.n * sizeof *counts);
    for (size_t b = 0; x && b < rows->tree->n; b++)
        counts[item_of(rows, b)] += x[b] * size_of(rows, b);
}

static bool keeps(Tree *tree, const uint8_t *x) {
    Rows *rows = tree->state;
    const ckp_rules *rules = rows->rules;
    int64_t room = rules->whole_capacity;
    for (size_t b = 0; x && rules->whole && b < tree->n; b++)
        if ((room -= x[b] * rules->whole[b]) < 0)
            return false;
    count_copies(rows, x, rows->counts);
    meter_spend(&tree->meter, (tree->n + (size_t)rules->rows.start[rules->rows.count]) / 4);
    return ckp_keeps_rows(&rules->rows, rows->counts, NULL);
}

/* Sets each variable's bounds and coefficients. Its weight is that of its first free bundle, which
 * is a single copy. Its profit is that of its last, for each copy, because the bundles' profits may
 * have been rounded. What any bundle has beyond that is added to the fixed profit. */
static void state_variables(Rows *rows, const Node *node) {
    const Tree *tree = rows->tree;
    const int64_t *whole = rows->rules->whole;
    Program *program = &rows->program;
    const Box box = rows->box;
    fixing_selection(node->fixing, tree->n, rows->x);
    count_copies(rows, rows->x, box.low);
    memcpy(box.high, box.low, program->n * sizeof(double));
    for (size_t j = 0; j < program->n; j++)
        program->profit[j] = rows->weight[j] = rows->variance[j] = 0;
    program->fixed_profit = sum_of_whole(node->fixing->totals.profit);
    for (size_t k = 0, end; k < tree->lp.n; k = end) {
        const size_t single = tree->items[k], j = item_of(rows, single);
        for (end = k; end < tree->lp.n && item_of(rows, tree->items[end]) == j; end++)
            box.high[j] += size_of(rows, tree->items[end]);
        const size_t largest = tree->items[end - 1];
        const double profit = (double)tree->profit[largest] / size_of(rows, largest);
        for (size_t i = k; i < end && (end > k + 1 || fabs(profit) >= 0x1p53); i++) {
            Sum beyond = sum_of_whole(tree->profit[tree->items[i]]);
            sum_add_product(&beyond, -profit, size_of(rows, tree->items[i]));
            sum_add(&program->fixed_profit, greater(sum_value(beyond), 0) * (1 + 2 * DBL_EPSILON));
        }
        program->profit[j] = profit;
        if (box.low[j] > 0)
            sum_add_product(&program->fixed_profit, -profit, box.low[j]);
        rows->weight[j] = !whole ? tree->lp.weight[k] : (double)whole[single];
        if (whole && (int64_t)rows->weight[j] > whole[single])
            rows->weight[j] = nextafter(rows->weight[j], 0);
        rows->variance[j] = tree->variance[single];
    }
}

/* The tree's limits are on the free bundles, and the program's are on all copies of the items that
 * have any; the others' coefficients are 0. Multiples of one copy differ from the bundles by a few
 * eps, which CKP_COVERED and CKP_ROUNDING allow for. */
static void state_limits(Rows *rows, const Node *node, bool with_range) {
    const Tree *tree = rows->tree;
    const ckp_rules *rules = rows->rules;
    Program *program = &rows->program;
    Row *load = &program->row[LOAD_ROW], *range = &program->row[program->rows - 1];
    load->most = (Sum){tree->lp.capacity, 0};
    load->whole = rules->whole;
    if (rules->whole) {
        int64_t room = rules->whole_capacity;
        for (size_t b = 0; b < tree->n && room >= 0; b++)
            room -= rows->x[b] * rules->whole[b];
        load->most = sum_of_whole(room);
    }
    const double taken = sum_value(node->fixing->totals.variance);
    const double margin =
        with_range ? 4 * CKP_ROUNDING * node->high * node->high + 1e-280 : NO_LIMIT;
    range->least = (Sum){node->low * node->low - taken - margin, 0};
    range->most = (Sum){node->high * node->high - taken + margin, 0};
    for (size_t j = 0; j < program->n; j++) {
        load->whole &= rows->weight[j] <= 0x1p53;
        if (rows->box.low[j] > 0 && rows->box.high[j] > rows->box.low[j]) {
            sum_add_product(&load->most, rows->weight[j], rows->box.low[j]);
            sum_add_product(&range->least, rows->variance[j], rows->box.low[j]);
            sum_add_product(&range->most, rows->variance[j], rows->box.low[j]);
        }
    }
    meter_spend(&rows->tree->meter, tree->n + tree->lp.n);
}

static bool relax_root(Rows *rows, const Node *node, bool with_range) {
    rows->node = node;
    state_variables(rows, node);
    state_limits(rows, node, with_range);
    return rows_relax(&rows->solver, &rows->program, rows->box);
}

/* Writes numbers of copies as the free bundles that make them. `shares` may be NULL. */
static void write_bundles(Rows *rows, const double *counts, double *shares) {
    Tree *tree = rows->tree;
    double left = 0;
    for (size_t k = tree->lp.n, last = SIZE_MAX; k-- > 0;) {
        const size_t j = item_of(rows, tree->items[k]);
        const double size = size_of(rows, tree->items[k]), more = counts[j] - rows->box.low[j];
        left = j == last ? left : more + 0.25;
        last = j;
        tree->lp.take[k] = size <= left;
        left -= tree->lp.take[k] * size;
        if (shares)
            shares[k] = greater(lesser(more / (rows->box.high[j] - rows->box.low[j]), 1), 0);
    }
}

/* A variable that is left out of the root's program, or narrowed there, has no reduced cost that
 * the tree can use: its bundles stay free. */
static void write_reduced_costs(Rows *rows) {
    const Tree *tree = rows->tree;
    const Frame *root = &rows->solver.root;
    memset(rows->reduced, 0, rows->program.n * sizeof *rows->reduced);
    for (size_t i = 0; i < root->program->n; i++) {
        const size_t j = root->program->origin[i];
        if (root->box.high[i] - root->box.low[i] == rows->box.high[j] - rows->box.low[j])
            rows->reduced[j] = rows->solver.relaxation.reduced[i];
    }
    for (size_t k = 0; k < tree->lp.n; k++)
        rows->cost[k] =
            rows->reduced[item_of(rows, tree->items[k])] * size_of(rows, tree->items[k]);
}

static void relax(Tree *tree, const Node *node) {
    Rows *rows = tree->state;
    const Relaxation *relaxation = &rows->solver.relaxation;
    Linear *lp = &tree->lp;
    if (!relax_root(rows, node, true) || !meter_ok(&tree->meter)) {
        lp->bound = meter_ok(&tree->meter) ? -INFINITY : INFINITY;
        if (meter_ok(&tree->meter)) /* what was ruled out may still beat the incumbent */
            tree_settle(tree, min64(node->bound, tree->goal.enough));
        return;
    }
    const Program *program = rows->solver.root.program;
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
    write_reduced_costs(rows);
    write_bundles(rows, lift(&rows->solver, program, relaxation->x), tree->shares);
}

static double reduced_cost_of(const Tree *tree, size_t k) {
    return ((const Rows *)tree->state)->cost[k];
}

static bool round_greedily(Tree *tree) {
    Rows *rows = tree->state;
    const double *counts = rows_round(&rows->solver);
    if (!counts)
        return false;
    write_bundles(rows, counts, NULL);
    tree_selection(tree, rows->node, rows->x);
    return keeps(tree, rows->x);
}

static bool offer(void *context, const double *counts) {
    Rows *rows = context;
    Tree *tree = rows->tree;
    write_bundles(rows, counts, NULL);
    tree_selection(tree, rows->node, rows->x);
    const bool accepted = !keeps(tree, rows->x) || tree->offer(tree->context, rows->node) == 0;
    count_copies(rows, tree->x, rows->solver.incumbent);
    return accepted;
}

/* With its range as a row, a node searches no selection that another does. The tree's first
 * search goes without it, because the best selections may lie just outside its range, and the later
 * searches need a good incumbent. */
static bool search(Tree *tree, Node *node) {
    Rows *rows = tree->state;
    rows->solver.abandoned = false;
    count_copies(rows, tree->x, rows->solver.incumbent);
    int64_t bound = tree->goal.enough;
    if (relax_root(rows, node, tree->knapsacks > 0))
        bound = rows_search(&rows->solver, node->bound);
    else if (!meter_ok(&tree->meter))
        bound = node->bound;
    node->bound = min64(node->bound, bound);
    return rows->solver.abandoned;
}

static bool may_need(const Tree *tree, size_t item) {
    (void)tree, (void)item;
    return true;
}

static bool alike(const Tree *tree, size_t i, size_t j) {
    const Rows *rows = tree->state;
    const ckp_rows *given = &rows->rules->rows;
    const int64_t pair[] = {(int64_t)item_of(rows, i), (int64_t)item_of(rows, j)};
    for (size_t r = 0; r < given->count && i != j; r++) {
        double difference = 0;
        for (int64_t e = given->start[r]; e < given->start[r + 1]; e++)
            difference +=
                given->coefficient[e] * ((given->item[e] == pair[0]) - (given->item[e] == pair[1]));
        if (difference != 0)
            return false;
    }
    return size_of(rows, i) == size_of(rows, j);
}

static bool is_whole(double value) {
    return fabs(value) <= 0x1p53 && value == (double)(int64_t)value;
}

static Row rule_row(const Rows *rows, size_t r) {
    const ckp_rows *given = &rows->rules->rows;
    const size_t first = (size_t)given->start[r];
    Row row = {.coefficient = given->coefficient + first,
               .variable = rows->variables + first,
               .length = (size_t)given->start[r + 1] - first,
               .whole = true};
    for (size_t e = first; e < first + row.length; e++) {
        rows->variables[e] = (uint32_t)given->item[e];
        row.whole &= is_whole(given->coefficient[e]);
    }
    const double least = greater(given->least[r], -NO_LIMIT),
                 most = lesser(given->most[r], NO_LIMIT);
    row.least.rounded = row.whole ? ceil(least) : least;
    row.most.rounded = row.whole ? floor(most) : most;
    return row;
}

static bool open_rows(Tree *tree, const ckp_chance *problem) {
    Meter *meter = &tree->meter;
    Rows *rows = tree->state = meter_reserve(meter, NULL, 1, sizeof *rows);
    if (!rows)
        return false;
    const ckp_rows *given = &problem->rules->rows;
    const size_t n = given->n, count = FIRST_RULE + given->count + 1, length = padded(n) + count;
    *rows = (Rows){.rules = problem->rules, .tree = tree};
    Program *program = &rows->program;
    *program = (Program){
        .n = n, .padded = padded(n), .rows = count, .count_row = COUNT_ROW, .references = 1};
    RowSolver *solver = &rows->solver;
    *solver = (RowSolver){.meter = meter, .goal = &tree->goal, .offer = offer, .context = rows};
    if (!rows_open(solver, n, count) || !RESERVE(meter, program->row, count) ||
        !RESERVE(meter, program->origin, n) ||
        !RESERVE(meter, rows->variables, (size_t)given->start[given->count]) ||
        !RESERVE(meter, rows->x, tree->n) || !RESERVE(meter, tree->shares, 2 * tree->n) ||
        !RESERVE(meter, program->profit, 6 * n + 2 * length))
        return false;
    memset(program->profit, 0, (6 * n + 2 * length) * sizeof(double));
    double **const arrays[] = {&rows->weight,  &rows->variance, &rows->ones,
                               &rows->reduced, &rows->counts,   &rows->box.low};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = program->profit + (i + 1) * n;
    rows->box.high = rows->box.low + length;
    rows->cost = tree->shares + tree->n;
    for (uint32_t j = 0; j < n; j++) {
        program->origin[j] = j;
        rows->ones[j] = 1;
    }
    const Sum open[] = {{-NO_LIMIT, 0}, {NO_LIMIT, 0}};
    program->row[LOAD_ROW] = (Row){.coefficient = rows->weight, .length = n, .least = open[0]};
    program->row[COUNT_ROW] = (Row){.coefficient = rows->ones, .length = n, .whole = true};
    rows->box.high[program->padded + COUNT_ROW] = NO_LIMIT;
    for (size_t r = 0; r < given->count; r++)
        program->row[FIRST_RULE + r] = rule_row(rows, r);
    program->row[count - 1] = (Row){.coefficient = rows->variance, .length = n};
    for (uint32_t r = 0; r < count; r++) {
        program->row[r].origin = r;
        program->row[r].rescaled = 1;
    }
    return true;
}

static void close_rows(Tree *tree) {
    Rows *rows = tree->state;
    rows_close(&rows->solver);
    void *const blocks[] = {
        rows->program.row, rows->program.origin, rows->program.profit, rows->variables,
        rows->x,           tree->shares};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(&tree->meter, blocks[i]);
}

const NodeSolver row_solver = {open_rows,      close_rows, relax,    search, reduced_cost_of,
                               round_greedily, keeps,      may_need, alike};

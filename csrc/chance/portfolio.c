/* An algorithm portfolio for correlated weights. correlated.c calls it before each node.
 *
 * When the tangent search is slow, this copies the items that it has not decided into a dense
 * problem, and gives the semidefinite search turns on that. Neither search is always the better.
 * The first solves knapsacks in whole items and suits any size, and the second has far the stronger
 * bound on the variance. They share the incumbent, the one with the tighter bound gets most of the
 * work, and either can end the search. */
#include "chance/portfolio.h"
#include "chance/repair.h"

#include <float.h>
#include <string.h>

/* The search with the tighter bound does this much work for each unit of the other's. */
static const double TIGHTER_SHARE = 10;

/* Sets `second.decisions` to FREE where the open nodes, with this one, leave an item free or
 * disagree about it. Returns how many items that is. */
static size_t find_undecided(Correlated *search, const Node *current) {
    Tree *tree = &search->tree;
    uint8_t *decisions = search->second.decisions;
    double *times_taken = search->column, nodes = 0;
    memset(decisions, DROP, tree->n);
    memset(times_taken, 0, tree->n * sizeof *times_taken);
    for (size_t i = 0; i <= pool_count(&tree->pool) && meter_spend(&tree->meter, tree->n / 4);
         i++) {
        const Node *node = i < pool_count(&tree->pool) ? pool_node(&tree->pool, i) : current;
        if (node->bound < tree->goal.target)
            continue;
        nodes++;
        for (size_t k = 0; k < node->fixing->free; k++)
            decisions[node->fixing->items[k]] = FREE;
        for (const Fixing *fixing = node->fixing; fixing; fixing = fixing->parent)
            for (size_t k = 0; k < fixing->taken; k++)
                times_taken[fixing->items[fixing->free + k]]++;
    }
    size_t undecided = 0;
    for (size_t j = 0; j < tree->n; j++) {
        if (times_taken[j] > 0)
            decisions[j] = times_taken[j] == nodes ? TAKE : FREE;
        undecided += decisions[j] == FREE;
    }
    return undecided;
}

/* Expands a selection of the dense problem to all the items, and offers it. */
static void offer_dense(void *context, const uint8_t *x) {
    Correlated *search = context;
    const uint8_t *decisions = search->second.decisions;
    for (size_t j = 0, k = 0; j < search->tree.n; j++)
        search->candidate[j] = decisions[j] == FREE ? x[k++] : decisions[j];
    offer_candidate(search);
}

/* Fills in the dense problem's profits, means, deviations and classes of identical items. It leaves
 * in `tree.items` the undecided items and then the taken ones, and returns how many there are of
 * both. */
static size_t copy_items(Correlated *search, DenseProblem *dense) {
    Tree *tree = &search->tree;
    const size_t n = dense->n;
    size_t undecided = 0, listed = n;
    Sum mean = {0};
    tree->loaded = NULL; /* because its items are overwritten */
    dense->profit[n] = 0;
    dense->std[n] = 0;
    for (uint32_t j = 0; j < tree->n; j++) {
        if (search->second.decisions[j] == TAKE) {
            dense->profit[n] += tree->profit[j];
            dense->std[n] += search->std[j];
            sum_add(&mean, tree->mean[j]);
            tree->items[listed++] = j;
        } else if (search->second.decisions[j] == FREE) {
            const size_t k = undecided++;
            dense->profit[k] = tree->profit[j];
            dense->std[k] = search->std[j];
            dense->mean[k] = tree->mean[j];
            tree->items[k] = j;
            dense->item_class[k] = 0;
            while (dense->item_class[k] < k &&
                   !items_are_identical(search, tree->items[dense->item_class[k]], j))
                dense->item_class[k]++;
            meter_spend(&tree->meter, k / 4);
        }
    }
    dense->mean[n] = sum_value(mean);
    return listed;
}

/* Fills in the dense problem's covariance, as R plus the diagonal. Its last row stands for all the
 * taken items together. An entry that is smaller than its own rounding error becomes 0. That keeps
 * subnormal numbers, and their slow arithmetic, out of the relaxation. */
static void copy_covariance(Correlated *search, DenseProblem *dense, size_t listed) {
    Tree *tree = &search->tree;
    const size_t n = dense->n;
    const uint32_t *items = tree->items;
    double *change = search->change, *product = search->product, *last = dense_row(dense, n);
    for (size_t k = 0; k < listed; k++)
        change[k] = k >= n;
    coupling_apply(&search->coupling, listed, items, change, product, &tree->meter);
    last[n] = 0;
    for (size_t k = n; k < listed; k++)
        last[n] += product[k] + tree->variance[items[k]] - search->defect[items[k]];
    for (size_t k = 0; k < n && meter_spend(&tree->meter, n / 4); k++) {
        double *row = dense_row(dense, k);
        change[k] = 1;
        coupling_apply(&search->coupling, k + 1, items, change, row, &tree->meter);
        change[k] = 0;
        row[k] += tree->variance[items[k]] - search->defect[items[k]];
        row[n] = last[k] = product[k];
        for (size_t i = 0; i < k; i++) {
            const bool negligible = fabs(row[i]) < DBL_EPSILON * dense->std[i] * dense->std[k];
            dense_row(dense, i)[k] = row[i] = negligible ? 0 : row[i];
        }
    }
}

/* Sets the dense problem's limits on the number of items. Of the caller's rules, the relaxation can
 * use only the quota on all items together, and only if each item counts as 1. */
static void copy_count(const Correlated *search, DenseProblem *dense, size_t listed) {
    const Tree *tree = &search->tree;
    const ckp_quotas *quotas = search->problem->quotas;
    dense->fewest = 0;
    dense->most = (double)dense->n;
    if (!quotas)
        return;
    for (size_t k = 0; k < listed; k++)
        if (quotas->size[tree->items[k]] != 1)
            return;
    const double taken = (double)(listed - dense->n);
    dense->fewest = greater((double)quotas->least[0] - taken, 0);
    dense->most = lesser((double)quotas->most[0] - taken, dense->most);
}

/* Opens the semidefinite search on `n` undecided items. The capacity allows for the rounding of the
 * taken items' mean. */
static bool open_second_search(Correlated *search, size_t n) {
    Tree *tree = &search->tree;
    Meter *meter = &tree->meter;
    DenseProblem *dense = &search->second.dense;
    const size_t terms = 2 * tree->n + search->coupling.given->rank + 16, width = n + 1;
    *dense = (DenseProblem){.n = n,
                            .capacity = tree->capacity * (1 + CKP_COVERED + 4 * DBL_EPSILON),
                            .rounding = DBL_EPSILON * (double)terms,
                            .offer = offer_dense,
                            .context = search,
                            .goal = &tree->goal,
                            .meter = meter};
    if (!RESERVE(meter, dense->profit, width) || !RESERVE(meter, dense->mean, width) ||
        !RESERVE(meter, dense->std, width) || !RESERVE(meter, dense->item_class, width) ||
        !RESERVE(meter, dense->covariance, width * width))
        return false;
    const size_t listed = copy_items(search, dense);
    copy_covariance(search, dense, listed);
    copy_count(search, dense, listed);
    return meter_ok(meter) && semidefinite_open(&search->second.search, dense);
}

/* Opens the semidefinite search once the tangent search has done the work of several semidefinite
 * nodes, if a quarter of the spare memory holds it. Counting the undecided items is work too, so
 * that is done about once each time the work doubles. The new search starts with credit for a few
 * nodes, which its bound needs to catch up. */
static void consider_opening(Correlated *search, const Node *node) {
    SecondSearch *second = &search->second;
    Meter *meter = &search->tree.meter;
    const double wait_in_nodes = 4 * meter->options->tuning.patience;
    const double work = (double)meter->work;
    if (work < second->next_check || work < wait_in_nodes * semidefinite_first_work(40))
        return;
    const size_t n = find_undecided(search, node);
    const double due = wait_in_nodes * semidefinite_first_work(n);
    second->next_check = due > work ? lesser(due, 2 * work) : 2 * work;
    if (work < due || n > MAX_DENSE_ITEMS ||
        semidefinite_bytes(n) > (double)(meter->options->bytes - meter->bytes) / 4)
        return;
    second->open = meter_ok(meter) && open_second_search(search, n);
    second->credit = 4 * semidefinite_first_work(n);
    second->paid_until = meter->work;
}

/* Gives the semidefinite search credit in proportion to the tangent search's work since its last
 * turn, and lets it spend that. Returns whether the node is still alive. */
bool run_second_search(Correlated *search, Node *node) {
    Tree *tree = &search->tree;
    SecondSearch *second = &search->second;
    Semidefinite *other = &second->search;
    search->bound = min64(search->bound, tree->goal.ceiling);
    if (!second->open)
        consider_opening(search, node);
    if (!second->open)
        return meter_ok(&tree->meter);

    double share = 1;
    if (other->bound < tree->goal.ceiling)
        share = TIGHTER_SHARE;
    else if (other->bound > tree->goal.ceiling)
        share = 1 / TIGHTER_SHARE;
    second->credit += share * (double)(tree->meter.work - second->paid_until);
    while (second->credit > 0 && other->bound >= tree->goal.target && meter_ok(&tree->meter)) {
        const int64_t start = other->work;
        semidefinite_step(other);
        second->credit -= (double)(other->work - start);
        search->bound = min64(search->bound, max64(other->bound, tree->closed_bound));
    }
    second->paid_until = tree->meter.work;
    return tree_bound(tree, node, other->bound < tree->goal.target ? other->bound : node->bound);
}

void close_second_search(Correlated *search) {
    SecondSearch *second = &search->second;
    semidefinite_close(&second->search);
    void *const blocks[] = {second->decisions, second->dense.profit,     second->dense.mean,
                            second->dense.std, second->dense.item_class, second->dense.covariance};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(&search->tree.meter, blocks[i]);
}

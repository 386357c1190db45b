/* Reduced-cost fixing, and the other operations on a node's fixed items, for the searches in
 * chance/. What a node fixes stays fixed in its children, so after the first few nodes each pass
 * touches few items. tree.h describes each function. */
#include "support/lanes.h"
#include "support/sums.h"
#include "tree/tree.h"

#include <string.h>

/* Copies the numbers of the items of `lp` to contiguous arrays, so that later passes can use vector
 * instructions. */
static bool gather_columns(Tree *tree) {
    const size_t n = tree->lp.n, padded = n + STRIPE;
    if (!RESERVE(&tree->meter, tree->gathered, 3 * padded))
        return false;
    double *mean = tree->gathered, *variance = mean + padded;
    int64_t *profit = (int64_t *)(variance + padded);
    const Columns all = {tree->profit, tree->mean, tree->variance};
    for (size_t k = 0; k < n; k++) {
        const uint32_t j = tree->items[k];
        profit[k] = all.profit[j];
        mean[k] = all.mean[j];
        variance[k] = all.variance[j];
    }
    pad(mean, n);
    pad(variance, n);
    tree->free = (Columns){profit, mean, variance};
    return true;
}

/* Loads the fixing's free items, unless they are there already from a sibling. */
bool tree_load(Tree *tree, const Fixing *fixing) {
    if (fixing == tree->loaded)
        return true;
    const size_t n = fixing->free;
    tree->loaded = NULL;
    tree->lp.n = n;
    continuous_guess(&tree->lp, tree->lp.multiplier); /* the split item has moved */
    memcpy(tree->items, fixing->items, n * sizeof *tree->items);
    if (n == tree->n) /* a fixing lists its items in order */
        tree->free = (Columns){tree->profit, tree->mean, tree->variance};
    else if (!gather_columns(tree))
        return false;
    for (size_t k = 0; k < n; k++)
        tree->lp.profit[k] = (double)tree->free.profit[k];
    tree->loaded = fixing;
    return true;
}

/* Adds the entries of `lp` that are taken. `taken` holds either 0 and 1, or decisions, of which
 * only TAKE is odd. */
static Totals add_taken(const Tree *tree, Totals totals, const uint8_t *taken) {
    const size_t n = tree->lp.n;
    return (Totals){totals.profit + flagged_whole_total(n, tree->free.profit, taken),
                    sum_add_flagged(totals.mean, n, tree->free.mean, taken),
                    sum_add_flagged(totals.variance, n, tree->free.variance, taken)};
}

/* DROP is 0, so this chooses among all three without a branch. */
static inline uint8_t decision_for(double cost, double spare) {
    return (uint8_t)((fabs(cost) <= spare) * FREE + (cost > spare) * TAKE);
}

VECTORISED static void decide_by_multiplier(const ContinuousKnapsack *lp, double spare,
                                            uint8_t *restrict decisions) {
    for (size_t k = 0, n = lp->n; k < n; k++)
        decisions[k] = decision_for(reduced_cost(lp, k), spare);
}

VECTORISED static size_t count_decided(size_t n, const uint8_t *decisions, uint8_t decision) {
    uint32_t count = 0;
    for (size_t k = 0; k < n; k++)
        count += decisions[k] == decision;
    return count;
}

size_t tree_decide_by_threshold(Tree *tree, double threshold) {
    decide_by_multiplier(&tree->lp, threshold, tree->decisions);
    return count_decided(tree->lp.n, tree->decisions, FREE);
}

/* Reduced-cost fixing: an item is decided if going against its reduced cost would take the bound
 * below the target. Returns how many items stay free. */
size_t tree_decide_by_reduced_costs(Tree *tree, const Node *node) {
    const ContinuousKnapsack lp = tree->lp;
    const double spare = tree_gap(tree, node, lp.bound);
    if (tree->solver->reduced_cost)
        for (size_t k = 0; k < lp.n; k++)
            tree->decisions[k] = decision_for(tree->solver->reduced_cost(tree, k), spare);
    else
        decide_by_multiplier(&lp, spare, tree->decisions);
    const size_t free = count_decided(lp.n, tree->decisions, FREE);
    if (free < lp.n)
        tree_record_pruned(tree, node);
    return free;
}

/* Copies the `count` values whose entries of `lp` have this decision, which is TAKE or FREE. Each
 * value has `size` bytes, and `out` may be `values` itself. Stripes with no such entry are skipped.
 * In the others it writes before it tests, to avoid a branch. */
static INLINED void copy_decided(const Tree *tree, Decision decision, size_t count,
                                 const void *values, size_t size, void *out) {
    const uint8_t *decisions = tree->decisions;
    const size_t n = tree->lp.n;
    if (count == n) {
        memmove(out, values, count * size);
        return;
    }
    for (size_t i = 0, copied = 0; copied < count; i += STRIPE) {
        if (i + STRIPE <= n && !stripe_has_bit(decisions + i, (uint8_t)decision))
            continue;
        for (size_t k = i; k < i + STRIPE && copied < count; k++) {
            memmove((char *)out + copied * size, (const char *)values + k * size, size);
            copied += decisions[k] == decision;
        }
    }
}

/* Returns a child of `parent` that records the tree's decisions, with the totals of all that is
 * taken. Returns NULL if there is no memory. */
Fixing *tree_new_fixing(Tree *tree, Fixing *parent) {
    meter_allow_interrupt(&tree->meter, tree->lp.n);
    const size_t free = count_decided(tree->lp.n, tree->decisions, FREE);
    const size_t taken = count_decided(tree->lp.n, tree->decisions, TAKE);
    const size_t bytes = sizeof(Fixing) + (free + taken) * sizeof(uint32_t);
    Fixing *fixing = meter_reserve(&tree->meter, NULL, bytes, 1);
    if (!fixing)
        return NULL;
    if (fixing == tree->loaded) /* that fixing is gone, and this one has its address */
        tree->loaded = NULL;
    *fixing = (Fixing){.parent = parent, .references = 1, .free = free, .taken = taken};
    copy_decided(tree, FREE, free, tree->items, sizeof *tree->items, fixing->items);
    copy_decided(tree, TAKE, taken, tree->items, sizeof *tree->items, fixing->items + free);
    if (parent) {
        parent->references++;
        fixing->totals = parent->totals;
    }
    if (taken > 0)
        fixing->totals = add_taken(tree, fixing->totals, tree->decisions);
    return fixing;
}

/* Gives the node a new fixing with the decisions applied, and removes the decided items from
 * `lp`. */
bool tree_apply_decisions(Tree *tree, Node *node) {
    Fixing *fixing = tree_new_fixing(tree, node->fixing);
    if (!fixing)
        return false;
    fixing_release(&tree->meter, node->fixing);
    node->fixing = fixing;
    copy_decided(tree, FREE, fixing->free, tree->lp.weight, sizeof(double), tree->lp.weight);
    return tree_load(tree, fixing);
}

Totals tree_totals(const Tree *tree, const Node *node) {
    return add_taken(tree, node->fixing->totals, tree->lp.take);
}

void tree_selection(const Tree *tree, const Node *node, uint8_t *x) {
    const uint32_t *items = tree->items; /* local copies, which writes to `x` cannot alias */
    const uint8_t *take = tree->lp.take;
    const size_t n = tree->lp.n;
    if (n == tree->n) {
        memcpy(x, take, n);
        return;
    }
    fixing_selection(node->fixing, tree->n, x);
    for (size_t k = 0; k < n; k++)
        x[items[k]] = take[k];
}

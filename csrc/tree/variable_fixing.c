/* Reduced-cost fixing, and the other operations on a node's fixed items, for the searches in
 * chance/. What a node fixes stays fixed in its children, so after the first few nodes each pass
 * touches few items. tree.h describes each function. */
#include "tree/tree.h"

#include <string.h>

static void add_item(const Tree *tree, Totals *totals, size_t j) {
    totals->profit += tree->profit[j];
    sum_add(&totals->mean, tree->mean[j]);
    sum_add(&totals->variance, tree->variance[j]);
}

/* Reduced-cost fixing: an item is decided if going against its reduced cost would take the bound
 * below the target. Returns how many items stay free. */
size_t tree_decide_by_reduced_costs(Tree *tree, const Node *node) {
    const ContinuousKnapsack lp = tree->lp;
    const double spare = lp.bound - (double)(tree->goal.target - node->fixing->totals.profit);
    uint8_t *decisions = tree->decisions;
    double (*const own_cost)(const Tree *, size_t) = tree->solver->reduced_cost;
    size_t free = 0;
    for (size_t k = 0; k < lp.n; k++) {
        const double cost = own_cost ? own_cost(tree, k) : reduced_cost(&lp, k);
        const bool stays_free = fabs(cost) <= spare;
        /* DROP is 0, so this chooses among all three without a branch. */
        decisions[k] = (uint8_t)(stays_free * FREE + (cost > spare) * TAKE);
        free += stays_free;
    }
    /* A selection that goes against a decision misses the target. With a gap it may still beat the
     * incumbent, so the final bound must allow for it. */
    if (free < lp.n)
        tree_record_bound(tree, min64(node->bound, tree->goal.cutoff));
    return free;
}

/* Lists the items of `lp` that have this decision, and returns their number. It writes before it
 * tests, to avoid a branch, so `out` needs room for one more. */
static size_t gather(const Tree *tree, const uint8_t *decisions, Decision decision, uint32_t *out) {
    size_t count = 0;
    for (size_t k = 0, n = tree->lp.n; k < n; k++) {
        out[count] = tree->items[k];
        count += decisions[k] == decision;
    }
    return count;
}

/* Returns a child of `parent` that records the tree's decisions, with the totals of all that is
 * taken. Returns NULL if there is no memory. */
Fixing *tree_new_fixing(Tree *tree, Fixing *parent) {
    meter_allow_interrupt(&tree->meter, tree->lp.n);
    size_t listed = 1;
    for (size_t k = 0; k < tree->lp.n; k++)
        listed += tree->decisions[k] != DROP;
    Fixing *fixing =
        meter_reserve(&tree->meter, NULL, sizeof(Fixing) + listed * sizeof(uint32_t), 1);
    if (!fixing)
        return NULL;
    *fixing = (Fixing){.parent = parent, .references = 1};
    fixing->free = gather(tree, tree->decisions, FREE, fixing->items);
    fixing->taken = gather(tree, tree->decisions, TAKE, fixing->items + fixing->free);
    Totals totals = parent ? parent->totals : (Totals){0};
    for (size_t i = 0; i < fixing->taken; i++)
        add_item(tree, &totals, fixing->items[fixing->free + i]);
    fixing->totals = totals;
    if (parent)
        parent->references++;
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

    ContinuousKnapsack *lp = &tree->lp;
    for (size_t k = 0, left = 0, n = lp->n; k < n; k++) {
        lp->profit[left] = lp->profit[k];
        lp->weight[left] = lp->weight[k];
        left += tree->decisions[k] == FREE;
    }
    memcpy(tree->items, fixing->items, fixing->free * sizeof *tree->items);
    lp->n = fixing->free;
    return true;
}

/* Returns the profit, mean and variance of the node's taken items together with `lp.take`. */
Totals tree_totals(const Tree *tree, const Node *node) {
    Totals totals = node->fixing->totals;
    enum { BLOCK = 256 };
    for (size_t start = 0, n = tree->lp.n; start < n; start += BLOCK) {
        uint32_t taken[BLOCK]; /* listing them first avoids a branch that cannot be predicted */
        size_t count = 0;
        for (size_t k = start; k < n && k < start + BLOCK; k++) {
            taken[count] = tree->items[k];
            count += tree->lp.take[k];
        }
        for (size_t i = 0; i < count; i++)
            add_item(tree, &totals, taken[i]);
    }
    return totals;
}

void tree_selection(const Tree *tree, const Node *node, uint8_t *x) {
    fixing_selection(node->fixing, tree->n, x);
    const uint32_t *items = tree->items; /* local copies, which writes to `x` cannot alias */
    const uint8_t *take = tree->lp.take;
    for (size_t k = 0, n = tree->lp.n; k < n; k++)
        x[items[k]] = take[k];
}

/* Fixing items in a node. What a node fixes stays fixed in its children, so after the first few
 * nodes each pass touches few items. */
#include "tree.h"

#include <string.h>

static void add_item(const Tree *tree, Totals *totals, size_t j) {
    totals->profit += tree->profit[j];
    sum_add(&totals->mean, tree->mean[j]);
    sum_add(&totals->variance, tree->variance[j]);
}

size_t tree_judge(Tree *tree, const Node *node) {
    const Linear lp = tree->lp;
    const double spare = lp.bound - (double)(tree->goal.target - node->subset->totals.profit);
    uint8_t *verdicts = tree->verdicts;
    size_t free = 0;
    for (size_t k = 0; k < lp.n; k++) {
        const double cost = reduced_cost(&lp, k);
        const bool stays = fabs(cost) <= spare;
        verdicts[k] = (uint8_t)(stays * FREE + (cost > spare) * TAKE);
        free += stays;
    }
    if (free < lp.n) /* what goes against a verdict misses the target, but may be within the gap */
        tree_settle(tree, min64(node->bound, tree->goal.enough));
    return free;
}

/* Lists the items in hand that have this verdict. `out` needs room for one more. */
static size_t gather(const Tree *tree, const uint8_t *verdicts, Verdict verdict, uint32_t *out) {
    size_t count = 0;
    for (size_t k = 0, n = tree->lp.n; k < n; k++) {
        out[count] = tree->items[k];
        count += verdicts[k] == verdict;
    }
    return count;
}

Subset *tree_subset(Tree *tree, Subset *parent) {
    budget_passed(&tree->budget, tree->lp.n);
    size_t listed = 1;
    for (size_t k = 0; k < tree->lp.n; k++)
        listed += tree->verdicts[k] != DROP;
    Subset *subset =
        budget_reserve(&tree->budget, NULL, sizeof(Subset) + listed * sizeof(uint32_t), 1);
    if (!subset)
        return NULL;
    *subset = (Subset){.parent = parent, .references = 1};
    subset->free = gather(tree, tree->verdicts, FREE, subset->items);
    subset->taken = gather(tree, tree->verdicts, TAKE, subset->items + subset->free);
    Totals totals = parent ? parent->totals : (Totals){0};
    for (size_t i = 0; i < subset->taken; i++)
        add_item(tree, &totals, subset->items[subset->free + i]);
    subset->totals = totals;
    if (parent)
        parent->references++;
    return subset;
}

void tree_release(Tree *tree, Subset *subset) {
    while (subset && --subset->references == 0) {
        Subset *parent = subset->parent;
        budget_free(&tree->budget, subset->extra);
        budget_free(&tree->budget, subset);
        subset = parent;
    }
}

bool tree_narrow(Tree *tree, Node *node) {
    Subset *subset = tree_subset(tree, node->subset);
    if (!subset)
        return false;
    tree_release(tree, node->subset);
    node->subset = subset;

    Linear *lp = &tree->lp;
    for (size_t k = 0, left = 0, n = lp->n; k < n; k++) {
        lp->profit[left] = lp->profit[k];
        lp->weight[left] = lp->weight[k];
        left += tree->verdicts[k] == FREE;
    }
    memcpy(tree->items, subset->items, subset->free * sizeof *tree->items);
    lp->n = subset->free;
    return true;
}

Totals tree_totals(const Tree *tree, const Node *node) {
    Totals totals = node->subset->totals;
    for (size_t k = 0; k < tree->lp.n; k++)
        if (tree->lp.take[k])
            add_item(tree, &totals, tree->items[k]);
    return totals;
}

void tree_selection(const Tree *tree, const Node *node, uint8_t *x) {
    memset(x, 0, tree->n);
    for (const Subset *subset = node->subset; subset; subset = subset->parent)
        for (size_t i = 0; i < subset->taken; i++)
            x[subset->items[subset->free + i]] = 1;
    for (size_t k = 0, n = tree->lp.n; k < n; k++)
        x[tree->items[k]] = tree->lp.take[k];
}

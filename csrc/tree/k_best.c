/* The k best selections, by Lawler's partition (1972). chance/independent.c calls it for
 * ckp_rank_independent.
 *
 * Once a node's best selection is listed, its other selections must still be searched. Put the
 * node's free items in any order. Every other selection has a last item at which it differs from
 * the one found. So there is a part for each item, in which that item is flipped, the later ones
 * are as they were found, and the earlier ones are free.
 *
 * The order here is by what a flip takes off the linear bound. The parts that can hold good
 * selections then have few free items. Parts are made one at a time, so the poor ones are never
 * made. */
#include "tree/k_best.h"

#include <string.h>

#define NO_ENTRY SIZE_MAX

bool k_best_open(KBest *k_best, Tree *tree, ckp_selections *list) {
    Meter *meter = &tree->meter;
    *k_best = (KBest){.list = list, .best = CKP_NO_PROFIT};
    tree->k_best = k_best;
    list->count = 0;
    if (!RESERVE(meter, k_best->by_profit.at, list->room) ||
        !RESERVE(meter, k_best->first, list->room) || !RESERVE(meter, k_best->next, list->room))
        return false;
    for (size_t i = 0; i < list->room; i++)
        k_best->first[i] = NO_ENTRY;
    return true;
}

void k_best_close(KBest *k_best, Meter *meter) {
    meter_free(meter, k_best->by_profit.at);
    meter_free(meter, k_best->first);
    meter_free(meter, k_best->next);
}

/* Hashes a selection, and returns the head of its chain in the hash table. */
static size_t *chain_of(const KBest *k_best, size_t n, const uint8_t *x) {
    uint64_t hash = 0;
    for (size_t j = 0; j < n; j += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, x + j, n - j < sizeof word ? n - j : sizeof word);
        hash = (hash ^ word) * UINT64_C(0x9E3779B97F4A7C15);
        hash ^= hash >> 32;
    }
    return &k_best->first[hash % k_best->list->room];
}

/* Takes the worst selection off the list, and returns its row. */
static size_t drop_worst(KBest *k_best, size_t n) {
    const size_t row = heap_pop(&k_best->by_profit).value;
    size_t *link = chain_of(k_best, n, k_best->list->x + row * n);
    while (*link != row)
        link = &k_best->next[*link];
    *link = k_best->next[row];
    return row;
}

/* Lists the selection of `lp.take` if it is good enough and new. It replaces the worst of a full
 * list. A node does not enforce its range, so several nodes may come upon the same selection. The
 * hash table finds such repeats. */
void k_best_offer(Tree *tree, const Node *node, int64_t profit) {
    if (profit <= tree->goal.best)
        return;
    KBest *k_best = tree->k_best;
    ckp_selections *list = k_best->list;
    const size_t n = tree->n;
    tree_selection(tree, node, tree->x);
    meter_spend(&tree->meter, n / 8);
    size_t *chain = chain_of(k_best, n, tree->x);
    for (size_t row = *chain; row != NO_ENTRY; row = k_best->next[row])
        if (memcmp(list->x + row * n, tree->x, n) == 0)
            return;

    size_t row;
    if (list->count < list->room)
        row = list->count++;
    else
        row = drop_worst(k_best, n);
    memcpy(list->x + row * n, tree->x, n);
    list->profit[row] = profit;
    k_best->next[row] = *chain;
    *chain = row;
    heap_push(&k_best->by_profit, (Entry){profit, row});
    k_best->best = max64(k_best->best, profit);
    if (list->count == list->room)
        goal_offer(&tree->goal, k_best->by_profit.at[0].key);
}

/* The parts of a partition that are yet to be made. One queued node stands for all of them, and
 * keeps this in the `extra` of its fixing. */
typedef struct {
    Heap by_bound; /* each free item's place, under the negated bound of its part */
    uint8_t
        *decisions; /* for each free item: FREE once its part is made, and until then as found */
    Entry storage[];
} Parts;

/* Queues the node that stands for the remaining parts, if there are any. It gets the bound of the
 * next part, which none of the later parts exceeds. */
static void push_parts(Tree *tree, Node node) {
    const Parts *parts = node.fixing->extra;
    if (parts->by_bound.count == 0)
        return;
    node.bound = min64(node.bound, -parts->by_bound.at[0].key);
    if (tree_alive(tree, &node))
        tree_push(tree, node, node.bound);
}

/* Bounds each item's part, and orders the parts by those bounds. A flip that goes against an item's
 * reduced cost takes that cost off the linear bound. That bound's margin allows for the rounding
 * here (see `ContinuousKnapsack`). */
static void bound_parts(const Tree *tree, const Node *node, Parts *parts) {
    const ContinuousKnapsack *lp = &tree->lp;
    double (*const own_cost)(const Tree *, size_t) = tree->solver->reduced_cost;
    for (size_t k = 0; k < lp->n; k++) {
        const double cost = own_cost ? own_cost(tree, k) : reduced_cost(lp, k);
        const double loss = greater(parts->decisions[k] == TAKE ? cost : -cost, 0);
        const int64_t rest = floor_profit(lp->bound - loss);
        parts->storage[k] = (Entry){-(node->fixing->totals.profit + rest), k};
    }
    parts->by_bound = (Heap){parts->storage, lp->n};
    heap_build(&parts->by_bound);
}

/* Queues one node that stands for all of this node's selections but the one just listed. It
 * remembers that selection, and a bound for the flip of each item. */
void k_best_push_others(Tree *tree, const Node *node) {
    Meter *meter = &tree->meter;
    const size_t n = tree->lp.n;
    if (n == 0 || !tree_alive(tree, node))
        return;
    memset(tree->decisions, FREE, n);
    const Node others = {tree_new_fixing(tree, node->fixing), node->bound, node->low, node->high};
    if (!others.fixing)
        return;
    Parts *parts = meter_reserve(meter, NULL, sizeof(Parts) + n * (sizeof(Entry) + 1), 1);
    others.fixing->extra = parts;
    if (parts) {
        parts->decisions = (uint8_t *)(parts->storage + n);
        for (size_t k = 0; k < n; k++)
            parts->decisions[k] = tree->lp.take[k] ? TAKE : DROP;
        tree->solver->relax(tree, node);
    }
    if (meter_spend(meter, n)) {
        bound_parts(tree, node, parts);
        push_parts(tree, others);
    }
    fixing_release(meter, others.fixing);
}

/* Queues one part, after lowering the top of its range to what all its items together can reach. A
 * part with few free items often reaches none of its range, and is then dropped. */
static void push_part(Tree *tree, Node part) {
    Sum variance = part.fixing->totals.variance;
    for (size_t k = 0; k < part.fixing->free; k++)
        sum_add(&variance, tree->variance[part.fixing->items[k]]);
    part.high = lesser(part.high, sqrt(sum_value(variance)) * (1 + CKP_ROUNDING));
    if (part.low <= part.high)
        tree_push(tree, part, part.bound);
}

/* Makes the next part of a partition: one item is flipped, those whose parts were made before are
 * free, and the others stay as they were found. */
bool k_best_divide(Tree *tree, const Node *node) {
    Parts *parts = node->fixing->extra;
    if (!parts)
        return false;
    const size_t n = node->fixing->free;
    if (!tree_load(tree, node->fixing))
        return true;
    const size_t flipped = heap_pop(&parts->by_bound).value;
    memcpy(tree->decisions, parts->decisions, n);
    tree->decisions[flipped] = parts->decisions[flipped] == TAKE ? DROP : TAKE;
    parts->decisions[flipped] = FREE;
    const Node part = {tree_new_fixing(tree, node->fixing), node->bound, node->low, node->high};
    if (part.fixing)
        push_part(tree, part);
    fixing_release(&tree->meter, part.fixing);
    push_parts(tree, *node);
    meter_spend(&tree->meter, n);
    return true;
}

/* Puts the node back in the queue if another is now better, and returns whether it did. Until the
 * list is full nothing is pruned, so only best-first order spares poor nodes a search. */
bool k_best_defer(Tree *tree, const Node *node) {
    if (node->bound >= pool_top_priority(&tree->pool))
        return false;
    tree_push(tree, *node, node->bound);
    return true;
}

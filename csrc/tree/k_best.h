/* Makes a tree list its k best selections, where it would keep only one. The worst of a full list
 * stands in for the incumbent, so the tree prunes whatever cannot enter the list. */
#ifndef CKP_TREE_K_BEST_H
#define CKP_TREE_K_BEST_H

#include "tree/tree.h"

struct KBest {
    ckp_selections *list;
    int64_t best;         /* the most profit in the list */
    Heap by_profit;       /* of the list's rows, the worst first */
    size_t *first, *next; /* a hash table of those rows: each chain's first, and each row's next */
};

/* Attaches an empty list to the tree. k_best_close may follow even if this fails. */
bool k_best_open(KBest *k_best, Tree *tree, ckp_selections *list);
void k_best_close(KBest *k_best, Meter *meter);

/* Lists the selection of `lp.take`, which fits, unless it is too poor or is there already. */
void k_best_offer(Tree *tree, const Node *node, int64_t profit);

/* Pushes a node that stands for all of this one's selections but that of `lp.take`. */
void k_best_push_others(Tree *tree, const Node *node);

/* If the node came from k_best_push_others, queues its next part and the rest of it, and returns
 * true. The caller is then done with the node. */
bool k_best_divide(Tree *tree, const Node *node);

/* Queues the node again if another has a higher priority, and returns whether it did. */
bool k_best_defer(Tree *tree, const Node *node);

#endif

/* Makes a tree list its best selections, where it would keep only one. The worst of a full list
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

/* Gives the tree its leaders. They may be closed even if this fails. */
bool k_best_open(KBest *k_best, Tree *tree, ckp_selections *list);
void k_best_close(KBest *k_best, Meter *meter);

/* Lists the selection of `lp.take`, which fits, unless it is too poor or is there already. */
void k_best_offer(Tree *tree, const Node *node, int64_t profit);

/* Pushes a node that stands for all of this one's selections but that of `lp.take`. */
void k_best_push_others(Tree *tree, const Node *node);

/* Whether the node is one of those. It is then divided, and needs no more exploring. */
bool k_best_divide(Tree *tree, const Node *node);

/* Whether another node has more promise than this one, which then goes back into the queue. */
bool k_best_defer(Tree *tree, const Node *node);

#endif

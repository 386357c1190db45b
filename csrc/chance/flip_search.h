/* The first method that independent.c tries on a node without rules. It usually spares the search
 * all calls of the kernel. */
#ifndef CKP_CHANCE_FLIP_SEARCH_H
#define CKP_CHANCE_FLIP_SEARCH_H

#include "chance/flips.h"

typedef struct {
    int nodes;        /* that it has been given in this search */
    bool has_failed;  /* if so, the kernel gets all further nodes */
    double constant;  /* if the profits are about a constant plus a multiple of the weights; or 0 */
    bool has_best_mu; /* the favoured one of `tree->branches` has a precise multiplier */

    Node root; /* its fixing lives as long as any node does, as their ancestor */
    int branchings, futile_branchings; /* on split items */
    double branched_bound; /* the tangent's bound, if the last node was branched on; or 0 */

    FlipSet *scratch; /* is kept from one search to the next */
} FlipSearch;

/* Prepares a zeroed or a used FlipSearch for a new search of the tree. */
static inline void flip_search_begin(FlipSearch *search) {
    *search = (FlipSearch){.scratch = search->scratch};
}

static inline void flip_search_close(FlipSearch *search, Meter *meter) {
    meter_free(meter, search->scratch);
}

/* Processes a node whose chord has been relaxed, with a linear solution at `s`. It searches all or
 * a part of the node, and queues the rest. */
void flip_search_process(FlipSearch *search, Tree *tree, Node *node, double s);

#endif

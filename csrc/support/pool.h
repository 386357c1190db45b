/* The priority queue of open nodes of a best-first search, for tree/ and semidefinite/. A node is
 * any struct, and is copied in and out. */
#ifndef CKP_SUPPORT_POOL_H
#define CKP_SUPPORT_POOL_H

#include "support/heap.h"

/* A priority above every bound. */
#define URGENT (CKP_MAX_SUM + 1)

typedef struct {
    size_t node_bytes; /* the owner sets this in a zeroed pool */
    Heap queue;        /* of slots */
    char *slots;
    size_t *vacant, vacancies;
    int64_t dives; /* the nodes that were pushed depth first */
} Pool;

/* Queues a copy of the node. Higher priorities leave first. Returns false, with nothing queued, if
 * the search must stop. */
bool pool_push(Pool *pool, const void *node, int64_t priority, Meter *meter);

/* Takes the next node out of a pool that is not empty, and returns its priority. */
int64_t pool_pop(Pool *pool, void *node);

/* Returns the priority for a node with this bound. Best bound first needs memory for every open
 * node, so once half of the memory is gone the search goes depth first. */
int64_t pool_priority(Pool *pool, int64_t bound, const Meter *meter);

/* Frees the pool. The owner must first free whatever the nodes themselves hold. */
void pool_close(Pool *pool, Meter *meter);

/* Empties the pool and keeps its memory. The owner must first free whatever the nodes hold. */
static inline void pool_clear(Pool *pool) {
    pool->queue.count = 0;
    pool->vacancies = 0;
    pool->dives = 0;
}

static inline size_t pool_count(const Pool *pool) {
    return pool->queue.count;
}

/* Returns node i of `pool_count`, in no particular order. */
static inline void *pool_node(const Pool *pool, size_t i) {
    return pool->slots + pool->queue.at[i].value * pool->node_bytes;
}

static inline int64_t pool_top_priority(const Pool *pool) {
    return pool->queue.count > 0 ? -pool->queue.at[0].key : CKP_NO_PROFIT;
}

#endif

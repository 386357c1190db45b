/* The queue of open nodes of pool.h. Each node stays in its slot of one array, and a heap orders
 * the numbers of the slots. Vacant slots are used again. */
#include "support/pool.h"

#include <string.h>

/* Copies the node into a slot, and queues that slot. The heap puts the least key first, so the
 * priority is negated. */
bool pool_push(Pool *pool, const void *node, int64_t priority, Meter *meter) {
    const size_t used = pool->queue.count + pool->vacancies, ample = used + 16;
    if (!RESERVE(meter, pool->slots, ample * pool->node_bytes) ||
        !RESERVE(meter, pool->vacant, ample) || !RESERVE(meter, pool->queue.at, ample))
        return false;
    size_t slot = used;
    if (pool->vacancies > 0)
        slot = pool->vacant[--pool->vacancies];
    memcpy(pool->slots + slot * pool->node_bytes, node, pool->node_bytes);
    heap_push(&pool->queue, (Entry){-priority, slot});
    return true;
}

int64_t pool_pop(Pool *pool, void *node) {
    const Entry next = heap_pop(&pool->queue);
    memcpy(node, pool->slots + next.value * pool->node_bytes, pool->node_bytes);
    pool->vacant[pool->vacancies++] = next.value;
    return -next.key;
}

/* Returns the bound itself while memory lasts, and after that a rising priority, which makes the
 * search go depth first. */
int64_t pool_priority(Pool *pool, int64_t bound, const Meter *meter) {
    if (!meter_memory_is_short(meter))
        return bound;
    pool->dives++; /* so the newest node comes first */
    return URGENT + pool->dives;
}

void pool_close(Pool *pool, Meter *meter) {
    meter_free(meter, pool->slots);
    meter_free(meter, pool->vacant);
    meter_free(meter, pool->queue.at);
}

/* The nodes stay in their slots, and the heap orders the slots' numbers. */
#include "support/pool.h"

#include <string.h>

bool pool_push(Pool *pool, const void *node, int64_t priority, Meter *meter) {
    const size_t used = pool->queue.count + pool->vacancies, ample = used + 16;
    if (!RESERVE(meter, pool->slots, ample * pool->node_bytes) ||
        !RESERVE(meter, pool->vacant, ample) || !RESERVE(meter, pool->queue.at, ample))
        return false;
    const size_t slot = pool->vacancies > 0 ? pool->vacant[--pool->vacancies] : used;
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

int64_t pool_priority(Pool *pool, int64_t bound, const Meter *meter) {
    return meter_memory_is_short(meter) ? URGENT + ++pool->dives : bound;
}

void pool_close(Pool *pool, Meter *meter) {
    meter_free(meter, pool->slots);
    meter_free(meter, pool->vacant);
    meter_free(meter, pool->queue.at);
}

/* A binary heap, for the searches' queues of nodes and items. The least key comes first, and of
 * equal keys the least value. */
#ifndef CKP_SUPPORT_HEAP_H
#define CKP_SUPPORT_HEAP_H

#include "support/meter.h"

typedef struct {
    int64_t key;
    size_t value;
} Entry;

typedef struct {
    Entry *at; /* the owner reserves and frees it */
    size_t count;
} Heap;

/* Orders `count` entries that were written in any order. */
void heap_build(Heap *heap);

/* Adds an entry. The owner must have reserved room for it. */
void heap_push(Heap *heap, Entry entry);
Entry heap_pop(Heap *heap);

#endif

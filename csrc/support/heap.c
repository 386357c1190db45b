/* The binary heap of heap.h. Building takes O(n) by Floyd's method, and a push or a pop O(log
 * n). */
#include "support/heap.h"

/* Compares two entries by key and then by value. The bitwise operators avoid branches. */
static bool before(Entry a, Entry b) {
    return (a.key < b.key) | ((a.key == b.key) & (a.value < b.value));
}

/* Puts the entry into the hole, after moving the hole up past every parent that comes later than
 * the entry. The hole does not rise above `top`. */
static void sift_up(Entry *at, size_t top, size_t hole, Entry entry) {
    for (; hole > top && before(entry, at[(hole - 1) / 2]); hole = (hole - 1) / 2)
        at[hole] = at[(hole - 1) / 2];
    at[hole] = entry;
}

/* Puts the entry into the subtree whose root, `top`, is vacant. Most entries belong near the
 * bottom, so the hole goes all the way down first and the entry then rises. That saves
 * comparisons. */
static void sift_down(Heap *heap, size_t top, Entry entry) {
    Entry *at = heap->at;
    size_t hole = top;
    const size_t count = heap->count;
    while (2 * hole + 1 < count) {
        size_t child = 2 * hole + 1;
        child += child + 1 < count && before(at[child + 1], at[child]); /* the earlier child */
        at[hole] = at[child];
        hole = child;
    }
    sift_up(at, top, hole, entry);
}

void heap_build(Heap *heap) {
    for (size_t i = heap->count / 2; i-- > 0;)
        sift_down(heap, i, heap->at[i]);
}

void heap_push(Heap *heap, Entry entry) {
    sift_up(heap->at, 0, heap->count++, entry);
}

Entry heap_pop(Heap *heap) {
    const Entry first = heap->at[0];
    heap->count--;
    sift_down(heap, 0, heap->at[heap->count]);
    return first;
}

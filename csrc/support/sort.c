/* A radix sort from the lowest byte up, which skips the bytes that all keys share. O(n). */
#include "support/sort.h"

#include <string.h>

/* Copies the entries in the order of one byte of their keys, by a stable counting sort. */
static void sort_by_byte(const Entry *from, Entry *to, size_t count, int shift) {
    uint32_t place[256] = {0};
    for (size_t i = 0; i < count; i++)
        place[from[i].key >> shift & 255]++;
    for (uint32_t byte = 0, start = 0; byte < 256; byte++) {
        const uint32_t size = place[byte];
        place[byte] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++)
        to[place[from[i].key >> shift & 255]++] = from[i];
}

/* Sorts by each byte in which some keys differ, back and forth between the entries and a scratch
 * array. */
bool sort_entries(Entry *entries, size_t count, Meter *meter) {
    Entry *scratch = NULL;
    if (!RESERVE(meter, scratch, count))
        return false;
    int64_t differing = 0;
    for (size_t i = 0; i < count; i++)
        differing |= entries[i].key ^ entries[0].key;
    Entry *from = entries, *to = scratch;
    for (int shift = 0; shift < 64; shift += 8) {
        const bool byte_differs = differing >> shift & 255;
        if (byte_differs && meter_spend(meter, count)) {
            sort_by_byte(from, to, count, shift);
            to = from;
            from = from == entries ? scratch : entries;
        }
    }
    if (from != entries)
        memcpy(entries, from, count * sizeof *entries);
    meter_free(meter, scratch);
    return meter_ok(meter);
}

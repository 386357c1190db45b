/* A stable sort of (key, value) entries, for the parts of the core that need a complete order. */
#ifndef CKP_SUPPORT_SORT_H
#define CKP_SUPPORT_SORT_H

#include "support/heap.h"

/* Sorts by rising key, and keeps the order of equal keys. Keys must not be negative. Returns false
 * if the search must stop, and the entries are then in no order. */
bool sort_entries(Entry *entries, size_t count, Meter *meter);

#endif

/* Arranges sets of items as the nested groups of a ckp_quotas, for Python. A set is refused if it
 * crosses another, or if the counts of it and the sets around it would not fit in one key of the
 * dynamic program. The time is linear in the total size of the sets. */
#include "quotas/groups.h"

/* Takes the sets from the largest down, and makes each a child of the group that holds all its
 * items so far. `key_bits` is the length of key that each group needs. */
void ckp_nest(const ckp_sets *sets, int64_t *group, int64_t *parent, int64_t *key_bits) {
    int64_t everything = 0;
    for (size_t j = 0; j < sets->n; j++) {
        group[j] = 0;
        everything += sets->size[j];
    }
    parent[0] = -1;
    key_bits[0] = bits_for(everything);

    /* No earlier set is smaller. So a set is nested if its items so far share an innermost
     * group. */
    for (size_t g = 1; g <= sets->count; g++) {
        const int64_t *first = sets->items + sets->begin[g - 1];
        const int64_t *end = sets->items + sets->end[g - 1];
        const int64_t outer = first < end ? group[*first] : 0;
        int64_t total = 0;
        bool nested = true;
        for (const int64_t *item = first; item < end; item++) {
            nested &= group[*item] == outer;
            total += sets->size[*item];
        }
        key_bits[g] = key_bits[outer] + bits_for(total);
        parent[g] = nested && key_bits[g] <= KEY_BITS ? outer : -1;
        for (const int64_t *item = first; item < end && parent[g] >= 0; item++)
            group[*item] = (int64_t)g;
    }
}

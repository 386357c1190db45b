/* The limits on counts that are left for some free items, once other items have been taken. */
#ifndef CKP_QUOTAS_GROUPS_H
#define CKP_QUOTAS_GROUPS_H

#include "support/arithmetic.h"
#include "support/meter.h"

/* The dynamic program packs the counts of a group and of all around it into a key of this size. */
enum { KEY_BITS = 62 };

typedef struct {
    int64_t least, most; /* of its free items' sizes; 0 <= least, most <= their sum */
    uint32_t parent;     /* an earlier group; the root, 0, is its own */
    uint32_t first_child, next_sibling; /* 0 for none */
    uint32_t begin, end;                /* in `members`: the items that are in no child */
} Group;

typedef struct {
    const ckp_quotas *given;
    size_t originals; /* the number of items that `given` describes */

    /* The root, and the groups whose limits the free items could break. */
    size_t count;
    Group *at;

    /* The free items, numbered from 0. */
    size_t n;
    uint32_t *group; /* the innermost one */
    int64_t *size;
    uint32_t *members; /* the items, arranged by group */

    int64_t *taken, *free; /* scratch, for each given group */
    uint32_t *renumbered;
} Groups;

/* `groups` starts zeroed. */
bool groups_open(Groups *groups, const ckp_quotas *quotas, size_t originals, Meter *meter);
void groups_close(Groups *groups, Meter *meter);

/* Makes the `n` listed items the free ones. `taken` marks the items that are taken, or is NULL.
 * False if the limits of some group are then out of reach. */
bool groups_restrict(Groups *groups, const uint8_t *taken, size_t n, const uint32_t *items);

/* Whether a selection of the original items keeps every limit. `x` may be NULL for no items. */
bool groups_kept_by(Groups *groups, const uint8_t *x);

/* Writes each group's count in a selection of the free items. True if all are within limits. */
bool groups_tally(const Groups *groups, const uint8_t *x, int64_t *tally);

static inline bool group_allows(const Group *group, int64_t count) {
    return group->least <= count && count <= group->most;
}

/* The bits that hold every number from 0 to `most`, and at least one. */
static inline int bits_for(int64_t most) {
    int bits = 1;
    while (most >> bits)
        bits++;
    return bits;
}

#endif

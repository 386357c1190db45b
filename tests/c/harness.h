/* What the C test programs share. test_c_core.py builds each against the core, under sanitizers and
 * with the core's realloc renamed to failing_realloc. Its one argument is the number of cases. */
#ifndef CKP_HARNESS_H
#define CKP_HARNESS_H

#include "support/arithmetic.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "line %d, case %d: %s\n", __LINE__, case_number, #condition);          \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

static int case_number;
static long allocations, fail_at = -1, failures_injected;
static uint64_t seed = 1;

void *failing_realloc(void *block, size_t bytes) {
    if (allocations++ != fail_at)
        return realloc(block, bytes);
    failures_injected++;
    return NULL;
}

static inline int64_t below(int64_t limit) {
    const uint64_t high = random_index(&seed, UINT32_MAX), low = random_index(&seed, UINT32_MAX);
    return (int64_t)((high << 31 ^ low) % (uint64_t)limit);
}

#endif

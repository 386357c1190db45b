/* Counted allocation, the clock and the stop hook. */
#define _POSIX_C_SOURCE 200809L
#define _DEFAULT_SOURCE /* for madvise */
#include "support/budget.h"

#include <stdlib.h>
#include <time.h>
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { WORK_BETWEEN_POLLS = 1 << 14 };                   /* about 0.1 ms */
enum { LARGE_BLOCK = 1 << 22, LEAST_RELEASE = 1 << 18 }; /* bytes */
static const double SECONDS_BETWEEN_HOOKS = 0.05;

/* Stands before each block. Two words keep the block aligned as malloc's own. */
typedef struct {
    size_t bytes, padding;
} Header;

static double now(void) {
    struct timespec time;
#ifdef CLOCK_MONOTONIC
    clock_gettime(CLOCK_MONOTONIC, &time);
#else
    timespec_get(&time, TIME_UTC);
#endif
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

Budget budget_start(const ckp_options *options) {
    const double start = now();
    return (Budget){.options = options,
                    .next_poll = WORK_BETWEEN_POLLS,
                    .deadline = start + options->seconds,
                    .next_hook = start + SECONDS_BETWEEN_HOOKS,
                    .profit = &options->floor,
                    .bound = &options->ceiling};
}

void budget_clear_memory_limit(Budget *budget) {
    if (budget->status == CKP_MEMORY_LIMIT)
        budget->status = CKP_DONE;
}

void budget_listen(Budget *budget) {
    const ckp_options *options = budget->options;
    const double time = now();
    if (budget_ok(budget) && options->should_stop && time >= budget->next_hook) {
        budget->next_hook = time + SECONDS_BETWEEN_HOOKS;
        if (options->should_stop(options->context, *budget->profit, *budget->bound))
            budget->status = CKP_STOPPED;
    }
}

void budget_poll(Budget *budget) {
    budget->next_poll = budget->work + WORK_BETWEEN_POLLS;
    if (budget_ok(budget) && now() >= budget->deadline)
        budget->status = CKP_TIME_LIMIT;
    if (budget_ok(budget) && budget->options->work > 0 && budget->work >= budget->options->work)
        budget->status = CKP_STOPPED;
    budget_listen(budget);
}

/* With very many items, faults on fresh pages take much of the time. Like NumPy, this asks Linux
 * for huge pages in a large block. */
static void prefer_huge_pages(void *block, size_t bytes) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
    if (bytes >= LARGE_BLOCK) {
        const size_t offset = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
        madvise((void *)((uintptr_t)block - offset), bytes + offset, MADV_HUGEPAGE);
    }
#else
    (void)block, (void)bytes;
#endif
}

/* Freed blocks stay resident in glibc's heap. They go back to the system before they and `more`
 * new bytes could take the process over the limit by a sixteenth. */
static void release_freed(Budget *budget, size_t more) {
    const size_t limit = budget->options->bytes;
    if (budget->freed < limit / 16 + LEAST_RELEASE || budget->freed <= limit - budget->bytes - more)
        return;
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    budget->freed = 0;
}

void *budget_reserve(Budget *budget, void *block, size_t count, size_t size) {
    Header *header = block ? (Header *)block - 1 : NULL;
    const size_t held = header ? header->bytes : 0;
    const size_t unused = budget->options->bytes - budget->bytes;
    const uint64_t needed = (uint64_t)count * size + sizeof(Header);
    if (needed <= held || !budget_ok(budget))
        return block;
    /* A block that moves is in memory twice while it is copied. */
    if (needed - held > unused || held > unused) {
        budget->status = CKP_MEMORY_LIMIT;
        return block;
    }

    /* A block that grows once will grow again, so it gets half as much on top if that is free. */
    const uint64_t ample = header ? needed + needed / 2 : needed;
    const size_t bytes = (size_t)(ample - held <= unused ? ample : needed);
    release_freed(budget, bytes - held > held ? bytes - held : held);
    if (!(header = realloc(header, bytes))) {
        budget->status = CKP_MEMORY_LIMIT;
        return block;
    }
    prefer_huge_pages(header, bytes);
    header->bytes = bytes;
    budget->bytes += bytes - held;
    budget->freed += held;
    return header + 1;
}

void budget_free(Budget *budget, void *block) {
    if (block) {
        Header *header = (Header *)block - 1;
        budget->bytes -= header->bytes;
        budget->freed += header->bytes;
        free(header);
    }
}

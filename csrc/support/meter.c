/* The parts of meter.h that need the operating system: the clock, and allocation that is counted
 * against the memory limit. It also calls the stop hook. */
#define _POSIX_C_SOURCE 200809L
#define _DEFAULT_SOURCE /* for madvise */
#include "support/meter.h"

#include <stdlib.h>
#include <time.h>
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#endif

enum { WORK_BETWEEN_POLLS = 1 << 14 };                   /* about 0.1 ms */
enum { LARGE_BLOCK = 1 << 22, LEAST_RELEASE = 1 << 18 }; /* bytes */
static const double SECONDS_BETWEEN_HOOKS = 0.05;

/* The size of a block is stored just before it. Two words keep the block aligned as malloc's
 * own. */
typedef struct {
    size_t bytes, padding;
} Header;

/* Returns the seconds on a clock that never goes back. Plain C11 has only the calendar's clock,
 * which can, so that is the last resort. */
static double now(void) {
#ifdef _WIN32
    LARGE_INTEGER ticks, per_second;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&per_second);
    return (double)ticks.QuadPart / (double)per_second.QuadPart;
#else
    struct timespec time;
#ifdef CLOCK_MONOTONIC
    clock_gettime(CLOCK_MONOTONIC, &time);
#else
    timespec_get(&time, TIME_UTC);
#endif
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
#endif
}

Meter meter_start(const ckp_options *options) {
    const double start = now();
    return (Meter){.options = options,
                   .next_poll = WORK_BETWEEN_POLLS,
                   .deadline = start + options->seconds,
                   .next_hook = start + SECONDS_BETWEEN_HOOKS,
                   .profit = &options->floor,
                   .bound = &options->ceiling};
}

/* Takes the limits of a new call, but keeps the count of memory and any limit that was met. */
void meter_resume(Meter *meter, const ckp_options *options) {
    const Meter before = *meter;
    *meter = meter_start(options);
    meter->status = before.bytes > options->bytes ? CKP_MEMORY_LIMIT : before.status;
    meter->bytes = before.bytes;
    meter->freed = before.freed;
}

void meter_renew(Meter *meter) {
    const double start = now();
    meter->status = meter->interrupted ? CKP_STOPPED : CKP_DONE;
    meter->work = 0;
    meter->next_poll = WORK_BETWEEN_POLLS;
    meter->deadline = start + meter->options->seconds;
    if (start >= meter->next_hook)
        meter_call_stop_hook(meter);
}

double meter_seconds_left(const Meter *meter) {
    return meter->deadline - now();
}

void meter_clear_memory_limit(Meter *meter) {
    if (meter->status == CKP_MEMORY_LIMIT)
        meter->status = CKP_DONE;
}

void meter_call_stop_hook(Meter *meter) {
    const ckp_options *options = meter->options;
    const double time = now();
    if (meter_ok(meter) && options->should_stop && time >= meter->next_hook) {
        meter->next_hook = time + SECONDS_BETWEEN_HOOKS;
        meter->interrupted = options->should_stop(options->context, *meter->profit, *meter->bound);
        if (meter->interrupted)
            meter->status = CKP_STOPPED;
    }
}

/* Checks the limits on time and work, and calls the stop hook. meter_spend calls it now and
 * then. */
void meter_poll(Meter *meter) {
    meter->next_poll = meter->work + WORK_BETWEEN_POLLS;
    if (meter_ok(meter) && now() >= meter->deadline)
        meter->status = CKP_TIME_LIMIT;
    if (meter_ok(meter) && meter->options->work > 0 && meter->work >= meter->options->work)
        meter->status = CKP_STOPPED;
    meter_call_stop_hook(meter);
}

/* Asks Linux to use huge pages for a large block, as NumPy does. With very many items, faults on
 * fresh pages would otherwise take much of the time. */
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

/* Gives freed memory back to the system if it and `more` new bytes could take the process over the
 * limit by a sixteenth. Freed blocks would otherwise stay resident in glibc's heap. */
static void release_freed(Meter *meter, size_t more) {
    const size_t limit = meter->options->bytes;
    if (meter->freed < limit / 16 + LEAST_RELEASE || meter->freed <= limit - meter->bytes - more)
        return;
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    meter->freed = 0;
}

/* Allocates or grows a block, and counts it against the memory limit. On failure it sets the
 * status, and returns the block as it was. */
void *meter_reserve(Meter *meter, void *block, size_t count, size_t size) {
    Header *header = block ? (Header *)block - 1 : NULL;
    const size_t held = header ? header->bytes : 0;
    const size_t unused = meter->options->bytes - meter->bytes;
    const uint64_t needed = (uint64_t)count * size + sizeof(Header);
    if (needed <= held || !meter_ok(meter))
        return block;
    /* A block that moves is in memory twice while it is copied. */
    if (needed - held > unused || held > unused) {
        meter->status = CKP_MEMORY_LIMIT;
        return block;
    }

    /* A block that grows once will grow again, so it gets half as much on top if that is free. */
    const uint64_t ample = header ? needed + needed / 2 : needed;
    const size_t bytes = (size_t)(ample - held <= unused ? ample : needed);
    release_freed(meter, bytes - held > held ? bytes - held : held);
    header = realloc(header, bytes);
    if (!header) {
        meter->status = CKP_MEMORY_LIMIT;
        return block;
    }
    prefer_huge_pages(header, bytes);
    header->bytes = bytes;
    meter->bytes += bytes - held;
    meter->freed += held;
    return header + 1;
}

void meter_free(Meter *meter, void *block) {
    if (block) {
        Header *header = (Header *)block - 1;
        meter->bytes -= header->bytes;
        meter->freed += header->bytes;
        free(header);
    }
}

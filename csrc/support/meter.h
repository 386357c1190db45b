/* The limits on time, work and memory of one call. Each entry point of ckp.h starts a Meter, and
 * every allocation and every unit of work goes through it.
 *
 * `status` is CKP_DONE until a limit is met. There are no long jumps: code checks meter_ok, frees
 * what it holds and returns. Work is a count and not a time, so a search that divides its effort by
 * work takes the same path on every machine. */
#ifndef CKP_SUPPORT_METER_H
#define CKP_SUPPORT_METER_H

#include "ckp.h"

typedef struct {
    const ckp_options *options;
    ckp_status status;
    bool interrupted;        /* the stop hook has said to stop */
    size_t bytes;            /* held now */
    size_t freed;            /* since the allocator last gave memory back to the system */
    int64_t work, next_poll; /* in states or items visited */
    double deadline, next_hook;
    const int64_t *profit, *bound; /* the progress that the stop hook is told */
} Meter;

Meter meter_start(const ckp_options *options);

/* Starts a further call of a search that has kept its memory. A limit that was met stays met. */
void meter_resume(Meter *meter, const ckp_options *options);

/* Starts the next search of a series that shares its memory, with the limits on time and work
 * renewed. The stop hook keeps its pace across the series, and once it has said to stop, every
 * later search is stopped from the start. */
void meter_renew(Meter *meter);

double meter_seconds_left(const Meter *meter);

/* Returns a block for at least `count` elements that starts with the contents of `block`, which
 * may be NULL. If there is no memory for it, sets the status and returns `block` as it was. */
void *meter_reserve(Meter *meter, void *block, size_t count, size_t size);
void meter_free(Meter *meter, void *block);

/* Frees each of the blocks. */
#define FREE_ALL(meter, ...)                                                                       \
    do {                                                                                           \
        void *const freed_[] = {__VA_ARGS__};                                                      \
        for (size_t k_ = 0; k_ < sizeof freed_ / sizeof *freed_; k_++)                             \
            meter_free(meter, freed_[k_]);                                                         \
    } while (0)

/* Makes `array` hold `count` elements. False if the search must stop, for this or any reason. */
#define RESERVE(meter, array, count)                                                               \
    ((array) = meter_reserve(meter, array, count, sizeof *(array)), meter_ok(meter))

/* Lets the search go on after it met the memory limit, once the part that needed more is freed. */
void meter_clear_memory_limit(Meter *meter);

/* meter_call_stop_hook calls the stop hook if that is due. meter_poll also checks the limits on
 * time and work. Both set the status if the search must stop. */
void meter_call_stop_hook(Meter *meter);
void meter_poll(Meter *meter);

static inline bool meter_ok(const Meter *meter) {
    return meter->status == CKP_DONE;
}

/* Returns whether over half of the memory limit is in use. */
static inline bool meter_memory_is_short(const Meter *meter) {
    return meter->bytes > meter->options->bytes / 2;
}

/* Counts work done, and now and then looks at the clock. False if the search must stop. */
static inline bool meter_spend(Meter *meter, size_t work) {
    meter->work += (int64_t)work;
    if (meter->work >= meter->next_poll)
        meter_poll(meter);
    return meter_ok(meter);
}

/* Lets the stop hook interrupt after a long pass over `count` items. Unlike meter_spend it ignores
 * the time limit, so it is for the passes that a first answer needs. Returns false if the search
 * must stop. */
static inline bool meter_allow_interrupt(Meter *meter, size_t count) {
    if (count >= 100000)
        meter_call_stop_hook(meter);
    return meter_ok(meter);
}

#endif

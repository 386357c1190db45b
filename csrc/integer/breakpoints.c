/* Quickselect, by weight. */
#include "integer/breakpoints.h"

static void swap(Breakpoint *a, Breakpoint *b) {
    const Breakpoint kept = *a;
    *a = *b;
    *b = kept;
}

/* Moves the breakpoints left of `at`, or also those at it, to the front. Returns where they end. */
static size_t gather(Breakpoint *breakpoints, size_t begin, size_t end, double at, bool or_at,
                     double *rise) {
    double total = 0;
    for (size_t k = begin; k < end; k++) { /* with no branch that depends on the data */
        const bool left = or_at ? !(breakpoints[k].at > at) : breakpoints[k].at < at;
        total += left * breakpoints[k].rise;
        swap(&breakpoints[begin], &breakpoints[k]);
        begin += left;
    }
    *rise = total;
    return begin;
}

size_t select_breakpoint(Breakpoint *breakpoints, size_t count, double amount) {
    uint64_t seed = count;
    size_t begin = 0, end = count;
    while (begin < end) {
        const double at = breakpoints[begin + random_index(&seed, end - begin)].at;
        double rise;
        const size_t left = gather(breakpoints, begin, end, at, false, &rise);
        if (left > begin && rise >= amount) {
            end = left;
            continue;
        }
        amount -= rise;
        const size_t right = gather(breakpoints, left, end, at, true, &rise);
        for (begin = left; begin < right; begin++)
            if ((amount -= breakpoints[begin].rise) <= 0)
                return begin;
    }
    return end < count ? end - 1
                       : count; /* only rounding can leave the amount short before `end` */
}

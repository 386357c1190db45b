/* Weighted quickselect on breakpoints. The dual simplex's ratio test and the coordinate descent use
 * it as their line search, and aspiration_search.c to find its first gap. */
#include "integer/breakpoints.h"

static void swap(Breakpoint *a, Breakpoint *b) {
    const Breakpoint kept = *a;
    *a = *b;
    *b = kept;
}

/* Moves the breakpoints left of `at`, or with `or_at` also those at it, to the front of the range.
 * Returns where they end, and writes their total rise. */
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

/* Returns the position of the leftmost breakpoint by which the rises add up to `amount`, with all
 * earlier ones moved before it. Returns `count` if they never do. */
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
        for (begin = left; begin < right; begin++) {
            amount -= breakpoints[begin].rise;
            if (amount <= 0)
                return begin;
        }
    }
    /* Only rounding can leave the amount short before an `end` that is below `count`. */
    return end < count ? end - 1 : count;
}

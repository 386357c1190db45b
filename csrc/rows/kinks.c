/* Quickselect, by weight. */
#include "rows/kinks.h"

static void swap(Kink *a, Kink *b) {
    const Kink kept = *a;
    *a = *b;
    *b = kept;
}

/* Moves the kinks left of `at`, or also those at it, to the front. Returns where they end. */
static size_t gather(Kink *kinks, size_t begin, size_t end, double at, bool or_at, double *rise) {
    double total = 0;
    for (size_t k = begin; k < end; k++) { /* with no branch that depends on the data */
        const bool left = or_at ? !(kinks[k].at > at) : kinks[k].at < at;
        total += left * kinks[k].rise;
        swap(&kinks[begin], &kinks[k]);
        begin += left;
    }
    *rise = total;
    return begin;
}

size_t kinks_pass(Kink *kinks, size_t count, double amount) {
    uint64_t seed = count;
    size_t begin = 0, end = count;
    while (begin < end) {
        const double at = kinks[begin + random_index(&seed, end - begin)].at;
        double rise;
        const size_t left = gather(kinks, begin, end, at, false, &rise);
        if (left > begin && rise >= amount) {
            end = left;
            continue;
        }
        amount -= rise;
        const size_t right = gather(kinks, left, end, at, true, &rise);
        for (begin = left; begin < right; begin++)
            if ((amount -= kinks[begin].rise) <= 0)
                return begin;
    }
    return end < count ? end - 1
                       : count; /* only rounding can leave the amount short before `end` */
}

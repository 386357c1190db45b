/* Single passes over the bins of a packing, for Python's reports. NumPy would need temporary arrays
 * as long as all the entries. ckp.h describes each function. */
#include "support/arithmetic.h"

#include <stdlib.h>

enum { SHORT_BIN = 24 }; /* entries, up to which insertion is the quickest sort */

void ckp_bin_totals(const ckp_bins *bins, const double *values, double *totals) {
    for (size_t k = 0; k < bins->count; k++) {
        Sum total = {0};
        for (int32_t e = bins->start[k]; e < bins->start[k + 1]; e++)
            sum_add(&total, values[bins->items[e]]);
        totals[k] = sum_value(total);
    }
}

/* Marks each bin that differs from the one before it, so that a report can group identical bins. */
void ckp_mark_new_bins(const ckp_bins *bins, uint8_t *differs) {
    for (size_t k = 0; k < bins->count; k++) {
        const int32_t begin = bins->start[k], length = bins->start[k + 1] - begin;
        bool same =
            k > 0 && bins->kind[k] == bins->kind[k - 1] && begin - bins->start[k - 1] == length;
        for (int32_t e = begin; same && e < begin + length; e++)
            same = bins->items[e] == bins->items[e - length];
        differs[k] = !same;
    }
}

void ckp_gather_bins(const ckp_bins *bins, size_t count, const int64_t *chosen, int32_t *items) {
    for (size_t k = 0; k < count; k++)
        for (int32_t e = bins->start[chosen[k]]; e < bins->start[chosen[k] + 1]; e++)
            *items++ = bins->items[e];
}

static int by_rising_value(const void *first, const void *second) {
    const int32_t a = *(const int32_t *)first, b = *(const int32_t *)second;
    return (a > b) - (a < b);
}

/* Sorts a bin's entries. Most bins are short, and are sorted by insertion. */
static void sort_bin(int32_t *items, size_t count) {
    if (count > SHORT_BIN) {
        qsort(items, count, sizeof *items, by_rising_value);
        return;
    }
    for (size_t k = 1; k < count; k++) {
        const int32_t item = items[k];
        size_t place = k;
        for (; place > 0 && items[place - 1] > item; place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}

/* Replaces each merged item by the next original copy that it stands for, and sorts each bin. */
void ckp_restore_sources(ckp_bins *bins, int64_t *group, int64_t *left, const int64_t *source) {
    for (size_t k = 0; k < bins->count; k++) {
        for (int32_t e = bins->start[k]; e < bins->start[k + 1]; e++) {
            int64_t *current = &group[bins->items[e]];
            bins->items[e] = (int32_t)source[*current];
            left[*current]--;
            *current += left[*current] == 0; /* the item's next group follows a used-up one */
        }
        sort_bin(bins->items + bins->start[k], (size_t)(bins->start[k + 1] - bins->start[k]));
    }
}

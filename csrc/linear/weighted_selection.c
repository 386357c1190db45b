/* Finds the continuous knapsack's multiplier for dantzig.c, by weighted selection (Balas and Zemel
 * 1980). It is the least efficiency such that the items above it fit. Expected O(n). A long list is
 * first narrowed by a sample, as Floyd and Rivest do for medians, so that it is read from memory
 * only once.
 *
 * The search starts from the lightest selection. Leaving out an item of negative weight and profit
 * is then like taking an ordinary one. An item's size is the magnitude of its weight. */
#include "linear/weighted_selection.h"
#include "support/arithmetic.h"

enum {
    PIVOTS_A_PASS = 4, /* summing above a pivot is several times faster than compacting */
    SAMPLED_FROM = 8192,
    BLOCK = 512,
};

/* The efficiencies strictly between these. */
typedef struct {
    double low, high;
} Bracket;

/* Writes each item's efficiency and the magnitude of its weight, and returns the total magnitude of
 * the negative weights. An item whose value does not depend on the multiplier gets efficiency 0,
 * which keeps it out of the search. */
VECTORISED static double compute_efficiencies(size_t count, const double *profit,
                                              const double *weight, double *efficiency,
                                              double *size) {
    Lanes negative_weight = {0};
    for (size_t i = 0; i < count; i += LANES) {
        const Lanes w = LOAD(weight + i), ratio = LOAD(profit + i) / w;
        STORE(efficiency + i, WHERE((ratio > 0) & (ratio < 1e200), ratio));
        STORE(size + i, ABSOLUTE(w));
        negative_weight -= WHERE(w < 0, w);
    }
    return lanes_total(&negative_weight);
}

/* Returns the total size of the items that are at least as efficient as the pivot. They must be
 * padded. */
VECTORISED static double size_at_or_above(size_t count, const double *efficiency,
                                          const double *size, double pivot) {
    Lanes even = {0}, odd = {0};
    for (size_t i = 0; i < count; i += 2 * LANES) {
        even += WHERE(LOAD(efficiency + i) >= pivot, LOAD(size + i));
        odd += WHERE(LOAD(efficiency + i + LANES) >= pivot, LOAD(size + i + LANES));
    }
    even += odd;
    return lanes_total(&even);
}

/* Copies the items inside the bracket to the scratch arrays from `left` on, and returns where they
 * end. The source may be those arrays. Few items are inside, so their places are listed first. */
static size_t keep_inside(ContinuousKnapsack *lp, size_t left, size_t count,
                          const double *efficiency, const double *size, Bracket bracket) {
    /* One unsigned comparison of the bits tests both ends. */
    const int64_t first = ordered_bits(bracket.low) + 1;
    const uint64_t width = (uint64_t)max64(ordered_bits(bracket.high) - first, 0);
    for (size_t start = 0; start < count; start += BLOCK) {
        uint32_t inside[BLOCK];
        size_t found = 0;
        for (size_t i = start, end = count - start < BLOCK ? count : start + BLOCK; i < end; i++) {
            inside[found] = (uint32_t)i;
            found += (uint64_t)(ordered_bits(efficiency[i]) - first) < width;
        }
        for (size_t i = 0; i < found; i++, left++) {
            lp->efficiency[left] = efficiency[inside[i]];
            lp->size[left] = size[inside[i]];
        }
    }
    return left;
}

/* Returns the median of up to three efficiencies inside the bracket, or 0 if a short look finds
 * none. */
static double choose_pivot(size_t count, const double *efficiency, Bracket bracket,
                           uint64_t *seed) {
    enum { LOOKS = 32 };
    double found[3] = {0};
    size_t hits = 0;
    for (size_t look = 0; look < count && look < LOOKS && hits < 3; look++) {
        const double key = efficiency[count <= LOOKS ? look : random_index(seed, count)];
        found[hits] = key;
        hits += (key > bracket.low) & (key < bracket.high);
    }
    const double a = found[0], b = found[1], c = found[2];
    return hits == 3 ? greater(lesser(a, b), lesser(greater(a, b), c)) : hits > 0 ? a : 0;
}

/* Returns the multiplier among the first `count` entries of the scratch arrays, or 0 if they all
 * fit. Each pass narrows a bracket around it by a few pivots, and then keeps only the entries
 * inside. That overwrites the arrays. */
static double select_multiplier(ContinuousKnapsack *lp, size_t count, double room) {
    double *efficiency = lp->efficiency, *size = lp->size;
    Bracket bracket = {0, INFINITY};
    uint64_t seed = 0;
    while (count > 0) {
        double taken = 0;
        pad(efficiency, size, count);
        for (int round = 0; round < PIVOTS_A_PASS; round++) {
            const double pivot = choose_pivot(count, efficiency, bracket, &seed);
            if (pivot == 0)
                break;
            const double weight = size_at_or_above(count, efficiency, size, pivot);
            if (weight > room) {
                bracket.low = pivot;
            } else {
                bracket.high = pivot;
                taken = weight;
            }
        }
        room -= taken;
        count = keep_inside(lp, 0, count, efficiency, size, bracket);
    }
    return bracket.low;
}

/* Returns the multiplier of a random sample of the items. The sample's room is moved by three
 * standard errors in this direction, so the two directions very likely bracket the true
 * multiplier. */
static double sample_multiplier(ContinuousKnapsack *lp, double direction) {
    const size_t count = lp->n / 32 < 8192 ? lp->n / 32 : 8192;
    double *profit = lp->efficiency, *weight = lp->size, squares = 0;
    uint64_t seed = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t j = random_index(&seed, lp->n);
        profit[i] = lp->profit[j];
        weight[i] = lp->weight[j];
        squares += weight[i] * weight[i];
    }
    pad(profit, weight, count);
    const double negative_weight =
        compute_efficiencies(count, profit, weight, lp->efficiency, lp->size);
    const double room = lp->capacity * (double)count / (double)lp->n + negative_weight;
    const double moved = room + direction * 3 * sqrt(squares / 2);
    return moved > 0 ? select_multiplier(lp, count, moved) : INFINITY;
}

/* Brackets the multiplier by samples, and then selects it among the few items inside the bracket.
 * Returns false if it is not within that bracket after all. */
static bool find_by_sample(ContinuousKnapsack *lp, double *negative_weight) {
    const Bracket bracket = {sample_multiplier(lp, 1), sample_multiplier(lp, -1)};
    const Bracket widened = {bracket.low * (1 - 1e-15), bracket.high * (1 + 1e-15)};
    double room = lp->capacity;
    size_t kept = 0;
    for (size_t start = 0; start < lp->n; start += BLOCK) {
        const size_t count = lp->n - start < BLOCK ? lp->n - start : BLOCK;
        double *efficiency = lp->efficiency + kept, *size = lp->size + kept;
        *negative_weight +=
            compute_efficiencies(count, lp->profit + start, lp->weight + start, efficiency, size);
        pad(efficiency, size, count);
        room -= size_at_or_above(count, efficiency, size, greater(widened.high, 1e-300));
        kept = keep_inside(lp, kept, count, efficiency, size, widened);
    }
    room += *negative_weight;
    lp->multiplier = room >= 0 ? select_multiplier(lp, kept, room) : 0;
    return room >= 0 && (lp->multiplier > 0 || bracket.low == 0);
}

/* Sets the multiplier, by way of a sample if the list is long. Returns the total magnitude of the
 * negative weights. */
double find_multiplier(ContinuousKnapsack *lp) {
    double negative_weight = 0;
    if (lp->n >= SAMPLED_FROM && find_by_sample(lp, &negative_weight))
        return negative_weight;
    negative_weight = compute_efficiencies(lp->n, lp->profit, lp->weight, lp->efficiency, lp->size);
    lp->multiplier = select_multiplier(lp, lp->n, greater(lp->capacity + negative_weight, 0));
    return negative_weight;
}

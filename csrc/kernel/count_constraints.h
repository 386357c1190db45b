/* The constraints on counts of items that define a node of count_branching.c, and a Lagrangian
 * bound on the selections that obey them. */
#ifndef CKP_KERNEL_COUNT_CONSTRAINTS_H
#define CKP_KERNEL_COUNT_CONSTRAINTS_H

#include "kernel/reduction.h"
#include "linear/simplex.h"

/* A way to count items. If `unit` > 0, each counts as the nearest multiple of that weight.
 * Otherwise each original item counts as 1 if it weighs at least `threshold`. */
typedef struct {
    double unit, threshold;
} Counting;

/* A constraint on a count: sign * count <= sign * limit. The sign is 1 for "at most", and -1 for
 * "at least". */
typedef struct {
    Counting counting;
    double sign, limit;
    double multiplier; /* >= 0 */
} CountRow;

typedef struct {
    double lambda; /* the multiplier of the capacity */
    size_t depth;
    CountRow counts[MOST_ROWS - 1]; /* `depth` of them */
} CountConstraints;

/* What item k counts as, which is a whole number. */
static inline double item_count(const ReducedKnapsack *reduced, Counting counting, size_t k) {
    const double weight = (double)reduced->weight[k], copies = reduced->copies[k];
    if (counting.unit > 0)
        return floor(weight / counting.unit + 0.5);
    return weight >= counting.threshold * copies ? copies : 0;
}

/* In the functions below, `fixed` holds for each item 1 if the node takes it, -1 if the node leaves
 * it out, and 0 if it is free. */

/* Writes the reduced costs, which are infinite for fixed items, and returns a bound on the profit
 * without the problem's fixed profit. Rounding included, a selection of the node has at most that
 * profit, less the magnitude of each reduced cost whose sign it goes against. */
double constraints_bound(const ReducedKnapsack *reduced, const CountConstraints *constraints,
                         const int8_t *fixed, double *cost);

/* Splits a node in two by a count that is fractional in its linear relaxation, and optimises the
 * multipliers of both halves. It counts the items above some weight or, with `by_multiples`, each
 * item as a multiple of some weight. `solutions` takes the two halves' linear optima, rounded, one
 * after the other. Returns false if there is no such count, or if a limit stops the search. */
bool constraints_split(const ReducedKnapsack *reduced, const CountConstraints *constraints,
                       const int8_t *fixed, bool by_multiples, CountConstraints halves[2],
                       uint8_t *solutions, Meter *meter);

#endif

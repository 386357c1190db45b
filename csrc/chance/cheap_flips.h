/* The cheapest flips from a linear solution, in order of their loss, for flips.c. */
#ifndef CKP_CHANCE_CHEAP_FLIPS_H
#define CKP_CHANCE_CHEAP_FLIPS_H

#include "linear/continuous_knapsack.h"
#include "support/arithmetic.h"
#include "support/lanes.h"

enum { MOST_CHEAP_FLIPS = 128 };

/* A search usually needs only the first few, so they are sorted one at a time. */
typedef struct {
    size_t count;
    double horizon; /* every flip that loses at most this is here */

    /* For each of the flips that are sorted so far: its entry of the relaxation, and a lower bound
     * on the loss of it and of all later flips. */
    size_t sorted;
    uint32_t entry[MOST_CHEAP_FLIPS];
    double least_loss[MOST_CHEAP_FLIPS];

    /* For each of the others: the leading bits of its loss, and then its place in `listed`. */
    int32_t keys[MOST_CHEAP_FLIPS + STRIPE];
    const uint32_t *listed;
} CheapFlips;

/* Returns the loss of flipping entry k. A reduced cost that is only noise may have either sign,
 * whatever the linear solution does with the item. So the noise is taken off. */
static inline double flip_loss(const ContinuousKnapsack *lp, size_t k) {
    return greater(fabs(reduced_cost(lp, k)) - TIE_NOISE * fabs(lp->profit[k]), 0);
}

/* Returns about the difference between two successive losses, if they are spread evenly. */
static inline double flip_loss_spacing(const ContinuousKnapsack *lp) {
    const double n = continuous_in_play(lp) + 1;
    return 2 * (lp->bound - lp->multiplier * lp->capacity) / (n * n);
}

/* Chooses a few dozen of the cheapest flips, but none that loses more than `enough`. They stay in
 * the scratch of `lp`, until that is solved again. */
void cheap_flips_choose(CheapFlips *flips, const ContinuousKnapsack *lp, double enough);

/* Chooses cheap flips that all change the profit by different amounts. Cheaper ones may be left
 * out, so the horizon is negative. */
void cheap_flips_choose_varied(CheapFlips *flips, const ContinuousKnapsack *lp,
                               const int64_t *profit, double enough);

/* Sorts as far as place i, and returns a lower bound on the loss of every flip from there on. */
double cheap_flips_loss_from(CheapFlips *flips, size_t i);

/* Returns about how many of the flips that are not yet sorted lose at most this much. */
size_t cheap_flips_affordable(const CheapFlips *flips, double most_loss);

#endif

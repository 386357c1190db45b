/* Finds the cheapest flips by a threshold on their loss, in one or two vector passes. It then sorts
 * them by repeatedly taking the least key, which needs no branch that depends on the data. */
#include "chance/cheap_flips.h"

enum { TOO_FEW = 32, USUAL = 64, MOST_ROUNDS = 5 };

/* Puts the entries that lose at most the threshold in `lp->listed`, and returns their number. */
VECTORISED static size_t list_within(const ContinuousKnapsack *lp, double threshold) {
    const double *profit = lp->profit, *weight = lp->weight, multiplier = lp->multiplier;
    const size_t n = lp->n;
    uint32_t *listed = lp->listed;
    size_t count = 0;
    for (size_t k = 0; k < n; k += STRIPE) {
        Mask within[PARTS];
        for (size_t part = 0; part < PARTS; part++) {
            const Lanes p = LOAD(profit + k + part * LANES), w = LOAD(weight + k + part * LANES);
            within[part] = ABSOLUTE(p - multiplier * w) - TIE_NOISE * ABSOLUTE(p) <= threshold;
        }
        count = list_stripe(listed, count, k, within);
    }
    while (count > 0 && listed[count - 1] >= n) /* the padding */
        count--;
    return count;
}

/* Returns the leading bits of a loss, which are in the same order as the losses. */
static int32_t leading_bits(double loss) {
    return (int32_t)(ordered_bits(loss) >> 32);
}

/* Makes the first `count` entries of `lp->listed` the flips. */
static void take_listed(CheapFlips *flips, const ContinuousKnapsack *lp, size_t count,
                        double horizon) {
    flips->count = count;
    flips->horizon = horizon;
    flips->sorted = 0;
    flips->listed = lp->listed;
    for (size_t i = 0; i < count; i++) {
        const int32_t leading = leading_bits(flip_loss(lp, lp->listed[i]));
        flips->keys[i] = (leading & -MOST_CHEAP_FLIPS) | (int32_t)i;
    }
    for (size_t i = 0; i < STRIPE; i++)
        flips->keys[count + i] = INT32_MAX;
}

void cheap_flips_choose(CheapFlips *flips, const ContinuousKnapsack *lp, double enough) {
    double threshold = lp->n > USUAL ? lesser(USUAL * flip_loss_spacing(lp), enough) : enough;
    size_t count = list_within(lp, threshold);
    double low = 0, high = INFINITY; /* thresholds that have given too few and too many */
    for (int round = 0; round < MOST_ROUNDS; round++) {
        if (count > MOST_CHEAP_FLIPS)
            high = threshold;
        else if (count < TOO_FEW && threshold < enough)
            low = threshold;
        else
            break;
        const double scaled = threshold * USUAL / ((double)count + 1);
        threshold = low > 0 && high < INFINITY ? sqrt(low * high) : lesser(scaled, enough);
        count = list_within(lp, threshold);
    }
    /* If too many flips tie, some of them can still give an incumbent, but not a proof. */
    if (count <= MOST_CHEAP_FLIPS)
        take_listed(flips, lp, count, threshold);
    else
        take_listed(flips, lp, MOST_CHEAP_FLIPS, -1);
}

/* A hash table has a slot for each change of profit, and keeps the cheapest flip in it. */
void cheap_flips_choose_varied(CheapFlips *flips, const ContinuousKnapsack *lp,
                               const int64_t *profit, double enough) {
    enum { PRIME = 61, SLOTS = 2 * PRIME };
    double least[SLOTS];
    uint32_t cheapest[SLOTS];
    for (size_t slot = 0; slot < SLOTS; slot++)
        least[slot] = INFINITY;
    for (size_t i = 0, listed = list_within(lp, enough); i < listed; i++) {
        const uint32_t k = lp->listed[i];
        const size_t slot = 2 * (size_t)((uint64_t)profit[k] % PRIME) + lp->take[k];
        const double loss = fabs(reduced_cost(lp, k));
        if (loss < least[slot]) {
            least[slot] = loss;
            cheapest[slot] = k;
        }
    }
    size_t count = 0;
    for (size_t slot = 0; slot < SLOTS; slot++)
        if (least[slot] < INFINITY)
            lp->listed[count++] = cheapest[slot];
    take_listed(flips, lp, count, -1);
}

/* Moves the flip with the least key to the end of the sorted ones. */
VECTORISED static void sort_next(CheapFlips *flips) {
    const size_t padded = (flips->count + STRIPE - 1) / STRIPE * STRIPE;
    int32_t key = INT32_MAX;
    for (size_t i = 0; i < padded; i++)
        key = flips->keys[i] < key ? flips->keys[i] : key;
    const int32_t place = key & (MOST_CHEAP_FLIPS - 1);
    const int64_t bits = (int64_t)(key - place) << 32;
    flips->keys[place] = INT32_MAX;
    flips->entry[flips->sorted] = flips->listed[place];
    memcpy(&flips->least_loss[flips->sorted], &bits, sizeof bits);
    flips->sorted++;
}

double cheap_flips_loss_from(CheapFlips *flips, size_t i) {
    if (i >= flips->count)
        return flips->horizon;
    while (flips->sorted <= i)
        sort_next(flips);
    return flips->least_loss[i];
}

size_t cheap_flips_affordable(const CheapFlips *flips, double most_loss) {
    const int32_t most_key = leading_bits(most_loss);
    uint32_t count = 0;
    for (size_t i = 0; i < flips->count; i++)
        count += flips->keys[i] <= most_key;
    return count;
}

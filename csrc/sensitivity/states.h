/* The undominated sets of the cheapest flips, by the dynamic program of Nemhauser and Ullmann.
 * reversals.c looks up in them how best to make up for flipping each item. */
#ifndef CKP_SENSITIVITY_STATES_H
#define CKP_SENSITIVITY_STATES_H

#include "support/meter.h"

/* What a set of flips changes. */
typedef struct {
    int64_t profit;
    double mean, variance;
} Change;

/* A set of flips is a chain of links. Link 0 is the empty set, and ends every chain. */
typedef struct {
    uint32_t item, previous;
} Link;

typedef struct {
    Change change;
    uint32_t link;
} State;

typedef struct {
    State *at; /* by falling profit */
    size_t count;
    Link *links;
    size_t link_count;
    /* The flips that the states do not cover, in rising order of loss. */
    uint32_t *later;
    size_t later_count;
} States;

/* The least and the most profit that a set of flips must have to be of use to some item. */
typedef struct {
    int64_t least, most;
} Window;

/* Lists the states of as many flips as the pass has work for. False if the search must stop. */
bool undominated_states(States *states, const ckp_flips *flips, const ckp_flip_pass *pass,
                        Window window, Meter *meter);
void free_states(States *states, Meter *meter);

static inline Change change_of(const ckp_flips *flips, size_t item) {
    return (Change){flips->profit[item], flips->mean[item], flips->variance[item]};
}

static inline Change combined(Change a, Change b) {
    return (Change){a.profit + b.profit, a.mean + b.mean, a.variance + b.variance};
}

/* Returns the least that a change weighs under any slope of the pass. */
static inline double least_weight(Change change, const ckp_flip_pass *pass) {
    const double low = pass->low_slope * change.variance, high = pass->high_slope * change.variance;
    return change.mean + (low < high ? low : high);
}

static inline double least_loss(Change change, const ckp_flips *flips, const ckp_flip_pass *pass) {
    return flips->price * least_weight(change, pass) - (double)change.profit;
}

static inline bool chain_holds(const Link *links, uint32_t link, size_t item) {
    while (link != 0 && links[link].item != item)
        link = links[link].previous;
    return link != 0;
}

#endif

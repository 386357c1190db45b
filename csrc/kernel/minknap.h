/* Minknap, the dynamic program over an expanding window of items, one step at a time. */
#ifndef CKP_KERNEL_MINKNAP_H
#define CKP_KERNEL_MINKNAP_H

#include "kernel/lazy_sort.h"
#include "kernel/state_list.h"
#include "support/goal.h"

typedef struct {
    LazyOrder order;
    StateList states; /* weights are relative to the capacity: a state fits if its weight <= 0 */
    Side turn;        /* where the window grows next */
    int skipped;      /* items since the last merge */
    size_t n;
    int64_t profit; /* of the last incumbent that this search found, or CKP_NO_PROFIT */
    size_t paired;  /* an item outside the window that this incumbent flips, or n */
} Minknap;

/* minknap_open finds the break solution, and minknap_step adds one item to the window. Both update
 * the goal, which is met once the search is complete. They return false if a limit stops the
 * search, and then only minknap_selection and minknap_close may follow. */
bool minknap_open(Minknap *search, const ckp_knapsack *problem, Goal *goal, Meter *meter);
bool minknap_step(Minknap *search, Goal *goal, Meter *meter);

/* Looks for an incumbent among the states with one item outside the window flipped. Returns
 * how many of those items could still be flipped in a selection that reaches the target. */
size_t minknap_pair(Minknap *search, Goal *goal, Meter *meter);

/* Moves the item that the incumbent is paired with into the window, so that the next pairing can
 * flip a second far item. Returns false if the item is there already, or the search must stop. */
bool minknap_admit_paired(Minknap *search, Goal *goal, Meter *meter);

/* Writes the selection whose profit is `search->profit`. */
void minknap_selection(const Minknap *search, uint8_t *x);
void minknap_close(Minknap *search, Meter *meter);

#endif

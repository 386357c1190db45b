/* The state list of the dynamic programs: every undominated way to flip the items seen so far. */
#ifndef CKP_KERNEL_STATE_LIST_H
#define CKP_KERNEL_STATE_LIST_H

#include "kernel/history.h"

typedef struct {
    int64_t weight, profit;
    History history;
    int64_t loss; /* the flips' reduced costs; of two otherwise equal states, the lesser is kept */
} State;

/* Drops the states whose bound is below the target, keeping the order, and returns how many are
 * left. */
typedef size_t PruneFunction(State *states, size_t count, const void *context);

/* One more item to decide on, as the change that flipping it makes to a state. */
typedef struct {
    size_t item;
    int64_t weight, profit, loss;
    int64_t heaviest; /* states above this weight are dropped; at most CKP_MAX_SUM */
    PruneFunction *prune;
    const void *context;
} Flip;

typedef struct {
    State *at; /* `count` states, rising in both weight and profit */
    size_t count;
    State *spare;
    HistoryTree history_tree;
} StateList;

/* states_open starts a zeroed list with one state, and states_extend decides one more item. They
 * return false if the search must stop. The list is then good only for states_close, and for
 * reading the incumbent from its history tree. */
bool states_open(StateList *states, int64_t weight, int64_t profit, Meter *meter);
bool states_extend(StateList *states, const Flip *flip, Meter *meter);
void states_close(StateList *states, Meter *meter);

/* The most profitable state of at most this weight, or NULL. */
const State *states_best_within(const StateList *states, int64_t weight);

#endif

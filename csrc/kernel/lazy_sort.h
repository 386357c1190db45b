/* The items in order of efficiency (profit / weight), sorted only as far as minknap's window
 * reaches. To flip an item is to take it if the break solution leaves it out, and the other way
 * round. */
#ifndef CKP_KERNEL_LAZY_SORT_H
#define CKP_KERNEL_LAZY_SORT_H

#include "support/arithmetic.h"
#include "support/meter.h"

#include <float.h>

typedef struct {
    int64_t profit, weight;
    size_t index;
} Item;

/* Items that are consecutive in the order of efficiency. If `sorted`, their efficiency falls from
 * `begin` on. */
typedef struct {
    Item *begin, *end;
    bool sorted;
} Interval;

/* The break solution takes every item on the left, and none on the right. */
typedef enum { LEFT, RIGHT } Side;

/* The optimum of the linear relaxation. */
typedef struct {
    int64_t profit, slack; /* of the break solution */
    Item item;             /* the break item; of profit 0 if everything fits */
} Break;

typedef struct {
    Item *items;
    uint8_t *x;            /* the break solution */
    Interval (*stacks)[2]; /* by depth and side; the interval nearest to the window is on top */
    size_t depth[2], most_depth;
    Break at_break;
    int64_t removable; /* the weight of the left items that may still be removed */
    uint64_t seed;
} LazyOrder;

/* Finds the break item, and the break solution. `order` starts zeroed. */
bool order_open(LazyOrder *order, const ckp_knapsack *problem, Meter *meter);
void order_close(LazyOrder *order, Meter *meter);

/* The nearest item on a side whose flip might reach `target`. NULL if there is none, or if the
 * search must stop. The same item is returned until order_pop removes it. */
const Item *order_peek(LazyOrder *order, Side side, int64_t target, Meter *meter);
void order_pop(LazyOrder *order, Side side);

/* Removes the item with this index from anywhere on its side. Returns false if it is not there. */
bool order_remove(LazyOrder *order, Side side, size_t index, Item *removed);

static inline double efficiency_of(const Item *item) {
    return (double)item->profit / (double)item->weight;
}

static inline bool less_efficient(const Item *a, const Item *b) {
    return product_less(a->profit, b->weight, b->profit, a->weight);
}

/* What flipping an item on this side multiplies its weight and profit by. */
static inline int64_t side_sign(Side side) {
    return 2 * (int64_t)side - 1;
}

/* Returns Dantzig's bound: the break solution plus the fraction of the break item that fits. The
 * quotient is rounded up by more than its error. */
static inline int64_t break_bound(const Break *at) {
    const double gain = (double)at->slack * (double)at->item.profit / (double)at->item.weight;
    return at->profit + min64(floor_profit(gain * (1 + 4 * DBL_EPSILON)), at->item.profit);
}

/* Whether a selection that differs from the break solution in this item can reach `target`,
 * by the bound of Dembo and Hammer (1980). */
static inline bool worth_flipping(const Break *at, const Item *item, Side side, int64_t target) {
    const int64_t sign = side_sign(side);
    return !product_less(at->profit + sign * item->profit - target, at->item.weight,
                         sign * item->weight - at->slack, at->item.profit);
}

#endif

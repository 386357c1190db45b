/* The line search on a convex, piecewise linear function, by its kinks. */
#ifndef CKP_KINKS_H
#define CKP_KINKS_H

#include "support/arithmetic.h"

typedef struct {
    double at, rise; /* where the slope changes, and by how much; the rise is positive */
    uint32_t index;
} Kink;

/* Finds the leftmost kink by which the rises add up to `amount`, in linear time on average. Moves
 * the kinks before it to the front, and returns its position, or `count` if there is none. */
size_t kinks_pass(Kink *kinks, size_t count, double amount);

#endif

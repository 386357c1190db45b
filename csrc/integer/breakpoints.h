/* The line search on a convex, piecewise linear function, by its breakpoints. */
#ifndef CKP_INTEGER_BREAKPOINTS_H
#define CKP_INTEGER_BREAKPOINTS_H

#include "support/arithmetic.h"

typedef struct {
    double at, rise; /* where the slope changes, and by how much; the rise is positive */
    uint32_t index;
} Breakpoint;

/* Finds the leftmost breakpoint by which the rises add up to `amount`, in linear time on average.
 * Moves the breakpoints before it to the front, and returns its position, or `count` if there is
 * none. */
size_t select_breakpoint(Breakpoint *breakpoints, size_t count, double amount);

#endif

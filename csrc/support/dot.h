/* The dot product and the "axpy" loop, in which the matrix products and factorisations of chance/,
 * semidefinite/ and integer/ spend their time. Call them from VECTORISED functions. */
#ifndef CKP_SUPPORT_DOT_H
#define CKP_SUPPORT_DOT_H

#include "support/lanes.h"

#include <stddef.h>

/* Returns a.b. It keeps two independent sums, so that the processor can overlap the additions. */
static inline double dot(size_t n, const double *a, const double *b) {
    Lanes even = {0}, odd = {0};
    size_t i = 0;
    for (; i + 2 * LANES <= n; i += 2 * LANES) {
        even += LOAD(a + i) * LOAD(b + i);
        odd += LOAD(a + i + LANES) * LOAD(b + i + LANES);
    }
    even += odd;
    double total = lanes_total(&even);
    for (; i < n; i++)
        total += a[i] * b[i];
    return total;
}

static inline void add_multiple(size_t n, double multiple, const double *restrict row,
                                double *restrict sum) {
    for (size_t i = 0; i < n; i++)
        sum[i] += multiple * row[i];
}

#endif

/* The short vectors that stand for items in the semidefinite relaxation. Single precision is
 * enough, because they only suggest multipliers and no bound depends on their accuracy. */
#ifndef CKP_SEMIDEFINITE_VECTOR_H
#define CKP_SEMIDEFINITE_VECTOR_H

#include "support/arithmetic.h"

enum { DIMENSIONS = 16 };

#if defined(__GNUC__) && !defined(CKP_PORTABLE)
typedef float Floats __attribute__((vector_size(32), aligned(4), may_alias));
#else
typedef float Floats;
#endif

enum { PIECES = DIMENSIONS * sizeof(float) / sizeof(Floats) };

typedef union {
    float at[DIMENSIONS];
    Floats piece[PIECES];
} Vector;

/* Returns the inner product. The order of its additions is fixed, so that every build gives the
 * same bits. */
static inline float inner(const Vector *a, const Vector *b) {
    Vector terms;
    for (int i = 0; i < PIECES / 2; i++)
        terms.piece[i] =
            a->piece[i] * b->piece[i] + a->piece[i + PIECES / 2] * b->piece[i + PIECES / 2];
    const float *t = terms.at;
    return ((t[0] + t[4]) + (t[2] + t[6])) + ((t[1] + t[5]) + (t[3] + t[7]));
}

static inline float length(const Vector *v) {
    return sqrtf(inner(v, v));
}

static inline void add_scaled(Vector *sum, float multiple, const Vector *v) {
    for (int i = 0; i < PIECES; i++)
        sum->piece[i] += multiple * v->piece[i];
}

static inline void rescale(Vector *v, float multiple) {
    for (int i = 0; i < PIECES; i++)
        v->piece[i] *= multiple;
}

/* Each entry lies between -1 and 1, and none is 0. */
static inline Vector random_vector(uint64_t *seed) {
    Vector v;
    for (int i = 0; i < DIMENSIONS; i++)
        v.at[i] = ((float)random_index(seed, 1024) - 511.5f) / 512;
    return v;
}

#endif

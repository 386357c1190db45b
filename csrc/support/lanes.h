/* SIMD for the core's inner loops. A Lanes value is a few doubles, in the vector types of GCC and
 * Clang. With other compilers, or with CKP_PORTABLE, the same code runs on one double at a time. */
#ifndef CKP_SUPPORT_LANES_H
#define CKP_SUPPORT_LANES_H

#include <math.h>
#include <stdint.h>

#if defined(__GNUC__) && !defined(CKP_PORTABLE)

/* A VECTORISED function is compiled twice, and the loader picks AVX2 if the processor has it. Both
 * copies add in the same order, so they give the same bits. It must be static, which every
 * compiler can dispatch. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
enum { LANES = 4 };
#else
#define VECTORISED
enum { LANES = 2 };
#endif

typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t LaneBits __attribute__((vector_size(8 * LANES)));

/* Lane by lane, WHERE is `condition ? value : 0` and CHOOSE is `condition ? yes : no`. */
#define WHERE(condition, value) ((Lanes)((LaneBits)(condition) & (LaneBits)(value)))
#define CHOOSE(condition, yes, no)                                                                 \
    ((Lanes)(((LaneBits)(condition) & (LaneBits)(yes)) | (~(LaneBits)(condition) & (LaneBits)(no))))
#define LANE(value, lane) ((value)[lane])
#define ABSOLUTE(value) ((Lanes)((LaneBits)(value) & INT64_MAX))

#else

#define VECTORISED
enum { LANES = 1 };
typedef double Lanes;

#define WHERE(condition, value) ((condition) ? (value) : 0)
#define CHOOSE(condition, yes, no) ((condition) ? (yes) : (no))
#define LANE(value, lane) (value)
#define ABSOLUTE(value) fabs(value)

#endif

#define LOAD(address) (*(const Lanes *)(address))
#define STORE(address, value) (*(Lanes *)(address) = (value))

static inline double lanes_total(const Lanes *lanes) {
    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += ((const double *)lanes)[lane];
    return total;
}

#endif

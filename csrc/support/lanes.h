/* SIMD for the core's inner loops. A Lanes value is a few doubles, in the vector types of GCC and
 * Clang. With other compilers, or with CKP_PORTABLE, the same code runs on one double at a time. */
#ifndef CKP_SUPPORT_LANES_H
#define CKP_SUPPORT_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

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

/* A helper gets the instructions of a VECTORISED caller only if it is inlined there. */
#define INLINED inline __attribute__((always_inline))

typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t LaneBits __attribute__((vector_size(8 * LANES)));

/* Lane by lane, WHERE is `condition ? value : 0` and CHOOSE is `condition ? yes : no`. */
#define WHERE(condition, value) ((Lanes)((LaneBits)(condition) & (LaneBits)(value)))
#define CHOOSE(condition, yes, no)                                                                 \
    ((Lanes)(((LaneBits)(condition) & (LaneBits)(yes)) | (~(LaneBits)(condition) & (LaneBits)(no))))
#define LANE(value, lane) ((value)[lane])
#define ABSOLUTE(value) ((Lanes)((LaneBits)(value) & INT64_MAX))

/* A Shorts value is as many 16-bit integers as fit in the same space. */
enum { SHORTS = 4 * LANES };
typedef int16_t Shorts __attribute__((vector_size(2 * SHORTS), aligned(2), may_alias));

/* Lane by lane, `value < 0 ? -1 : 0`. */
#define SIGN_MASK(value) ((value) >> 15)

#else

#define VECTORISED
#define INLINED inline
enum { LANES = 1 };
typedef double Lanes;

#define WHERE(condition, value) ((condition) ? (value) : 0)
#define CHOOSE(condition, yes, no) ((condition) ? (yes) : (no))
#define LANE(value, lane) (value)
#define ABSOLUTE(value) fabs(value)

enum { SHORTS = 1 };
typedef int16_t Shorts;
#define SIGN_MASK(value) ((value) < 0 ? -1 : 0)

#endif

#define LOAD(address) (*(const Lanes *)(address))
#define STORE(address, value) (*(Lanes *)(address) = (value))

#define LOAD_SHORTS(address) (*(const Shorts *)(address))
#define STORE_SHORTS(address, value) (*(Shorts *)(address) = (value))

/* Returns the total of lanes that are not negative, which must be below 2^16. They are added four
 * at a time in 64-bit words, and one product then adds up the quarters of a word. */
static inline int64_t shorts_total(const Shorts *lanes) {
    uint64_t words[4] = {0};
    memcpy(words, lanes, sizeof *lanes);
    const uint64_t quarters = words[0] + words[1] + words[2] + words[3];
    return (int64_t)(quarters * UINT64_C(0x0001000100010001) >> 48);
}

static inline double lanes_total(const Lanes *lanes) {
    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += ((const double *)lanes)[lane];
    return total;
}

#endif

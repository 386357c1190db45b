/* SIMD for the core's inner loops. A Lanes value is a few doubles, in the vector types of GCC and
 * Clang. With other compilers, or with CKP_PORTABLE, the same code runs on one double at a time. */
#ifndef CKP_SUPPORT_LANES_H
#define CKP_SUPPORT_LANES_H

#include <math.h>
#include <stdbool.h>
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

/* A Tally counts, in each lane, how often a condition has held. */
typedef LaneBits Tally;
#define TALLY(tally, condition) ((tally) -= (LaneBits)(condition))

/* A Mask keeps a condition for each lane. Masks are combined by & and |. */
typedef LaneBits Mask;

/* LANES_WHERE has a bit for each lane in which the condition holds, from the lowest bit up. */
#define LANES_WHERE(condition) sign_bits((const Lanes[]){(Lanes)(condition)})

static INLINED unsigned sign_bits(const Lanes *lanes) {
    unsigned bits = 0;
#ifdef __x86_64__
    typedef double TwoLanes __attribute__((vector_size(16)));
    for (int lane = 0; lane < LANES; lane += 2)
        bits |= (unsigned)__builtin_ia32_movmskpd((TwoLanes){(*lanes)[lane], (*lanes)[lane + 1]})
                << lane;
#else
    for (int lane = 0; lane < LANES; lane++)
        bits |= (unsigned)(((LaneBits)*lanes)[lane] & 1) << lane;
#endif
    return bits;
}

/* Lane by lane, `flags[lane] & 1 ? value : 0`, for flags that are bytes. */
#define WHERE_FLAGGED(flags, value) WHERE(FLAGS_OF(flags) != 0, value)
#if defined(__x86_64__) && defined(__GLIBC__)
#define FLAGS_OF(flags) ((LaneBits){1, 1 << 8, 1 << 16, 1 << 24} & (int64_t)four_bytes(flags))
static INLINED uint32_t four_bytes(const uint8_t *bytes) {
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}
#else
#define FLAGS_OF(flags) ((LaneBits){(flags)[0], (flags)[1]} & 1)
#endif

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
#define LANES_WHERE(condition) ((unsigned)(condition))
typedef int64_t Tally, Mask;
#define TALLY(tally, condition) ((tally) += (condition))
#define WHERE_FLAGGED(flags, value) WHERE(*(flags) & 1, value)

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

static INLINED int64_t tally_total(const Tally *tally) {
    int64_t total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += LANE(*tally, lane);
    return total;
}

/* A sum that must have the same bits on every processor is kept in STRIPE partial sums, whatever
 * the number of lanes. Its loop takes a stripe of that many entries at a time, in PARTS vectors.
 * Arrays that are read in this way are padded to whole stripes. */
enum { STRIPE = 8, PARTS = STRIPE / LANES };

static INLINED double stripe_total(const Lanes parts[PARTS]) {
    const double *sums = (const double *)parts;
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
           ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/* Fills the stripe after the first n entries with zeros. */
static inline void pad(double *values, size_t n) {
    memset(values + n, 0, STRIPE * sizeof *values);
}

/* Appends first + lane to a list of `count` indices, for each lane that has its bit set, and
 * returns the new count. It has no branch, but needs room for four more indices. */
static INLINED size_t list_lanes(uint32_t *list, size_t count, size_t first, unsigned bits) {
    static const uint32_t SET_BITS[16][4] = {
        {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    static const uint8_t HOW_MANY[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    uint32_t indices[LANES];
    for (int lane = 0; lane < LANES; lane++)
        indices[lane] = (uint32_t)first + SET_BITS[bits][lane];
    memcpy(list + count, indices, sizeof indices);
    return count + HOW_MANY[bits];
}

/* Returns whether a condition holds anywhere in a stripe. */
static INLINED bool stripe_any(const Mask holds[PARTS]) {
    Mask any = holds[0];
    for (size_t part = 1; part < PARTS; part++)
        any |= holds[part];
    return LANES_WHERE(any) != 0;
}

/* Does what list_lanes does, for the entries of a stripe where a condition holds. It is for
 * conditions that are rare, so it first tests the stripe as a whole. */
static INLINED size_t list_stripe(uint32_t *list, size_t count, size_t first,
                                  const Mask holds[PARTS]) {
    if (stripe_any(holds))
        for (size_t part = 0; part < PARTS; part++)
            count = list_lanes(list, count, first + part * LANES, LANES_WHERE(holds[part]));
    return count;
}

/* Returns whether any of a stripe of bytes has this bit set. */
static INLINED bool stripe_has_bit(const uint8_t *bytes, uint8_t bit) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return (word & bit * UINT64_C(0x0101010101010101)) != 0;
}

/* Writes a byte for each lane, which is 1 if the lane has its bit set and otherwise 0. */
static INLINED void store_flags(uint8_t *flags, unsigned bits) {
    static const uint8_t FLAGS[16][4] = {{0, 0, 0, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}, {1, 1, 0, 0},
                                         {0, 0, 1, 0}, {1, 0, 1, 0}, {0, 1, 1, 0}, {1, 1, 1, 0},
                                         {0, 0, 0, 1}, {1, 0, 0, 1}, {0, 1, 0, 1}, {1, 1, 0, 1},
                                         {0, 0, 1, 1}, {1, 0, 1, 1}, {0, 1, 1, 1}, {1, 1, 1, 1}};
    memcpy(flags, FLAGS[bits], LANES);
}

#endif

/* Vectors of LANES 32-bit lanes, for kernels that are written once and compiled for each level.
 *
 * These are the vector types of GCC and Clang. Operators work lane by lane, a scalar operand
 * stands for a vector of copies, a cast keeps the bits, and a comparison gives -1 where it holds
 * and 0 elsewhere. */
#ifndef DCDT_SIMD_H
#define DCDT_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* With four lanes, the steps that compilers make poorly from plain C have an SSE2 and a NEON form.
 * Other processors get the plain C, and so does any build that defines PLAIN_C. */
#if LANES > 4
#include <immintrin.h>
#elif defined(__x86_64__) && !defined(PLAIN_C)
#define WITH_SSE2
#include <emmintrin.h>
#elif defined(__aarch64__) && !defined(PLAIN_C)
#define WITH_NEON
#include <arm_neon.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define ROUND_UP(n, unit) (((n) + (unit) - 1) / (unit) * (unit))

/* A short loop is unrolled in full so that the arrays it indexes can stay in registers. */
#define UNROLL _Pragma("GCC unroll 16")
#define UNROLL_BY_4 _Pragma("GCC unroll 4")
#define DO_NOT_UNROLL _Pragma("GCC unroll 1")

/* VECTORIZE promises that no turn of the loop reads what another writes. */
#if defined(__clang__)
#define VECTORIZE _Pragma("clang loop vectorize(assume_safety)")
#else
#define VECTORIZE _Pragma("GCC ivdep")
#endif

/* IN_REGISTER makes the compiler load a vector here and only here, however often it is used. */
#if LANES > 4
#define IN_REGISTER(v) __asm__("" : "+v"(v))
#elif defined(WITH_SSE2)
#define IN_REGISTER(v) __asm__("" : "+x"(v))
#else
#define IN_REGISTER(v)
#endif

/* SHUFFLE picks lanes by their numbers, which run through `a` and on through `b`. */
#if defined(__clang__)
#define SHUFFLE(index_type, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(index_type, a, b, ...) __builtin_shuffle(a, b, (index_type){__VA_ARGS__})
#endif

enum {
    DOUBLE_LANES = LANES / 2,
    SHORT_LANES = 2 * LANES,
    CACHE_LINE = 64,
};

typedef float vf __attribute__((vector_size(4 * LANES)));
typedef int32_t vi __attribute__((vector_size(4 * LANES)));
typedef uint32_t vu __attribute__((vector_size(4 * LANES)));
typedef double vd __attribute__((vector_size(4 * LANES)));       /* DOUBLE_LANES lanes */
typedef int16_t vs __attribute__((vector_size(4 * LANES)));      /* SHORT_LANES lanes */
typedef int16_t vs_half __attribute__((vector_size(2 * LANES))); /* LANES lanes */

/* Returns zeroed memory that is aligned for any vector, or NULL. The caller frees it. */
static inline void *scratch(size_t bytes) {
    void *memory; /* Builds for older versions of macOS have no aligned_alloc(). */
    if (posix_memalign(&memory, CACHE_LINE, ROUND_UP(bytes, CACHE_LINE)))
        return NULL;
    return memset(memory, 0, bytes);
}

/* No load or store needs an aligned address. */

INLINE vf load(const float *from) {
    vf v;
    memcpy(&v, from, sizeof v);
    return v;
}

/* Loads the lower half of the lanes, and clears the rest. */
INLINE vf load_half(const float *from) {
    vf v = {0};
    memcpy(&v, from, sizeof v / 2);
    return v;
}

INLINE vd load_doubles(const double *from) {
    vd v;
    memcpy(&v, from, sizeof v);
    return v;
}

/* Loads LANES 16-bit integers, and widens them. */
INLINE vi load_shorts(const int16_t *from) {
#if LANES == 16
    return (vi)_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)from));
#elif LANES == 8
    return (vi)_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)from));
#elif defined(WITH_SSE2)
    const __m128i narrow = _mm_loadl_epi64((const void *)from);
    return (vi)_mm_unpacklo_epi16(narrow, narrow) >> 16;
#elif defined(WITH_NEON)
    return (vi)vmovl_s16(vld1_s16(from));
#else
    vs_half v;
    memcpy(&v, from, sizeof v);
    return __builtin_convertvector(v, vi);
#endif
}

INLINE void store(float *to, vf v) {
    memcpy(to, &v, sizeof v);
}

INLINE void store_half(float *to, vf v) {
    memcpy(to, &v, sizeof v / 2);
}

INLINE void store_doubles(double *to, vd v) {
    memcpy(to, &v, sizeof v);
}

INLINE void store_shorts(int16_t *to, vi v) {
    const vs_half narrow = __builtin_convertvector(v, vs_half);
    memcpy(to, &narrow, sizeof narrow);
}

/* Puts `x` in every lane. */
INLINE vf splat(float x) {
    return x - (vf){0};
}

/* Returns 0, 1, 2 and so on. */
INLINE vi lane_numbers(void) {
    vi v;
    UNROLL
    for (int i = 0; i < LANES; i++)
        v[i] = i;
    return v;
}

INLINE vf to_float(vi v) {
    return __builtin_convertvector(v, vf);
}

INLINE vi to_int(vf v) {
    return __builtin_convertvector(v, vi);
}

/* Keeps the lanes in which a comparison holds, and clears the rest. */
INLINE vf keep(vi holds, vf v) {
    return (vf)(holds & (vi)v);
}

INLINE vf vabs(vf v) {
    return (vf)((vi)v & INT32_MAX);
}

/* vmin() and vmax() give `b` where `a` is NaN. */
INLINE vf vmin(vf a, vf b) {
#if LANES == 16
    return _mm512_min_ps(a, b);
#elif LANES == 8
    return _mm256_min_ps(a, b);
#elif defined(WITH_SSE2)
    return _mm_min_ps(a, b);
#elif defined(WITH_NEON)
    return (vf)vminnmq_f32((float32x4_t)a, (float32x4_t)b);
#else
    const vi take_a = a < b;
    return (vf)((take_a & (vi)a) | (~take_a & (vi)b));
#endif
}

INLINE vf vmax(vf a, vf b) {
#if LANES == 16
    return _mm512_max_ps(a, b);
#elif LANES == 8
    return _mm256_max_ps(a, b);
#elif defined(WITH_SSE2)
    return _mm_max_ps(a, b);
#elif defined(WITH_NEON)
    return (vf)vmaxnmq_f32((float32x4_t)a, (float32x4_t)b);
#else
    const vi take_a = a > b;
    return (vf)((take_a & (vi)a) | (~take_a & (vi)b));
#endif
}

/* Adds `x` to `sum` in the lanes where a < b. */
INLINE vf add_if_less(vf sum, vf x, vf a, vf b) {
#if LANES == 16
    return _mm512_mask_add_ps(sum, _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), sum, x);
#else
    return sum + keep(a < b, x);
#endif
}

/* Returns a bit for each lane, which is set if a comparison holds there. */
INLINE unsigned lane_bits(vi holds) {
#if LANES == 16
    return _mm512_movepi32_mask((__m512i)holds);
#elif LANES == 8
    return _mm256_movemask_ps((vf)holds);
#elif defined(WITH_SSE2)
    return _mm_movemask_ps((vf)holds);
#else
    const vi bits = holds & (vi){1, 2, 4, 8};
#if defined(WITH_NEON)
    return vaddvq_s32((int32x4_t)bits);
#else
    return bits[0] | bits[1] | bits[2] | bits[3];
#endif
#endif
}

INLINE int any_lane(vi holds) {
    return lane_bits(holds) != 0;
}

INLINE double sum_of_lanes(vf v) {
    double sum = 0;
    for (int i = 0; i < LANES; i++)
        sum += v[i];
    return sum;
}

#endif

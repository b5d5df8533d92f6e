/* Vectors of LANES floats, for kernels that are written once and compiled for each level. */
#ifndef DCDT_SIMD_H
#define DCDT_SIMD_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#if LANES > 4
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define ROUND_UP(n, unit) (((n) + (unit) - 1) / (unit) * (unit))

typedef float vf __attribute__((vector_size(4 * LANES)));
typedef int32_t vi __attribute__((vector_size(4 * LANES)));
typedef uint32_t vu __attribute__((vector_size(4 * LANES)));
typedef double vd __attribute__((vector_size(4 * LANES)));
typedef int16_t vs __attribute__((vector_size(4 * LANES)));
typedef int16_t vs_half __attribute__((vector_size(2 * LANES)));

#if defined(__clang__)
#define SHUFFLE(type, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(type, a, b, ...) __builtin_shuffle(a, b, (type){__VA_ARGS__})
#endif

/* A row of 8x8 blocks is handled TILE columns at a time, in PARTS vectors. */
enum { TILE = LANES > 8 ? LANES : 8, PARTS = TILE / LANES, DOUBLES = LANES / 2 };

INLINE vf load(const float *p) { vf v; memcpy(&v, p, sizeof v); return v; }
INLINE vf load_half(const float *p) { vf v = {0}; memcpy(&v, p, sizeof v / 2); return v; }
INLINE vd load_doubles(const double *p) { vd v; memcpy(&v, p, sizeof v); return v; }
INLINE void store(float *p, vf v) { memcpy(p, &v, sizeof v); }
INLINE void store_doubles(double *p, vd v) { memcpy(p, &v, sizeof v); }
INLINE vf splat(float x) { return x - (vf){0}; }
INLINE vf to_float(vi v) { return __builtin_convertvector(v, vf); }
INLINE vf keep(vi mask, vf v) { return (vf)(mask & (vi)v); }
INLINE vf vabs(vf v) { return (vf)((vi)v & INT32_MAX); }

INLINE vi load_shorts(const int16_t *p) {
#if LANES == 16
    return (vi)_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)p));
#elif LANES == 8
    return (vi)_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)p));
#else
    vs_half v;
    memcpy(&v, p, sizeof v);
    return __builtin_convertvector(v, vi);
#endif
}

#if LANES == 16
INLINE vf vmin(vf a, vf b) { return _mm512_min_ps(a, b); }
INLINE vf vmax(vf a, vf b) { return _mm512_max_ps(a, b); }
/* Good to 14 bits, for x > 0. */
INLINE vf rough_sqrt(vf x) { return x * _mm512_rsqrt14_ps(x); }
INLINE vf add_if_less(vf sum, vf x, vf a, vf b) {
    return _mm512_mask_add_ps(sum, _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), sum, x);
}
#else
INLINE vf add_if_less(vf sum, vf x, vf a, vf b) { return sum + keep(a < b, x); }
#if LANES == 8
INLINE vf vmin(vf a, vf b) { return _mm256_min_ps(a, b); }
INLINE vf vmax(vf a, vf b) { return _mm256_max_ps(a, b); }
INLINE vf rough_sqrt(vf x) { return _mm256_sqrt_ps(x); }
#else
INLINE vf vmin(vf a, vf b) { return (vf)(((a < b) & (vi)a) | (~(a < b) & (vi)b)); }
INLINE vf vmax(vf a, vf b) { return (vf)(((a > b) & (vi)a) | (~(a > b) & (vi)b)); }
INLINE vf rough_sqrt(vf x) { return (vf){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])}; }
#endif
#endif

INLINE double total(vf v) {
    double sum = 0;
    for (int i = 0; i < LANES; i++) sum += v[i];
    return sum;
}

INLINE vi lane_numbers(void) {
    vi v;
    UNROLL for (int i = 0; i < LANES; i++) v[i] = i;
    return v;
}

INLINE vf polynomial(vf x, const float *highest_first, int terms) {
    vf sum = splat(highest_first[0]);
    UNROLL for (int i = 1; i < terms; i++) sum = sum * x + highest_first[i];
    return sum;
}

/* Both polynomials are Chebyshev interpolants, good to about 2e-7. */
INLINE vf vlog2(vf x) {
    static const float log2_of_1_plus_f_over_f[] = {
        -1.42759734e-01f, 2.32652579e-01f, -2.49271822e-01f, 2.87288882e-01f,
        -3.60225182e-01f, 4.80916708e-01f, -7.21352931e-01f, 1.44269499e+00f,
    };
    vi exponent = ((vi)x - 0x3F3504F3) >> 23; /* so that the rest is between sqrt(1/2) and sqrt(2) */
    vf f = (vf)((vi)x - (exponent << 23)) - 1;
    return to_float(exponent) + f * polynomial(f, log2_of_1_plus_f_over_f, 8);
}

/* For |x| <= 125. */
INLINE vf vexp2(vf x) {
    static const float exp2_near_zero[] = {
        1.33908634e-03f, 9.67603192e-03f, 5.55035711e-02f,
        2.40221075e-01f, 6.93147188e-01f, 1.00000008e+00f,
    };
    vf rounded = x + 0x1.8p23f; /* leaves the nearest integer in the low bits */
    vf fraction = polynomial(x - (rounded - 0x1.8p23f), exp2_near_zero, 6);
    return (vf)((vi)fraction + ((vi)rounded << 23));
}

INLINE vf vpow(vf x, float p) { return vexp2(vmax(vmin(p * vlog2(x), splat(100)), splat(-100))); }

/* Transposes each 8x8 block of a tile. */
INLINE void transpose(vf t[PARTS][8]) {
    vf a[PARTS][8], b[PARTS][8];
#if LANES == 16
#define IN_QUADS(i, j, k, l) \
    i(0), j(0), k(0), l(0), i(4), j(4), k(4), l(4), i(8), j(8), k(8), l(8), i(12), j(12), k(12), l(12)
#elif LANES == 8
#define IN_QUADS(i, j, k, l) i(0), j(0), k(0), l(0), i(4), j(4), k(4), l(4)
#else
#define IN_QUADS(i, j, k, l) i(0), j(0), k(0), l(0)
#endif
#define PICK(x, y, i, j, k, l) SHUFFLE(vi, x, y, IN_QUADS(i +, j +, k +, l +))
    UNROLL for (int p = 0; p < PARTS; p++) {
        UNROLL for (int i = 0; i < 8; i += 2) {
            a[p][i] = PICK(t[p][i], t[p][i + 1], 0, LANES, 1, LANES + 1);
            a[p][i + 1] = PICK(t[p][i], t[p][i + 1], 2, LANES + 2, 3, LANES + 3);
        }
        UNROLL for (int i = 0; i < 8; i += 2) {
            int from = (i & 4) + (i & 2) / 2;
            b[p][i] = PICK(a[p][from], a[p][from + 2], 0, 1, LANES, LANES + 1);
            b[p][i + 1] = PICK(a[p][from], a[p][from + 2], 2, 3, LANES + 2, LANES + 3);
        }
    }
    /* Each 4x4 quarter is now transposed; the two off the diagonal change places. */
    UNROLL for (int i = 0; i < 4; i++) {
        vf top = b[0][i], bottom = b[0][i + 4];
#if LANES == 16
        t[0][i] = SHUFFLE(vi, top, bottom, 0, 1, 2, 3, 16, 17, 18, 19, 8, 9, 10, 11, 24, 25, 26, 27);
        t[0][i + 4] =
            SHUFFLE(vi, top, bottom, 4, 5, 6, 7, 20, 21, 22, 23, 12, 13, 14, 15, 28, 29, 30, 31);
#elif LANES == 8
        t[0][i] = SHUFFLE(vi, top, bottom, 0, 1, 2, 3, 8, 9, 10, 11);
        t[0][i + 4] = SHUFFLE(vi, top, bottom, 4, 5, 6, 7, 12, 13, 14, 15);
#else
        t[0][i] = top, t[1][i] = bottom, t[0][i + 4] = b[1][i], t[1][i + 4] = b[1][i + 4];
#endif
    }
}

/* Zeroed, and aligned for any vector. */
static inline void *scratch(size_t bytes) {
    void *p = aligned_alloc(64, ROUND_UP(bytes, 64));
    return p ? memset(p, 0, bytes) : NULL;
}

#endif

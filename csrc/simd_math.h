/* Roots, logarithms and powers of vectors. The two polynomials are Chebyshev interpolants, which
 * are good to about 2e-7. */
#ifndef DCDT_SIMD_MATH_H
#define DCDT_SIMD_MATH_H

#include "simd.h"

enum {
    MANTISSA_BITS = 23,
    SQRT_HALF_BITS = 0x3F3504F3, /* the float nearest to sqrt(1/2) */
};

/* The result is good to 14 bits, for x > 0. */
INLINE vf rough_sqrt(vf x) {
#if LANES == 16
    return x * _mm512_rsqrt14_ps(x);
#elif LANES == 8
    return _mm256_sqrt_ps(x);
#elif defined(WITH_SSE2)
    return _mm_sqrt_ps(x);
#elif defined(WITH_NEON)
    return (vf)vsqrtq_f32((float32x4_t)x);
#else
    return (vf){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
#endif
}

INLINE vf polynomial(vf x, const float *highest_first, int terms) {
    vf sum = splat(highest_first[0]);
    UNROLL
    for (int i = 1; i < terms; i++)
        sum = sum * x + highest_first[i];
    return sum;
}

/* Writes x as 2^exponent * (1 + f), with 1 + f between sqrt(1/2) and sqrt(2). */
INLINE vf vlog2(vf x) {
    enum {
        TERMS = 8,
    };
    static const float log2_of_1_plus_f_over_f[TERMS] = {
        -1.42759734e-01f, 2.32652579e-01f, -2.49271822e-01f, 2.87288882e-01f,
        -3.60225182e-01f, 4.80916708e-01f, -7.21352931e-01f, 1.44269499e+00f,
    };
    const vi exponent = ((vi)x - SQRT_HALF_BITS) >> MANTISSA_BITS;
    const vf f = (vf)((vi)x - (exponent << MANTISSA_BITS)) - 1;
    return to_float(exponent) + f * polynomial(f, log2_of_1_plus_f_over_f, TERMS);
}

/* Writes x as an integer plus a fraction of at most 1/2. It needs |x| <= 125. */
INLINE vf vexp2(vf x) {
    enum {
        TERMS = 6,
    };
    static const float exp2_near_zero[TERMS] = {
        1.33908634e-03f, 9.67603192e-03f, 5.55035711e-02f,
        2.40221075e-01f, 6.93147188e-01f, 1.00000008e+00f,
    };
    /* Adding this leaves the nearest integer in the low bits of the mantissa. */
    const float rounder = 0x1.8p23f;
    const vf shifted = x + rounder;
    const vf fraction = x - (shifted - rounder);
    const vf power = polynomial(fraction, exp2_near_zero, TERMS);
    return (vf)((vi)power + ((vi)shifted << MANTISSA_BITS));
}

/* The result is held between 2^-100 and 2^100. */
INLINE vf vpow(vf x, float p) {
    const float limit = 100;
    const vf exponent = vmin(p * vlog2(x), splat(limit));
    return vexp2(vmax(exponent, splat(-limit)));
}

#endif

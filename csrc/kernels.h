/* The kernels that exist once for each instruction set, and the choice among them.
 *
 * Planes are contiguous, with sides that are multiples of 8 wherever blocks are involved.
 * A kernel that returns int gives 0, or -1 when it runs out of memory. */
#ifndef DCDT_KERNELS_H
#define DCDT_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "coding/columns.h"

typedef struct {
    int64_t nzac;
    int largest;
    uint32_t checksum;
} Statistics;

/* What dcdt-plus looks at. `pixels` has a border of 4, but of 12 on the right,
 * and `basis` is the DCT matrix. */
typedef struct {
    const int16_t *coefficients;
    const float *steps, *pixels, *rho, *basis;
    int height, width;
    float noise, lambda;
} PlusImage;

/* `weights` is [unit][8 inputs, then the output]; `bias` is [8 rows][unit][16 columns]. */
typedef struct {
    const float *weights, *bias;
    int units;
} Network;

/* [phase][kernel][even, odd][4x4]: see features/gabor_tmpl.h. */
typedef struct {
    const float *taps;
    int size;
} Bank;

/* An image padded on the right, and the number of 8x8 windows to visit in it. */
typedef struct {
    const float *pixels;
    ptrdiff_t stride;
    int rows, columns;
} Windows;

typedef struct {
    const char *name;

    Statistics (*statistics)(const int16_t *coefficients, int height, int width);
    void (*decode)(const int16_t *coefficients, int height, int width, const float *steps,
                   float *pixels);
    void (*transform)(const float *in, int height, int width, const float *matrix,
                      const float *before, const float *after, float *out);
    int (*hill)(const int16_t *coefficients, int height, int width, const float *steps, int first,
                int last, float epsilon, float exponent, int to_dct, float *out);
    int (*correlate)(const double *in, int height, int width, const double *down, int down_taps,
                     const double *across, int across_taps, double *out);
    int (*block_correlate)(const double *in, int height, int width, const double *down,
                           const double *across, int taps, double *out);
    int (*misfit)(const double *in, int height, int width, const double *basis, double *out);
    void (*best_signs)(int16_t *changes, int height, int width, const float *weights,
                       const float *patterns, int most);
    int (*plus_inputs)(const PlusImage *cover, float *out);
    void (*tilts)(Network network, const float *inputs, int rows, int width, float *out);
    int (*plus)(const PlusImage *cover, Network network, float strength, int first, int last,
                float *out);

    void (*entropy)(const float *plus, const float *minus, size_t n, float lambda, double out[2]);
    void (*probabilities)(const float *plus, const float *minus, size_t n, float lambda,
                          float *beta_plus, float *beta_minus);
    void (*draw)(const float *plus, const float *minus, size_t n, float lambda,
                 const uint32_t *random, const int16_t *cover, int16_t *stego);
    /* Returns 1 if there is no solution. */
    int (*viterbi)(const Trellis *trellis, uint8_t *decisions, size_t window, uint8_t *flips);

    int (*gabor_counts)(Windows image, Bank bank, double *out);
    int (*gabor_weights)(Windows image, Bank bank, const float *change, Bank magnitudes,
                         double *out);
    void (*gabor_energy)(Windows image, Bank bank, float *out);
    int (*dct_counts)(const double *pixels, int height, int width, const double *basis,
                      double step, double *out);
    int (*pair_counts)(const int16_t *coefficients, int height, int width, const int32_t *jobs,
                       int job_count, uint32_t *out);
} Kernels;

extern const Kernels kernels_portable, kernels_avx2, kernels_avx512;

/* The levels that this processor runs, from the portable one up; NULL past the last. */
const Kernels *kernels_at(int level);

#endif

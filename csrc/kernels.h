/* The table of kernels. It exists once for each level, which is an instruction set.
 *
 * Each kernel is written once, in a *_tmpl.h file, on the vectors of simd.h. The top of that file
 * says what it computes and where tests/reference.py states the same in NumPy. "The paper" is Su,
 * Ni, Hu and Huang, "New Design Paradigm of Distortion Cost Function for Efficient JPEG
 * Steganography", 2021.
 *
 * A plane is a contiguous array of rows. Coefficients are tiled, so that mode (a, b) of block
 * (m, n) is at row 8m + a and column 8n + b, and `steps` is their 8x8 quantization table. The
 * caller checks all sizes and allocates the results. */
#ifndef DCDT_KERNELS_H
#define DCDT_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "coding/columns.h"

typedef enum {
    OUT_OF_MEMORY = -1,
    DONE = 0,
    NO_SOLUTION = 1,
} Status;

typedef struct {
    int64_t nzac;      /* the number of non-zero AC coefficients */
    int largest;       /* the largest magnitude */
    uint32_t checksum; /* the same at every level */
} Statistics;

/* The last pass of a resize, which scales the columns of gray or RGB pixels. */
typedef struct {
    const uint8_t *before, *after; /* [row][column][channel] */
    const int32_t *first_rows;     /* where in `before` each new row's filter starts */
    const float *weights;          /* [new row][tap] */
    int height, width, channels;   /* of `after` */
    int taps;
} LastPass;

enum {
    ERROR_UNITS = 128, /* to a gray level, in a pixel's rounding error */
    CLIPPED = -128,    /* in place of the error of a pixel that has a channel at 0 or 255 */
};

/* A cover, as dcdt-plus needs it. */
typedef struct {
    const int16_t *coefficients;
    const float *steps;
    const float *basis;  /* the 8x8 DCT matrix */
    float *plus, *minus; /* the costs of +1 and -1 */
    int height, width;
    float noise;  /* the variance that quantization leaves in a smooth area */
    float lambda; /* turns a cost into nats */
    float limit;  /* Only a cost under this is cheap enough to be worth any work. */
} PlusImage;

/* The network of dcdt-plus, which has one hidden layer. */
typedef struct {
    const float *weights; /* [unit][8 input weights, then the output weight] */
    const float *bias;    /* [mode row][unit][8 mode columns, twice over] */
    int units;
} Network;

/* Gabor kernels in the folded form that costs/gabor_tmpl.h describes. */
typedef struct {
    const float *taps; /* [2 phases][size][even, odd][4x4] */
    int size;          /* the number of kernels for each phase, which is even */
} Bank;

/* The 8x8 windows of an image that has 64 columns of padding on its right. */
typedef struct {
    const float *pixels;
    ptrdiff_t stride;
    int rows, columns; /* of the windows' top left corners */
} Windows;

enum {
    PATCH_SIDE = 18, /* the furthest that a filter of PHARM's reaches from a block's corner */
};

typedef struct {
    int32_t place; /* row * PATCH_SIDE + column */
    float weight;
} Tap;

typedef struct {
    const char *name;

    /* These are in costs/. */
    Statistics (*statistics)(const int16_t *coefficients, int height, int width);
    void (*decode)(const int16_t *coefficients, int height, int width, const float *steps,
                   float *pixels);
    void (*transform)(const float *in, int height, int width, const float *matrix,
                      const float *before, const float *after, float *out);
    Status (*hill)(const int16_t *coefficients, int height, int width, const float *steps,
                   int first, int last, float epsilon, float exponent, const float *weights,
                   float *out);
    Status (*correlate)(const double *in, int height, int width, const double *down, int down_taps,
                        const double *across, int across_taps, double *out);
    Status (*block_correlate)(const double *in, int height, int width, const double *down,
                              const double *across, int taps, double *out);
    Status (*misfit)(const double *in, int height, int width, const double *basis, double *out);
    void (*gabor_energy)(Windows image, Bank bank, float *out);
    void (*best_signs)(int16_t *changes, int height, int width, const float *weights,
                       const float *patterns, int most);
    Status (*plus_inputs)(const PlusImage *cover, float *out);
    void (*tilts)(Network network, const float *inputs, int rows, int width, float *out);
    Status (*subtract_tilts)(const PlusImage *cover, Network network, float strength, int first,
                             int last);
    double (*add_flows)(const PlusImage *cover, int first, int last, double *flows);
    void (*subtract_by_cell)(const PlusImage *cover, const float *amounts, int first, int last);

    /* These are in coding/. */
    void (*entropy)(const float *plus, const float *minus, size_t n, float lambda, double out[2]);
    void (*probabilities)(const float *plus, const float *minus, size_t n, float lambda,
                          float *beta_plus, float *beta_minus);
    void (*draw)(const float *plus, const float *minus, size_t n, float lambda,
                 const uint32_t *random, const int16_t *cover, int16_t *stego);
    Status (*viterbi)(const Trellis *trellis, PathPoint *at, uint8_t *decisions, size_t window,
                      uint8_t *flips);

    /* These are in features/. */
    Status (*gabor_counts)(Windows image, Bank bank, double *out);
    Status (*gabor_weights)(Windows image, Bank bank, const float *change, Bank magnitudes,
                            double *out);
    Status (*dct_counts)(const double *pixels, int height, int width, const double *basis,
                         double step, double *out);
    Status (*pair_counts)(const int16_t *coefficients, int height, int width, const int32_t *jobs,
                          int job_count, uint32_t *out);
    Status (*small_responses)(const float *pixels, int height, int width, const Tap *taps,
                              const int32_t *starts, int filters, uint32_t *out);

    /* This is in originals/. */
    Status (*luminance_errors)(const LastPass *pass, int8_t *out);
} Kernels;

extern const Kernels kernels_portable, kernels_avx2, kernels_avx512;

enum {
    LEVEL_PORTABLE,
    LEVEL_AVX2,
    LEVEL_AVX512,
    LEVEL_COUNT,
};

/* Returns a level's kernels, or NULL if this processor cannot run them. */
const Kernels *kernels_at(int level);

#endif

/* The responses of 8x8 windows to a bank of Gabor kernels, at a quarter of the direct cost. GUED,
 * GFR and SCA-GFR are built on them.
 *
 * A half turn leaves a kernel of phase 0 as it is and negates one of phase pi/2, and the kernel
 * for the angle pi - t is the mirror image of that for t. So each window is folded once into 16
 * sums that are even under mirroring and 16 that are odd. If E and O are the responses of those
 * two parts, then the responses to a kernel and to its mirror image are E + O and E - O.
 *
 * NumPy:  gabor() in tests/reference.py gives the kernels before folding.
 * Source: Song, Liu, Yang, Luo and Zhang, "Steganalysis of Adaptive JPEG Steganography Using 2D
 *         Gabor Filters", 2015. */
#ifndef DCDT_GABOR_TMPL_H
#define DCDT_GABOR_TMPL_H

#include "kernels.h"
#include "simd.h"

enum {
    PHASE_ZERO,
    PHASE_HALF_PI,
    GABOR_PHASES,
};
enum {
    EVEN,
    ODD,
    PARITIES,
};

/* A run is the windows, side by side, that are handled at once. */
enum {
    RUN_VECTORS = 4,
    RUN_WINDOWS = RUN_VECTORS * LANES,
    FOLDED_TAPS = 4 * 4,
    TAPS_PER_KERNEL = PARITIES * FOLDED_TAPS,
    KERNELS_AT_ONCE = 2,
};

typedef struct {
    vf sums[PARITIES][FOLDED_TAPS][RUN_VECTORS];
} Folded;

/* E and O of one kernel, for a run. */
typedef struct {
    vf part[PARITIES][RUN_VECTORS];
} Response;

/* Folds the run whose first window has its top left at `corner`. Kernels that sum to zero ignore
 * a constant, so for them a pixel near the centre is subtracted before it can cost precision. */
INLINE void fold(const float *corner, ptrdiff_t stride, int phase, int sums_to_zero, Folded *out) {
    const float half_turn = phase == PHASE_ZERO ? 1 : -1;
    for (int r = 0; r < RUN_VECTORS; r++) {
        const float *window = corner + r * LANES;
        vf offset = {0};
        if (sums_to_zero && phase == PHASE_ZERO)
            offset = 4 * load(window + 3 * stride + 3);
        for (int u = 0; u < 4; u++) {
            const float *top = window + u * stride;
            const float *bottom = window + (7 - u) * stride;
            UNROLL
            for (int v = 0; v < 4; v++) {
                const vf diagonal = load(top + v) + half_turn * load(bottom + 7 - v);
                const vf antidiagonal = load(top + 7 - v) + half_turn * load(bottom + v);
                out->sums[EVEN][4 * u + v][r] = diagonal + antidiagonal - offset;
                out->sums[ODD][4 * u + v][r] = diagonal - antidiagonal;
            }
        }
    }
}

INLINE void fold_pixels(Windows image, int y, int x, int phase, Folded *out) {
    const int sums_to_zero = 1;
    fold(image.pixels + y * image.stride + x, image.stride, phase, sums_to_zero, out);
}

#if defined(WITH_NEON)

/* NEON multiplies by any lane of a register, so one load brings four taps. */
INLINE vf add_four_taps(vf sum, const vf in[4], vf taps) {
    sum = vfmaq_laneq_f32(sum, in[0], taps, 0);
    sum = vfmaq_laneq_f32(sum, in[1], taps, 1);
    sum = vfmaq_laneq_f32(sum, in[2], taps, 2);
    return vfmaq_laneq_f32(sum, in[3], taps, 3);
}

INLINE void add_products(const vf sums[FOLDED_TAPS][RUN_VECTORS], const float *taps, vf *first,
                         vf *second) {
    DO_NOT_UNROLL /* or the compiler loads everything first, and spills it */
    for (int t = 0; t < FOLDED_TAPS; t += 4) {
        UNROLL
        for (int r = 0; r < RUN_VECTORS; r++) {
            const vf four[4] = {sums[t][r], sums[t + 1][r], sums[t + 2][r], sums[t + 3][r]};
            first[r] = add_four_taps(first[r], four, load(taps + t));
            second[r] = add_four_taps(second[r], four, load(taps + TAPS_PER_KERNEL + t));
        }
    }
}

#else

INLINE void add_products(const vf sums[FOLDED_TAPS][RUN_VECTORS], const float *taps, vf *first,
                         vf *second) {
    UNROLL
    for (int t = 0; t < FOLDED_TAPS; t++) {
        UNROLL
        for (int r = 0; r < RUN_VECTORS; r++) {
            vf sum = sums[t][r];
            IN_REGISTER(sum);
            first[r] += taps[t] * sum;
            second[r] += taps[TAPS_PER_KERNEL + t] * sum;
#if defined(WITH_SSE2)
            /* Left alone, the compiler makes all the products first, and spills them. */
            IN_REGISTER(first[r]);
            IN_REGISTER(second[r]);
#endif
        }
    }
}

#endif

/* Gives the responses to kernels k and k + 1, which share their loads. */
INLINE void respond(const Folded *in, Bank bank, int phase, int k, Response out[KERNELS_AT_ONCE]) {
    const float *taps = bank.taps + TAPS_PER_KERNEL * (phase * bank.size + k);
    UNROLL
    for (int parity = 0; parity < PARITIES; parity++) {
        vf first[RUN_VECTORS] = {0}, second[RUN_VECTORS] = {0};
        add_products(in->sums[parity], taps + FOLDED_TAPS * parity, first, second);
        UNROLL
        for (int r = 0; r < RUN_VECTORS; r++) {
            out[0].part[parity][r] = first[r];
            out[1].part[parity][r] = second[r];
        }
    }
}

#endif

/* Histograms of residuals by magnitude and by position in the JPEG grid, for DCTR and GFR.
 *
 * A residual's magnitude, in units of the histogram's step, is rounded to a bin from 0 to 4. Rows
 * y and 8 - y of the grid are alike by symmetry, and form one row class. The kernels give
 * cumulative sums, as [ROW_CLASSES][8 columns of the grid][BINS]: entry b is for the bins up to b.
 * The caller merges the columns and takes the differences.
 *
 * NumPy:  phase_histogram() in tests/reference.py.
 * Source: Holub and Fridrich, "Low-Complexity Features for JPEG Steganalysis Using Undecimated
 *         DCT", 2015. */
#ifndef DCDT_PHASES_TMPL_H
#define DCDT_PHASES_TMPL_H

#include "simd_math.h"
#include "tile.h"

enum {
    BINS = 5,
    LAST_BIN = BINS - 1,
    ROW_CLASSES = 5,
    SUMS_PER_CLASS = 8 * BINS,
    SUMS_PER_KERNEL = ROW_CLASSES * SUMS_PER_CLASS,
};

INLINE int row_class(int y) {
    return MIN(y % 8, 8 - y % 8);
}

/* A tally packs the first four cumulative counts into the four bytes of a lane. The last count is
 * that of all residuals, which the caller knows from the image's size. */
enum {
    ONE_IN_EACH_BYTE = 0x01010101,
    TALLY_LIMIT = 255,
};

/* Gives the `ones` for tally(), for the lanes from column x on. Columns from `end` count nothing.
 */
INLINE vu ones_before(int x, int end) {
    return (vu)(lane_numbers() + x < end) & ONE_IN_EACH_BYTE;
}

/* Returns the tally of one residual in each lane: `ones`, moved up by as many bytes as its bin. */
INLINE vu tally(vf residual, vu ones) {
    const vf magnitude = vabs(residual);
#if LANES == 16
    const __m512i shift = _mm512_slli_epi32(_mm512_cvtps_epi32(magnitude), 3);
    return (vu)_mm512_sllv_epi32((__m512i)ones, shift);
#elif LANES == 8
    const __m256i shift = _mm256_slli_epi32(_mm256_cvtps_epi32(magnitude), 3);
    return (vu)_mm256_sllv_epi32((__m256i)ones, shift);
#elif defined(WITH_NEON)
    const int32x4_t bin = vcvtnq_s32_f32((float32x4_t)vmin(magnitude, splat(LAST_BIN)));
    return (vu)vshlq_u32((uint32x4_t)ones, vshlq_n_s32(bin, 3));
#elif defined(WITH_SSE2)
    /* SSE2 cannot shift each lane by its own count. But the float -2^(8 * bin), made an integer,
     * masks the same bytes. For the last bin it overflows to the top bit, which `ones` lacks. */
    const vi bin = (vi)_mm_cvtps_epi32(vmin(magnitude, splat(LAST_BIN)));
    const vf power = (vf)((vi)splat(-1) + (bin << (MANTISSA_BITS + 3)));
    return ones & (vu)_mm_cvttps_epi32(power);
#else
    const vi byte_0 = (magnitude < 0.5f) & 0xFF;
    const vi byte_1 = (magnitude < 1.5f) & 0xFF00;
    const vi byte_2 = (magnitude < 2.5f) & 0xFF0000;
    const vi byte_3 = (magnitude < 3.5f) << 24;
    return ones & (vu)(byte_0 | byte_1 | byte_2 | byte_3);
#endif
}

/* The counts of one row class, for each column of a tile. */
typedef struct {
    vu up_to_bin[PARTS][LAST_BIN];
} Counts;

/* Moves tallies into `counts`. This must be done before a byte passes TALLY_LIMIT. */
INLINE void flush_tallies(vu tallies[PARTS], Counts *counts) {
    UNROLL
    for (int p = 0; p < PARTS; p++) {
        UNROLL
        for (int b = 0; b < LAST_BIN; b++)
            counts->up_to_bin[p][b] += (tallies[p] >> (8 * b)) & 0xFF;
        tallies[p] = (vu){0};
    }
}

/* Moves `counts` into the SUMS_PER_CLASS results of their row class. */
INLINE void flush_counts(Counts *counts, double *out) {
    for (int x = 0; x < TILE; x++)
        for (int b = 0; b < LAST_BIN; b++)
            out[x % 8 * BINS + b] += counts->up_to_bin[x / LANES][b][x % LANES];
    memset(counts, 0, sizeof *counts);
}

#endif

/* Counting residuals by magnitude and by position in the JPEG grid, for DCTR and GFR.
 *
 * Results are cumulative, in an array [5 row classes][8 column phases][SUMS]: entry b counts the
 * magnitudes below b + 1/2, and the last entry counts all. */

enum { SUMS = 5, PHASE_CELLS = 5 * 8 * SUMS };

INLINE int row_class(int y) { return MIN(y % 8, 8 - y % 8); }

/* Four one-byte counters in each lane. `ones` is 0x01010101, or 0 in a lane to be left out. */
INLINE vu tally(vf residual, vu ones) {
    vf size = vabs(residual);
#if LANES == 16
    return (vu)_mm512_sllv_epi32((__m512i)ones, _mm512_slli_epi32(_mm512_cvtps_epi32(size), 3));
#elif LANES == 8
    return (vu)_mm256_sllv_epi32((__m256i)ones, _mm256_slli_epi32(_mm256_cvtps_epi32(size), 3));
#else
    return ones & (vu)(((size < 0.5f) & 0xFF) | ((size < 1.5f) & 0xFF00) |
                       ((size < 2.5f) & 0xFF0000) | (size < 3.5f) << 24);
#endif
}

INLINE vu ones_before(int x, int end) { return (vu)(lane_numbers() + x < end) & 0x01010101; }

/* Byte counters fill quickly, so they are emptied into these. */
typedef struct {
    vu below[PARTS][4];
} Counts;

INLINE void empty_into(Counts *counts, vu packed[PARTS]) {
    UNROLL for (int p = 0; p < PARTS; p++) {
        UNROLL for (int b = 0; b < 4; b++) counts->below[p][b] += packed[p] >> 8 * b & 255;
        packed[p] = (vu){0};
    }
}

/* Adds to one row class. The total, which follows from the image's size, is left to the caller. */
INLINE void report_counts(Counts *counts, double *out) {
    for (int x = 0; x < TILE; x++)
        for (int b = 0; b < 4; b++) out[x % 8 * SUMS + b] += counts->below[x / LANES][b][x % LANES];
    memset(counts, 0, sizeof *counts);
}

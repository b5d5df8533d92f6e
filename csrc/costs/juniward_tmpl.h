/* J-UNIWARD's sum over the wavelet residuals that a change to each coefficient disturbs:
 *
 *     out[8m + a][8n + b] += sum over r, c of down[a][r] * across[c][b] * in[8m + r][8n + c]
 *
 * `in` is the reciprocal of one subband's residuals. The effect of mode (a, b) on that subband is
 * the outer product of row a of `down` and column b of `across`, which each have `taps` values.
 *
 * NumPy:  block_correlate() in tests/reference.py.
 * Source: Holub, Fridrich and Denemark, "Universal Distortion Function for Steganography in an
 *         Arbitrary Domain", 2014. */
#include "filters_tmpl.h"

enum {
    BLOCK_ROW_VECTORS = 8 / DOUBLE_LANES,
    ROWS_AT_ONCE = DOUBLE_LANES, /* which keeps eight sums in registers at every level */
};

/* Adds to ROWS_AT_ONCE rows of one block, from `rows` that are already filtered downwards. */
INLINE void add_across(const double *rows, size_t width, const double *across, int taps,
                       double *out, size_t out_width) {
    vd sum[ROWS_AT_ONCE][BLOCK_ROW_VECTORS] = {0};
    for (int c = 0; c < taps; c++) {
        UNROLL
        for (int a = 0; a < ROWS_AT_ONCE; a++) {
            UNROLL
            for (int v = 0; v < BLOCK_ROW_VECTORS; v++)
                sum[a][v] += rows[a * width + c] * load_doubles(across + 8 * c + v * DOUBLE_LANES);
        }
    }
    UNROLL
    for (int a = 0; a < ROWS_AT_ONCE; a++) {
        UNROLL
        for (int v = 0; v < BLOCK_ROW_VECTORS; v++) {
            double *to = out + a * out_width + v * DOUBLE_LANES;
            store_doubles(to, load_doubles(to) + sum[a][v]);
        }
    }
}

static Status block_correlate(const double *in, int height, int width, const double *down,
                              const double *across, int taps, double *out) {
    const size_t out_height = height - taps + 8;
    const size_t out_width = width - taps + 8;
    double *rows = scratch((size_t)ROWS_AT_ONCE * width * sizeof *rows);
    if (!rows)
        return OUT_OF_MEMORY;
    for (size_t y = 0; y < out_height; y += ROWS_AT_ONCE) {
        const double *block_top = in + y / 8 * 8 * width;
        for (int a = 0; a < ROWS_AT_ONCE; a++)
            filter_1d(block_top, width, down + (y % 8 + a) * taps, taps, width, rows + a * width);
        for (size_t x = 0; x < out_width; x += 8)
            add_across(rows + x, width, across, taps, out + y * out_width + x, out_width);
    }
    free(rows);
    return DONE;
}

/* Correlation with a separable filter, at the places where the filter fits inside the plane.
 *
 * It is in double precision because costs divide by its results, and single precision would turn
 * the zeros of flat areas into noise.
 *
 * NumPy:  correlate() in tests/reference.py.
 * Source: the wavelet residuals of WOW (Holub and Fridrich, 2012) and UNIWARD (Holub, Fridrich and
 *         Denemark, 2014) are its main use. */
#ifndef DCDT_FILTERS_TMPL_H
#define DCDT_FILTERS_TMPL_H

#include "kernels.h"
#include "simd.h"

/* Sets out[x] to the sum over t of taps[t] * in[x + t * step], for `count` values of x. A step of
 * 1 filters along a row, and a step of the plane's width filters down its columns. */
static void filter_1d(const double *in, ptrdiff_t step, const double *taps, int tap_count,
                      int count, double *out) {
    enum {
        VECTORS = 4,
        AT_ONCE = VECTORS * DOUBLE_LANES,
    };
    if (count < AT_ONCE) {
        for (int x = 0; x < count; x++) {
            out[x] = 0;
            for (int t = 0; t < tap_count; t++)
                out[x] += taps[t] * in[x + t * step];
        }
        return;
    }
    for (int next = 0; next < count; next += AT_ONCE) {
        /* The last run overlaps the one before, so as to end with the row. */
        const int x = MIN(next, count - AT_ONCE);
        vd sum[VECTORS] = {0};
        for (int t = 0; t < tap_count; t++) {
            UNROLL
            for (int v = 0; v < VECTORS; v++)
                sum[v] += taps[t] * load_doubles(in + x + t * step + v * DOUBLE_LANES);
        }
        UNROLL
        for (int v = 0; v < VECTORS; v++)
            store_doubles(out + x + v * DOUBLE_LANES, sum[v]);
    }
}

/* The filter is the outer product of `down` and `across`. */
static Status correlate(const double *in, int height, int width, const double *down, int down_taps,
                        const double *across, int across_taps, double *out) {
    const int out_width = width - across_taps + 1;
    double *row = scratch(width * sizeof *row);
    if (!row)
        return OUT_OF_MEMORY;
    for (size_t y = 0; y + down_taps <= (size_t)height; y++) {
        filter_1d(in + y * width, width, down, down_taps, width, row);
        filter_1d(row, 1, across, across_taps, out_width, out + y * out_width);
    }
    free(row);
    return DONE;
}

#endif

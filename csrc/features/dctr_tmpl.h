/* DCTR's histograms of the residuals that the 64 DCT patterns leave at every position.
 *
 * Many residuals lie exactly between two bins, and only double precision tells those from their
 * neighbours.
 *
 * NumPy:  dctr() in tests/reference.py.
 * Source: Holub and Fridrich, "Low-Complexity Features for JPEG Steganalysis Using Undecimated
 *         DCT", 2015. */
#include "costs/filters_tmpl.h"
#include "phases_tmpl.h"

/* Counts one row of magnitudes, which is padded to whole tiles. */
INLINE void count_row(const float *magnitudes, int columns, Counts *counts) {
    const int columns_per_flush = TALLY_LIMIT * TILE;
    for (int start = 0; start < columns; start += columns_per_flush) {
        const int end = MIN(columns, start + columns_per_flush);
        vu tallies[PARTS] = {0};
        for (int x = start; x < end; x += TILE) {
            UNROLL
            for (int p = 0; p < PARTS; p++) {
                const int column = x + p * LANES;
                tallies[p] += tally(load(magnitudes + column), ones_before(column, columns));
            }
        }
        flush_tallies(tallies, counts);
    }
}

/* `basis` is the 8x8 DCT matrix. Adds to `out`, which is [64 modes][SUMS_PER_KERNEL]. */
static Status dct_counts(const double *pixels, int height, int width, const double *basis,
                         double step, double *out) {
    const int histograms = 64 * ROW_CLASSES;
    /* A residual this close to a boundary rounds up, as in the published reference features. */
    const double tie = 5e-6;
    const double per_step = 1 / step;
    const int columns = width - 7;
    const int padded = ROUND_UP(width, TILE);
    Counts *counts =
        scratch(histograms * sizeof *counts + padded * (2 * sizeof(double) + sizeof(float)));
    if (!counts)
        return OUT_OF_MEMORY;
    double *filtered_down = (double *)(counts + histograms);
    double *residuals = filtered_down + padded;
    float *magnitudes = (float *)(residuals + padded);

    for (int y = 0; y + 8 <= height; y++) {
        for (int a = 0; a < 8; a++) {
            filter_1d(pixels + (size_t)y * width, width, basis + 8 * a, 8, width, filtered_down);
            for (int b = 0; b < 8; b++) {
                filter_1d(filtered_down, 1, basis + 8 * b, 8, columns, residuals);
                for (int x = 0; x < padded; x++)
                    magnitudes[x] = fabs(residuals[x]) * per_step + tie;
                count_row(magnitudes, columns, &counts[(8 * a + b) * ROW_CLASSES + row_class(y)]);
            }
        }
    }
    for (int i = 0; i < histograms; i++)
        flush_counts(&counts[i], out + i * SUMS_PER_CLASS);
    free(counts);
    return DONE;
}

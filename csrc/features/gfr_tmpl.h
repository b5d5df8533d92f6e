/* GFR's histograms of Gabor residuals. A kernel and its mirror image are counted together, and the
 * bank's taps come divided by the histogram's step.
 *
 * NumPy:  gfr() in tests/reference.py.
 * Source: Song, Liu, Yang, Luo and Zhang, "Steganalysis of Adaptive JPEG Steganography Using 2D
 *         Gabor Filters", 2015. */
#include "costs/gabor_tmpl.h"
#include "phases_tmpl.h"

INLINE void tally_response(const Response *response, const vu ones[RUN_VECTORS],
                           vu tallies[PARTS]) {
    vu sum[PARTS] = {0};
    UNROLL
    for (int r = 0; r < RUN_VECTORS; r++) {
        const vf even = response->part[EVEN][r];
        const vf odd = response->part[ODD][r];
        sum[r % PARTS] += tally(even + odd, ones[r]) + tally(even - odd, ones[r]);
    }
    UNROLL
    for (int p = 0; p < PARTS; p++)
        tallies[p] += sum[p];
}

/* Counts the rows of one class, into a Counts for each kernel of one phase. */
static void count_class(Windows image, Bank bank, int phase, int class, vu (*tallies)[PARTS],
                        Counts *counts) {
    const int runs_per_flush = TALLY_LIMIT / (2 * RUN_VECTORS);
    int runs = 0;
    for (int y = 0; y < image.rows; y++) {
        if (row_class(y) != class)
            continue;
        for (int x = 0; x < image.columns; x += RUN_WINDOWS) {
            Folded folded;
            fold_pixels(image, y, x, phase, &folded);
            vu ones[RUN_VECTORS];
            for (int r = 0; r < RUN_VECTORS; r++)
                ones[r] = ones_before(x + r * LANES, image.columns);
            for (int k = 0; k < bank.size; k += KERNELS_AT_ONCE) {
                Response responses[KERNELS_AT_ONCE];
                respond(&folded, bank, phase, k, responses);
                UNROLL
                for (int i = 0; i < KERNELS_AT_ONCE; i++)
                    tally_response(&responses[i], ones, tallies[k + i]);
            }
            runs++;
            if (runs % runs_per_flush == 0) {
                for (int k = 0; k < bank.size; k++)
                    flush_tallies(tallies[k], &counts[k]);
            }
        }
    }
    for (int k = 0; k < bank.size; k++)
        flush_tallies(tallies[k], &counts[k]);
}

/* Adds to `out`, which is [phase][kernel][SUMS_PER_KERNEL]. */
static Status gabor_counts(Windows image, Bank bank, double *out) {
    Counts *counts = scratch(bank.size * (sizeof *counts + PARTS * sizeof(vu)));
    if (!counts)
        return OUT_OF_MEMORY;
    vu(*tallies)[PARTS] = (void *)(counts + bank.size);
    for (int phase = 0; phase < GABOR_PHASES; phase++) {
        for (int class = 0; class < ROW_CLASSES; class ++) {
            count_class(image, bank, phase, class, tallies, counts);
            double *sums = out + phase * bank.size * SUMS_PER_KERNEL + class * SUMS_PER_CLASS;
            for (int k = 0; k < bank.size; k++)
                flush_counts(&counts[k], sums + k * SUMS_PER_KERNEL);
        }
    }
    free(counts);
    return DONE;
}

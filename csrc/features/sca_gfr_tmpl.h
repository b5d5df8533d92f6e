/* SCA-GFR's histograms, which are GFR's with each residual weighted by how far embedding is likely
 * to move it. `change` is the expected change in each pixel. A residual's weight is the square
 * root of the response of `change` to the magnitudes of the kernel's taps.
 *
 * NumPy:  gfr() in tests/reference.py, given `change`.
 * Source: Denemark, Boroumand and Fridrich, "Steganalysis Features for Content-Adaptive JPEG
 *         Steganography", 2016. */
#include "costs/gabor_tmpl.h"
#include "phases_tmpl.h"
#include "simd_math.h"

/* Each histogram is normalized by its own weight, so a kernel and its mirror image stay apart. */
enum {
    MIRROR_IMAGES = 2,
};

/* The weights of one row class, for each column of a tile. */
typedef struct {
    vf up_to_bin[MIRROR_IMAGES][PARTS][BINS];
} Weights;

/* `inside` is 1 for the windows that lie in the image, and 0 for those in its padding. */
INLINE void add_weights(const Response *residual, const Response *change,
                        const vf inside[RUN_VECTORS], Weights *weights) {
    const float least_change = 1e-30f; /* since rough_sqrt() does not take zero */
    UNROLL
    for (int mirror = 0; mirror < MIRROR_IMAGES; mirror++) {
        const float sign = mirror ? -1 : 1;
        UNROLL
        for (int p = 0; p < PARTS; p++) {
            vf sums[BINS];
            UNROLL
            for (int b = 0; b < BINS; b++)
                sums[b] = weights->up_to_bin[mirror][p][b];
            UNROLL
            for (int r = p; r < RUN_VECTORS; r += PARTS) {
                const vf magnitude = vabs(residual->part[EVEN][r] + sign * residual->part[ODD][r]);
                const vf expected = change->part[EVEN][r] + sign * change->part[ODD][r];
                const vf weight = rough_sqrt(vmax(expected, splat(least_change))) * inside[r];
                UNROLL
                for (int b = 0; b < LAST_BIN; b++)
                    sums[b] = add_if_less(sums[b], weight, magnitude, splat(b + 0.5f));
                sums[LAST_BIN] += weight;
            }
            UNROLL
            for (int b = 0; b < BINS; b++)
                weights->up_to_bin[mirror][p][b] = sums[b];
        }
    }
}

/* Moves the weights of each kernel into the results of their row class. */
static void flush_weights(Weights *weights, int kernels, double *out) {
    for (int k = 0; k < kernels; k++) {
        for (int mirror = 0; mirror < MIRROR_IMAGES; mirror++) {
            double *sums = out + (MIRROR_IMAGES * k + mirror) * SUMS_PER_KERNEL;
            for (int x = 0; x < TILE; x++)
                for (int b = 0; b < BINS; b++)
                    sums[x % 8 * BINS + b] += weights[k].up_to_bin[mirror][x / LANES][b][x % LANES];
        }
    }
    memset(weights, 0, kernels * sizeof *weights);
}

/* Weighs the rows of one class, for each kernel of one phase. */
static void weigh_class(Windows image, Bank bank, const float *change, Bank magnitudes, int phase,
                        int class, Weights *weights, double *out) {
    const int runs_per_flush = 512; /* since longer sums would lose precision as floats */
    int runs = 0;
    for (int y = 0; y < image.rows; y++) {
        if (row_class(y) != class)
            continue;
        for (int x = 0; x < image.columns; x += RUN_WINDOWS) {
            Folded folded_pixels, folded_change;
            fold_pixels(image, y, x, phase, &folded_pixels);
            /* Magnitudes have the symmetry of phase 0 in either phase, and do not sum to zero. */
            const int sums_to_zero = 0;
            fold(change + y * image.stride + x, image.stride, PHASE_ZERO, sums_to_zero,
                 &folded_change);
            vf inside[RUN_VECTORS];
            for (int r = 0; r < RUN_VECTORS; r++)
                inside[r] = keep(lane_numbers() + x + r * LANES < image.columns, splat(1));
            for (int k = 0; k < bank.size; k += KERNELS_AT_ONCE) {
                Response residuals[KERNELS_AT_ONCE], changes[KERNELS_AT_ONCE];
                respond(&folded_pixels, bank, phase, k, residuals);
                respond(&folded_change, magnitudes, phase, k, changes);
                UNROLL
                for (int i = 0; i < KERNELS_AT_ONCE; i++)
                    add_weights(&residuals[i], &changes[i], inside, &weights[k + i]);
            }
            runs++;
            if (runs % runs_per_flush == 0)
                flush_weights(weights, bank.size, out);
        }
    }
    flush_weights(weights, bank.size, out);
}

/* `change` has the image's stride. Adds to `out`, which is
 * [phase][kernel][MIRROR_IMAGES][SUMS_PER_KERNEL]. */
static Status gabor_weights(Windows image, Bank bank, const float *change, Bank magnitudes,
                            double *out) {
    Weights *weights = scratch(bank.size * sizeof *weights);
    if (!weights)
        return OUT_OF_MEMORY;
    for (int phase = 0; phase < GABOR_PHASES; phase++) {
        double *sums = out + phase * bank.size * MIRROR_IMAGES * SUMS_PER_KERNEL;
        for (int class = 0; class < ROW_CLASSES; class ++)
            weigh_class(image, bank, change, magnitudes, phase, class, weights,
                        sums + class * SUMS_PER_CLASS);
    }
    free(weights);
    return DONE;
}

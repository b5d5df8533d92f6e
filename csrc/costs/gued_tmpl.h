/* GUED's measure of texture: the magnitudes of each window's Gabor responses, summed over the
 * kernels of a bank and their mirror images.
 *
 * NumPy:  gabor_energy() in tests/reference.py.
 * Source: Su, Ni, Li and Shi, "A New Distortion Function Design for JPEG Steganography Using the
 *         Generalized Uniform Embedding Strategy", 2018, as its authors' code has it. */
#include "gabor_tmpl.h"

/* A kernel and its mirror image give |E + O| + |E - O|, which is twice the larger of |E| and |O|.
 */
INLINE void add_magnitudes(const Response *response, vf sum[RUN_VECTORS]) {
    UNROLL
    for (int r = 0; r < RUN_VECTORS; r++)
        sum[r] += 2 * vmax(vabs(response->part[EVEN][r]), vabs(response->part[ODD][r]));
}

/* `out` has the image's stride. */
static void gabor_energy(Windows image, Bank bank, float *out) {
    for (int y = 0; y < image.rows; y++) {
        for (int x = 0; x < image.columns; x += RUN_WINDOWS) {
            vf sum[RUN_VECTORS] = {0};
            for (int phase = 0; phase < GABOR_PHASES; phase++) {
                Folded folded;
                fold_pixels(image, y, x, phase, &folded);
                for (int k = 0; k < bank.size; k += KERNELS_AT_ONCE) {
                    Response responses[KERNELS_AT_ONCE];
                    respond(&folded, bank, phase, k, responses);
                    UNROLL
                    for (int i = 0; i < KERNELS_AT_ONCE; i++)
                        add_magnitudes(&responses[i], sum);
                }
            }
            for (int r = 0; r < RUN_VECTORS; r++)
                store(out + y * image.stride + x + r * LANES, sum[r]);
        }
    }
}

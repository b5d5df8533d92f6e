/* The misfit from which MiPOD estimates each pixel's variance.
 *
 * MiPOD fits each 9x9 window by least squares with the modes a + b < 9 of a 9x9 DCT. The misfit is
 * the sum of the squared errors of that fit. The DCT is orthonormal, so this is the window's
 * energy in the other 36 modes.
 *
 * NumPy:  misfit() in tests/reference.py.
 * Source: Sedighi, Cogranne and Fridrich, "Content-Adaptive Steganography by Minimizing Statistical
 *         Detectability", 2016. */
#include "filters_tmpl.h"

enum {
    FIT_SIDE = 9,
};

/* `basis` is the 9x9 DCT matrix. `out` has a value for each window that fits inside `in`. */
static Status misfit(const double *in, int height, int width, const double *basis, double *out) {
    const int out_width = width - FIT_SIDE + 1;
    double *row = scratch(2 * (size_t)width * sizeof *row);
    if (!row)
        return OUT_OF_MEMORY;
    double *mode = row + width;
    for (size_t y = 0; y + FIT_SIDE <= (size_t)height; y++) {
        double *restrict energy = out + y * out_width;
        memset(energy, 0, out_width * sizeof *energy);
        for (int a = 1; a < FIT_SIDE; a++) {
            filter_1d(in + y * width, width, basis + FIT_SIDE * a, FIT_SIDE, width, row);
            for (int b = FIT_SIDE - a; b < FIT_SIDE; b++) {
                filter_1d(row, 1, basis + FIT_SIDE * b, FIT_SIDE, out_width, mode);
                for (int x = 0; x < out_width; x++)
                    energy[x] += mode[x] * mode[x];
            }
        }
    }
    free(row);
    return DONE;
}

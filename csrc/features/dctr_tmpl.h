/* DCTR's histograms, [64 modes][PHASE_CELLS]. Many residuals lie exactly between two bins, and
 * only double precision tells those from their neighbours. */

static int dct_counts(const double *pixels, int height, int width, const double *basis, double step,
                      double *out) {
    const double tie = 5e-6; /* this close to a boundary rounds up, as in the reference files */
    int columns = width - 7, padded = ROUND_UP(width, TILE);
    Counts *counts = scratch(64 * 5 * sizeof *counts + padded * (2 * sizeof(double) + sizeof(float)));
    if (!counts) return -1;
    double *row = (double *)(counts + 64 * 5), *mode = row + padded, scale = 1 / step;
    float *sizes = (float *)(mode + padded);
    for (int y = 0; y + 8 <= height; y++) {
        for (int k = 0; k < 64; k++) {
            if (k % 8 == 0) fir(pixels + (size_t)y * width, width, basis + k, 8, width, row);
            fir(row, 1, basis + k % 8 * 8, 8, columns, mode);
            for (int x = 0; x < padded; x++) sizes[x] = fabs(mode[x]) * scale + tie;
            for (int start = 0; start < columns; start += 255 * TILE) {
                vu packed[PARTS] = {0};
                for (int x = start; x < MIN(columns, start + 255 * TILE); x += TILE)
                    UNROLL for (int p = 0; p < PARTS; p++)
                        packed[p] += tally(load(sizes + x + p * LANES),
                                           ones_before(x + p * LANES, columns));
                empty_into(&counts[5 * k + row_class(y)], packed);
            }
        }
    }
    for (int i = 0; i < 64 * 5; i++) report_counts(&counts[i], out + i * 8 * SUMS);
    free(counts);
    return 0;
}

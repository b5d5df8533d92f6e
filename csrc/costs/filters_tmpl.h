/* Separable filters in double precision, without padding. Costs divide by their results, so
 * single precision would turn the zeros of flat areas into noise. */

/* out[x] = sum over t of taps[t] * in[x + t * step]. */
static void fir(const double *in, ptrdiff_t step, const double *taps, int n, int count,
                double *out) {
    enum { AT_ONCE = 4 * DOUBLES };
    if (count < AT_ONCE) {
        for (int x = 0; x < count; x++) {
            out[x] = 0;
            for (int t = 0; t < n; t++) out[x] += taps[t] * in[x + t * step];
        }
        return;
    }
    for (int next = 0; next < count; next += AT_ONCE) {
        int x = MIN(next, count - AT_ONCE); /* the last run overlaps the one before */
        vd sum[4] = {0};
        for (int t = 0; t < n; t++)
            UNROLL for (int v = 0; v < 4; v++)
                sum[v] += taps[t] * load_doubles(in + x + t * step + v * DOUBLES);
        UNROLL for (int v = 0; v < 4; v++) store_doubles(out + x + v * DOUBLES, sum[v]);
    }
}

static int correlate(const double *in, int height, int width, const double *down, int down_taps,
                     const double *across, int across_taps, double *out) {
    int count = width - across_taps + 1;
    double *row = scratch(width * sizeof *row);
    if (!row) return -1;
    for (size_t y = 0; y + down_taps <= (size_t)height; y++) {
        fir(in + y * width, width, down, down_taps, width, row);
        fir(row, 1, across, across_taps, count, out + y * count);
    }
    free(row);
    return 0;
}

/* out[8m + a][8n + b] += sum over r, c of down[a][r] * across[c][b] * in[8m + r][8n + c]. */
static int block_correlate(const double *in, int height, int width, const double *down,
                           const double *across, int taps, double *out) {
    enum { VECTORS = 8 / DOUBLES, ROWS = DOUBLES };
    size_t columns = width - taps + 8;
    double *rows = scratch((size_t)ROWS * width * sizeof *rows);
    if (!rows) return -1;
    for (size_t y = 0; y < (size_t)height - taps + 8; y += ROWS) {
        for (int a = 0; a < ROWS; a++)
            fir(in + y / 8 * 8 * width, width, down + (y % 8 + a) * taps, taps, width,
                rows + a * width);
        for (size_t x = 0; x < columns; x += 8) {
            vd sum[ROWS][VECTORS] = {0};
            for (int c = 0; c < taps; c++)
                UNROLL for (int a = 0; a < ROWS; a++)
                    UNROLL for (int v = 0; v < VECTORS; v++)
                        sum[a][v] +=
                            rows[a * width + x + c] * load_doubles(across + 8 * c + v * DOUBLES);
            UNROLL for (int a = 0; a < ROWS; a++) {
                UNROLL for (int v = 0; v < VECTORS; v++) {
                    double *to = out + (y + a) * columns + x + v * DOUBLES;
                    store_doubles(to, load_doubles(to) + sum[a][v]);
                }
            }
        }
    }
    free(rows);
    return 0;
}

/* The energy of each 9x9 window in the modes a + b >= 9 of a 9x9 `basis`. */
static int misfit(const double *in, int height, int width, const double *basis, double *out) {
    int count = width - 8;
    double *row = scratch(2 * (size_t)width * sizeof *row);
    if (!row) return -1;
    double *mode = row + width;
    for (size_t y = 0; y + 9 <= (size_t)height; y++) {
        double *restrict energy = memset(out + y * count, 0, count * sizeof *out);
        for (int a = 1; a < 9; a++) {
            fir(in + y * width, width, basis + 9 * a, 9, width, row);
            for (int b = 9 - a; b < 9; b++) {
                fir(row, 1, basis + 9 * b, 9, count, mode);
                for (int x = 0; x < count; x++) energy[x] += mode[x] * mode[x];
            }
        }
    }
    free(row);
    return 0;
}

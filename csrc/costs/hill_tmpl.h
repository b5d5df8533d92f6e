/* DCDT-HiLL in one sweep: decode, HiLL, power and transform, over a few rows that stay in cache.
 *
 * HiLL's filters are symmetric, so mirroring the pixels by their total reach equals mirroring at
 * each stage. A flat 3x3 window gives a term of 1e10, whose rounding error would swamp ordinary
 * costs if it were ever subtracted; so every box sum here only adds. */

enum { REACH = 9, MARGIN = 32, RING = 24 };

INLINE int mirrored(int i, int n) {
    i = (i + 4 * n) % (2 * n);
    return i < n ? i : 2 * n - 1 - i;
}

typedef struct {
    float *curve[2], *size[2]; /* earlier rows of second differences and of |residual| */
    float *a, *b;
} HillRows;

/* Takes a row of pixels. Gives, for the row two above it, 1 / (box_3 |R| + epsilon) summed over
 * 15 columns and divided by 225. */
INLINE void hill_row(const HillRows *rows, int parity, const float *pixels, int width,
                     float epsilon, float *out) {
    float *old_curve = rows->curve[parity], *curve = rows->curve[!parity];
    float *old_size = rows->size[parity], *size = rows->size[!parity], *a = rows->a, *b = rows->b;
    for (int x = -TILE; x < width + 8; x += LANES) {
        vf now = load(pixels + x - 1) + load(pixels + x + 1) - 2 * load(pixels + x);
        vf residual = vabs(load(old_curve + x) + now - 2 * load(curve + x));
        store(a + x, load(old_size + x) + load(size + x) + residual);
        store(old_curve + x, now);
        store(old_size + x, residual);
    }
    for (int x = -TILE; x < width + 7; x += LANES)
        store(b + x, 9.0f / 225 / (load(a + x - 1) + load(a + x) + load(a + x + 1) + 9 * epsilon));
    for (int x = -TILE; x < width + 6; x += LANES)
        store(a + x, load(b + x - 1) + load(b + x) + load(b + x + 1));
    for (int x = 0; x < width; x += LANES)
        store(out + x, (load(a + x - 6) + load(a + x - 3)) + (load(a + x + 3) + load(a + x + 6)) +
                           load(a + x));
}

/* Eight sums of 15 rows out of 22, sharing the 8 in the middle. */
INLINE void sum_15_rows(float *const rows[22], int x, vf out[8]) {
    vf below = load(rows[7] + x), above = {0};
    UNROLL for (int i = 8; i < 15; i++) below += load(rows[i] + x);
    out[0] = below;
    UNROLL for (int i = 1; i < 8; i++) out[i] = below += load(rows[14 + i] + x);
    UNROLL for (int i = 6; i >= 0; i--) out[i] += above += load(rows[i] + x);
}

/* Multiplies by |A|, the magnitudes of the DCT matrix. Its rows read the same from either end. */
INLINE void absolute_dct(vf t[8]) {
    const float c1 = 0.49039264f, c2 = 0.46193977f, c3 = 0.41573481f, c4 = 0.35355339f;
    const float c5 = 0.27778512f, c6 = 0.19134172f, c7 = 0.09754516f;
    vf a = t[0] + t[7], b = t[1] + t[6], c = t[2] + t[5], d = t[3] + t[4];
    t[0] = t[4] = c4 * ((a + d) + (b + c));
    t[2] = c2 * (a + d) + c6 * (b + c);
    t[6] = c6 * (a + d) + c2 * (b + c);
    t[1] = c1 * a + c3 * b + c5 * c + c7 * d;
    t[3] = c3 * a + c7 * b + c1 * c + c5 * d;
    t[5] = c5 * a + c1 * b + c7 * c + c3 * d;
    t[7] = c7 * a + c5 * b + c3 * c + c1 * d;
}

INLINE void hill_strip(float *const rows[22], int width, vf steps[PARTS][8], float exponent,
                       int to_dct, float *out) {
    for (int x = 0; x < width; x += TILE) {
        vf t[PARTS][8];
        UNROLL for (int p = 0; p < PARTS; p++) {
            sum_15_rows(rows, x + p * LANES, t[p]);
            if (exponent != 1) UNROLL for (int i = 0; i < 8; i++) t[p][i] = vpow(t[p][i], exponent);
        }
        if (to_dct) {
            UNROLL for (int pass = 0; pass < 2; pass++) {
                UNROLL for (int p = 0; p < PARTS; p++) absolute_dct(t[p]);
                transpose(t);
            }
            UNROLL for (int p = 0; p < PARTS; p++)
                UNROLL for (int i = 0; i < 8; i++) t[p][i] = vmin(t[p][i] * steps[p][i], splat(WET));
        }
        store_tile(out + x, width, width - x, t);
    }
}

/* Fills rows `first` to `last` of `out` with HiLL^exponent, or with its transform if `to_dct`. */
static int hill(const int16_t *coefficients, int height, int width, const float *steps, int first,
                int last, float epsilon, float exponent, int to_dct, float *out) {
    ptrdiff_t pitch = (ROUND_UP(width, 16) + 2 * MARGIN) | 16; /* an odd number of cache lines */
    float *memory = scratch((8 + 6 + RING) * pitch * sizeof(float));
    if (!memory) return -1;
    float *strip = memory + MARGIN, *work = strip + 8 * pitch, *ring = work + 6 * pitch;
    HillRows rows = {{work, work + pitch}, {work + 2 * pitch, work + 3 * pitch}, work + 4 * pitch,
                     work + 5 * pitch};
    vf table[PARTS][8];
    spread_table(steps, table);
    int left[REACH], right[REACH];
    for (int i = 0; i < REACH; i++)
        left[i] = mirrored(-1 - i, width), right[i] = mirrored(width + i, width);

    for (int y = first - REACH, decoded = -1; y < last + REACH; y++) {
        int row = mirrored(y, height);
        if (row / 8 != decoded) {
            decoded = row / 8;
            decode_strip(coefficients + (size_t)8 * decoded * width, width, table, strip, pitch);
        }
        float *pixels = strip + row % 8 * pitch;
        for (int i = 0; i < REACH; i++)
            pixels[-1 - i] = pixels[left[i]], pixels[width + i] = pixels[right[i]];
        hill_row(&rows, y & 1, pixels, width, epsilon, ring + (y - 2 + RING) % RING * pitch);

        int top = y - REACH - 7; /* of the strip that this row completes */
        if (top < first || top % 8) continue;
        float *window[22];
        for (int i = 0; i < 22; i++) window[i] = ring + (top - 7 + i + RING) % RING * pitch;
        hill_strip(window, width, table, exponent, to_dct, out + (size_t)top * width);
    }
    free(memory);
    return 0;
}

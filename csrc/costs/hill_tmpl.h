/* DCDT-HiLL in one sweep down the image, over a few rows that stay in cache. For decoded pixels X,
 *
 *     R   = X filtered by the outer product of (1, -2, 1) with itself
 *     d   = mean over 15x15 of 1 / (mean over 3x3 of |R| + epsilon)
 *     rho = steps * (|A| @ d^p @ transpose(|A|)) in each block, where A is the DCT matrix
 *
 * NumPy:  hill() and dcdt() in tests/reference.py.
 * Source: rho is the paper's equation (5), with its equation (1) put in. d is HiLL: Li, Wang,
 *         Huang and Li, "A New Cost Function for Spatial Image Steganography", 2014.
 *
 * HiLL's filters are symmetric, so mirroring the pixels once by their total reach equals mirroring
 * at each stage. A flat 3x3 window gives a term of 1e10, whose rounding error would swamp ordinary
 * costs if it were ever subtracted. So there are no running sums here, and every sum only adds. */
#include "decode_tmpl.h"
#include "kernels.h"
#include "simd_math.h"

enum {
    NARROW_AREA = 3 * 3,
    WIDE_SIDE = 15,
    WIDE_REACH = WIDE_SIDE / 2,
    ROW_DELAY = 2,                       /* one row for R, and one for its 3x3 mean */
    HILL_REACH = ROW_DELAY + WIDE_REACH, /* how far a pixel's influence goes */
    STRIP_ROWS = 8 + 2 * WIDE_REACH,     /* the rows of sums that a row of blocks needs */
    RING_ROWS = 24,                      /* the rows of sums that are kept */
    WORK_ROWS = 6,                       /* the rows in HillRows */
    ROW_MARGIN = 32,                     /* spare columns on each side of every row */
};

/* Reflects an index into the range from 0 to n - 1, repeating the edge sample. */
INLINE int mirrored(int i, int n) {
    const int period = 2 * n;
    const int wrapped = (i + 2 * period) % period;
    return wrapped < n ? wrapped : period - 1 - wrapped;
}

/* The first two members hold the last two rows of their kind, by the parity of the row's number. */
typedef struct {
    float *difference[2]; /* second differences along the row */
    float *residual[2];   /* |R| */
    float *sums;
    float *reciprocals;
} HillRows;

/* Takes the next row of pixels. For the row that is ROW_DELAY above it, gives the reciprocals
 * summed over 15 columns and divided by 225, so that 15 such rows add up to d. Each stage runs as
 * far past the ends of the row as the later stages reach. */
INLINE void hill_row(const HillRows *rows, int parity, const float *pixels, int width,
                     float epsilon, float *out) {
    float *older_difference = rows->difference[parity];
    float *older_residual = rows->residual[parity];
    const float *last_difference = rows->difference[!parity];
    const float *last_residual = rows->residual[!parity];
    float *sums = rows->sums;
    float *reciprocals = rows->reciprocals;

    /* Sum |R| over three rows. The new rows replace the older ones. */
    for (int x = -TILE; x < width + WIDE_REACH + 1; x += LANES) {
        const vf difference = load(pixels + x - 1) + load(pixels + x + 1) - 2 * load(pixels + x);
        const vf residual =
            vabs(load(older_difference + x) + difference - 2 * load(last_difference + x));
        store(sums + x, load(older_residual + x) + load(last_residual + x) + residual);
        store(older_difference + x, difference);
        store(older_residual + x, residual);
    }

    /* Sum over three columns and invert. The divisors of both means go into the numerator. */
    const float numerator = (float)NARROW_AREA / (WIDE_SIDE * WIDE_SIDE);
    for (int x = -TILE; x < width + WIDE_REACH; x += LANES) {
        const vf sum = load(sums + x - 1) + load(sums + x) + load(sums + x + 1);
        store(reciprocals + x, numerator / (sum + NARROW_AREA * epsilon));
    }

    /* Sum over 15 columns, as five sums of three. */
    for (int x = -TILE; x < width + WIDE_REACH - 1; x += LANES)
        store(sums + x,
              load(reciprocals + x - 1) + load(reciprocals + x) + load(reciprocals + x + 1));
    for (int x = 0; x < width; x += LANES) {
        const vf left = load(sums + x - 6) + load(sums + x - 3);
        const vf right = load(sums + x + 3) + load(sums + x + 6);
        store(out + x, left + right + load(sums + x));
    }
}

/* Sets out[i] to the sum of rows i to i + 14. All eight sums share rows 7 to 14. */
INLINE void sum_15_rows(float *const rows[STRIP_ROWS], int x, vf out[8]) {
    out[0] = load(rows[7] + x);
    UNROLL
    for (int i = 8; i < WIDE_SIDE; i++)
        out[0] += load(rows[i] + x);
    UNROLL
    for (int i = 1; i < 8; i++)
        out[i] = out[i - 1] + load(rows[i + WIDE_SIDE - 1] + x);

    vf above = {0};
    UNROLL
    for (int i = 6; i >= 0; i--) {
        above += load(rows[i] + x);
        out[i] += above;
    }
}

/* Sets rows = |A| @ rows. Each row of |A| reads the same from either end, which halves the work. */
INLINE void absolute_dct(vf rows[8]) {
    /* Here ck is cos(k * pi / 16) / 2, as in the paper's equation (3). */
    const float c1 = 0.49039264f;
    const float c2 = 0.46193977f;
    const float c3 = 0.41573481f;
    const float c4 = 0.35355339f;
    const float c5 = 0.27778512f;
    const float c6 = 0.19134172f;
    const float c7 = 0.09754516f;
    const vf s0 = rows[0] + rows[7];
    const vf s1 = rows[1] + rows[6];
    const vf s2 = rows[2] + rows[5];
    const vf s3 = rows[3] + rows[4];
    const vf outer = s0 + s3;
    const vf inner = s1 + s2;
    rows[0] = c4 * (outer + inner);
    rows[4] = rows[0];
    rows[2] = c2 * outer + c6 * inner;
    rows[6] = c6 * outer + c2 * inner;
    rows[1] = c1 * s0 + c3 * s1 + c5 * s2 + c7 * s3;
    rows[3] = c3 * s0 + c7 * s1 + c1 * s2 + c5 * s3;
    rows[5] = c5 * s0 + c1 * s1 + c7 * s2 + c3 * s3;
    rows[7] = c7 * s0 + c5 * s1 + c3 * s2 + c1 * s3;
}

/* Turns a tile of costs on pixels into costs on coefficients, and weighs those that are not wet. */
INLINE void to_dct_domain(vf tile[PARTS][8], vf steps[PARTS][8], vf weights[PARTS][8]) {
    UNROLL
    for (int pass = 0; pass < 2; pass++) {
        UNROLL
        for (int p = 0; p < PARTS; p++)
            absolute_dct(tile[p]);
        transpose(tile);
    }
    UNROLL
    for (int p = 0; p < PARTS; p++) {
        UNROLL
        for (int i = 0; i < 8; i++) {
            const vf rho = tile[p][i] * steps[p][i];
            tile[p][i] = vmin(rho * weights[p][i] + keep(rho >= WET, splat(WET)), splat(WET));
        }
    }
}

/* Finishes one row of blocks from the rows that hill_row() gave. */
INLINE void hill_strip(float *const rows[STRIP_ROWS], int width, vf steps[PARTS][8], float exponent,
                       int to_dct, vf weights[PARTS][8], float *out) {
    for (int x = 0; x < width; x += TILE) {
        vf tile[PARTS][8];
        UNROLL
        for (int p = 0; p < PARTS; p++) {
            sum_15_rows(rows, x + p * LANES, tile[p]);
            if (exponent != 1) {
                UNROLL
                for (int i = 0; i < 8; i++)
                    tile[p][i] = vpow(tile[p][i], exponent);
            }
        }
        if (to_dct)
            to_dct_domain(tile, steps, weights);
        store_tile(out + x, width, width - x, tile);
    }
}

/* Row y is at this place in the ring. It may be as far as RING_ROWS above the image. */
INLINE int ring_index(int y) {
    return (y + RING_ROWS) % RING_ROWS;
}

/* Fills `out` with the rows from `first` up to `last` of d^exponent. Given `weights` for the 8x8
 * modes, it fills them with rho times those instead. */
static Status hill(const int16_t *coefficients, int height, int width, const float *steps,
                   int first, int last, float epsilon, float exponent, const float *weights,
                   float *out) {
    /* With an odd number of cache lines to a row, a column is spread over all the cache's sets. */
    const int line = CACHE_LINE / sizeof(float);
    const ptrdiff_t stride = (ROUND_UP(width, line) + 2 * ROW_MARGIN) | line;
    float *memory = scratch((8 + WORK_ROWS + RING_ROWS) * stride * sizeof *memory);
    if (!memory)
        return OUT_OF_MEMORY;
    float *decoded = memory + ROW_MARGIN;
    float *work = decoded + 8 * stride;
    float *ring = work + WORK_ROWS * stride;
    const HillRows rows = {
        .difference = {work, work + stride},
        .residual = {work + 2 * stride, work + 3 * stride},
        .sums = work + 4 * stride,
        .reciprocals = work + 5 * stride,
    };

    vf step_tile[PARTS][8], weight_tile[PARTS][8];
    repeat_table(steps, step_tile);
    if (weights)
        repeat_table(weights, weight_tile);
    int left_source[HILL_REACH], right_source[HILL_REACH];
    for (int i = 0; i < HILL_REACH; i++) {
        left_source[i] = mirrored(-1 - i, width);
        right_source[i] = mirrored(width + i, width);
    }

    int decoded_strip = -1;
    for (int y = first - HILL_REACH; y < last + HILL_REACH; y++) {
        const int source = mirrored(y, height);
        if (source / 8 != decoded_strip) {
            decoded_strip = source / 8;
            decode_strip(coefficients + (size_t)8 * decoded_strip * width, width, step_tile,
                         decoded, stride);
        }
        float *pixels = decoded + source % 8 * stride;
        for (int i = 0; i < HILL_REACH; i++) {
            pixels[-1 - i] = pixels[left_source[i]];
            pixels[width + i] = pixels[right_source[i]];
        }
        hill_row(&rows, y & 1, pixels, width, epsilon, ring + ring_index(y - ROW_DELAY) * stride);

        /* Row y is the last that the eight rows from `top` depend on. */
        const int top = y - HILL_REACH - 7;
        if (top < first || top % 8 != 0)
            continue;
        float *strip_rows[STRIP_ROWS];
        for (int i = 0; i < STRIP_ROWS; i++)
            strip_rows[i] = ring + ring_index(top - WIDE_REACH + i) * stride;
        hill_strip(strip_rows, width, step_tile, exponent, weights != NULL, weight_tile,
                   out + (size_t)(top - first) * width);
    }
    free(memory);
    return DONE;
}

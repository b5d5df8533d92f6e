/* The inputs of dcdt-plus's network. dcdt_cli/costs/plus/inputs.py lists them. */

/* Walks a plane as one long row; what wraps around lands in a border that is thrown away. */
#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif
#define EACH(i, margin) INDEPENDENT for (ptrdiff_t i = (margin); i < n - (margin); i++)

INLINE vf difference(const float *x, ptrdiff_t step, int second) {
    return second ? load(x + step) + load(x - step) - 2 * load(x) : load(x + step) - load(x);
}

/* A first or second difference along `step`, over its mean square in a 3x3 window. Columns are
 * walked downwards, so that the window's rows stay in registers. */
INLINE void normalized(const float *x, int height, int width, ptrdiff_t step, int second,
                       float noise, float *out) {
    for (int next = 2; next < width - 2; next += LANES) {
        ptrdiff_t at = width + MIN(next, width - 2 - LANES);
        vf middle = {0}, above = {0}, here = {0};
        for (int y = 1; y < height - 1; y++, at += width) {
            vf left = difference(x + at - 1, step, second), r = difference(x + at, step, second);
            vf right = difference(x + at + 1, step, second);
            vf below = left * left + r * r + right * right;
            store(out + at - width, 9 * middle / (above + here + below + 9 * noise));
            middle = r, above = here, here = below;
        }
    }
}

/* The pull of four directions' differences towards zero, each in inverse proportion to its local
 * energy. */
INLINE void difference_pull(const float *x, int height, int width, int second, float noise,
                            float *work, float *out) {
    const ptrdiff_t n = (ptrdiff_t)height * width, steps[4] = {1, width - 1, width, width + 1};
    for (int k = 0; k < 4; k++) normalized(x, height, width, steps[k], second, noise, work + k * n);
    EACH(i, 4 * width) {
        float sum = 0;
        UNROLL for (int k = 0; k < 4; k++) {
            const float *t = work + k * n + i;
            sum += t[0] - t[-steps[k]] + (second ? t[0] - t[steps[k]] : 0);
        }
        out[i] = sum;
    }
}

/* The pull on the gradient, weighed by the inverse of its covariance over two 3x3 means: a pull
 * along edges and not across them. */
static void steered_pull(const float *x, int height, int width, float noise, float *work,
                         float *out) {
    const ptrdiff_t n = (ptrdiff_t)height * width;
    float *across = work, *down = work + n, *u = work + 2 * n, *v = work + 3 * n;
    EACH(i, width) across[i] = x[i + 1] - x[i - 1], down[i] = x[i + width] - x[i - width];
    for (int next = 3; next < width - 3; next += LANES) {
        ptrdiff_t at = width + MIN(next, width - 3 - LANES);
        vf rows[3][4] = {0}; /* the last four rows' sums of xx, xy and yy */
        for (int y = 1; y < height - 1; y++, at += width) {
            vf now[3] = {0}, mean[3];
            UNROLL for (int j = -2; j <= 2; j++) {
                vf gx = load(across + at + j), gy = load(down + at + j);
                const float weight = (3 - abs(j)) / 81.0f;
                now[0] += weight * gx * gx, now[1] += weight * gx * gy, now[2] += weight * gy * gy;
            }
            UNROLL for (int k = 0; k < 3; k++) {
                vf *r = rows[k];
                mean[k] = r[0] + now[k] + 2 * (r[1] + r[3]) + 3 * r[2];
                r[0] = r[1], r[1] = r[2], r[2] = r[3], r[3] = now[k];
            }
            if (y < 5) continue;
            ptrdiff_t centre = at - 2 * width;
            vf xx = mean[0] + noise, xy = mean[1], yy = mean[2] + noise;
            vf gx = load(across + centre), gy = load(down + centre);
            vf scale = 1 / (1.001f * xx * yy - xy * xy);
            store(u + centre, (yy * gx - xy * gy) * scale);
            store(v + centre, (xx * gy - xy * gx) * scale);
        }
    }
    EACH(i, 4 * width) out[i] = u[i + 1] - u[i - 1] + v[i + width] - v[i - width];
}

enum { INPUTS = 8, ODD_INPUTS = 5, PULL_REACH = 4, SPARE_COLUMNS = 16, WORK_PLANES = 5 };

INLINE size_t input_work(const PlusImage *cover, int rows) {
    return (size_t)WORK_PLANES * (rows + 2 * PULL_REACH) * (cover->width + SPARE_COLUMNS);
}

/* Three planes that say which way each pixel would move to make the image smoother, in DCT terms. */
static void pulls(const PlusImage *cover, int first, int rows, float *work, float *out) {
    static const float unit_size[3] = {0.3f, 0.2f, 0.5f};
    ptrdiff_t pitch = cover->width + SPARE_COLUMNS, n = (rows + 2 * PULL_REACH) * pitch;
    const float *x = cover->pixels + first * pitch;
    const int height = rows + 2 * PULL_REACH;
    for (int k = 0; k < 3; k++) {
        if (k == 0) difference_pull(x, height, pitch, 0, cover->noise, work + n, work);
        if (k == 1) difference_pull(x, height, pitch, 1, 2 * cover->noise, work + n, work);
        if (k == 2) steered_pull(x, height, pitch, cover->noise, work + n, work);
        float scale[64];
        for (int i = 0; i < 64; i++) scale[i] = unit_size[k];
        transform_rows(work + PULL_REACH * (pitch + 1), pitch, rows, cover->width, cover->basis,
                       scale, cover->steps, out + (size_t)k * rows * cover->width);
    }
}

/* The magnitudes of one row's AC coefficients, or zeros outside the image. */
INLINE void ac_sizes(const PlusImage *cover, int y, float *restrict out) {
    const int n = cover->width;
    if (y < 0 || y >= cover->height) {
        memset(out, 0, n * sizeof *out);
        return;
    }
    const int16_t *row = cover->coefficients + (size_t)y * n;
    EACH(i, 0) out[i] = abs(row[i]);
    for (int i = 0; i < n && y % 8 == 0; i += 8) out[i] = 0;
}

static void fill_inputs(const PlusImage *cover, int first, int rows, float *work, float *out) {
    const int width = cover->width, pitch = width + 8; /* a block of zeros between rows */
    const size_t area = (size_t)rows * width;
    pulls(cover, first, rows, work, out + 2 * area);

    for (int y = 0; y < rows + 16; y++) {
        ac_sizes(cover, first - 8 + y, work + y * pitch);
        memset(work + y * pitch + width, 0, 8 * sizeof *work);
    }
    float near[64], per_step[64];
    for (int i = 0; i < 64; i++) {
        near[i] = (abs(i / 8 - i % 8) <= 1) / (i / 8 % 7 ? 3.0f : 2.0f);
        per_step[i] = 1 / cover->steps[i];
    }
    transform_rows(work + 8 * pitch, pitch, rows, width, near, cover->steps, per_step, out + 6 * area);

    for (int y = 0; y < rows; y++, out += width) {
        const int16_t *value = cover->coefficients + (size_t)(first + y) * width;
        const float *rho = cover->rho + (size_t)(first + y) * width, *size = work + (y + 8) * pitch;
        const float quarter = cover->lambda / 4;
        const int n = width;
        EACH(i, 0) {
            float cost = rho[i] * quarter;
            out[i] = 0.5f * value[i];
            out[area + i] = (value[i] > 0) - (value[i] < 0);
            out[5 * area + i] = cost < 1e-3f ? 1e-3f : MIN(cost, 7.5f);
            out[6 * area + i] += 0.15f;
            out[7 * area + i] = 1 + size[i - 8] + size[i + 8] + size[i - 8 * pitch] + size[i + 8 * pitch];
        }
    }
}

static int plus_inputs(const PlusImage *cover, float *out) {
    float *work = scratch(input_work(cover, cover->height) * sizeof *work);
    if (!work) return -1;
    fill_inputs(cover, 0, cover->height, work, out);
    free(work);
    return 0;
}

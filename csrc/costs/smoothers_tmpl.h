/* The pulls of three edge-preserving smoothers, for dcdt-plus.
 *
 * A smoother's pull on a pixel is how far, and which way, one step of it would move that pixel.
 * Each smoother shrinks differences between neighbours, and less so where they are large all round.
 *
 * NumPy:  pulls() in tests/reference.py.
 * Source: dcdt-plus is this project's own method, which docs/plus.md describes.
 *
 * Some loops walk a plane as one long row. What wraps round lands in the border of PULL_REACH
 * pixels, where the results mean nothing. */
#include "simd.h"

enum {
    PULL_REACH = 4,
    DIRECTIONS = 4,
    SMOOTHER_WORK_PLANES = 4, /* that each smoother needs in `work` */
};

typedef enum {
    FIRST_ORDER,
    SECOND_ORDER,
} Order;

INLINE vf difference(const float *pixel, ptrdiff_t step, Order order) {
    if (order == SECOND_ORDER)
        return load(pixel + step) + load(pixel - step) - 2 * load(pixel);
    return load(pixel + step) - load(pixel);
}

/* Divides each difference along `step` by `noise` plus its mean square in a 3x3 window. Columns
 * are walked downwards, so that the window's rows stay in registers. */
INLINE void normalized_differences(const float *pixels, int height, int width, ptrdiff_t step,
                                   Order order, float noise, float *out) {
    enum {
        MARGIN = 2,
        AREA = 3 * 3,
    };
    for (int next = MARGIN; next < width - MARGIN; next += LANES) {
        ptrdiff_t at = width + MIN(next, width - MARGIN - LANES);
        /* The window is centred on the row above `at`. */
        vf centre = {0}, top_energy = {0}, middle_energy = {0};
        for (int y = 1; y < height - 1; y++) {
            const vf left = difference(pixels + at - 1, step, order);
            const vf below = difference(pixels + at, step, order);
            const vf right = difference(pixels + at + 1, step, order);
            const vf bottom_energy = left * left + below * below + right * right;
            const vf energy = top_energy + middle_energy + bottom_energy;
            store(out + at - width, AREA * centre / (energy + AREA * noise));
            centre = below;
            top_energy = middle_energy;
            middle_energy = bottom_energy;
            at += width;
        }
    }
}

/* The pull that shrinks the normalized differences across, down and along both diagonals. */
INLINE void difference_pull(const float *pixels, int height, int width, Order order, float noise,
                            float *work, float *out) {
    const ptrdiff_t area = (ptrdiff_t)height * width;
    const ptrdiff_t border = PULL_REACH * width;
    const ptrdiff_t steps[DIRECTIONS] = {1, width - 1, width, width + 1};
    for (int k = 0; k < DIRECTIONS; k++)
        normalized_differences(pixels, height, width, steps[k], order, noise, work + k * area);
    VECTORIZE
    for (ptrdiff_t i = border; i < area - border; i++) {
        float sum = 0;
        UNROLL
        for (int k = 0; k < DIRECTIONS; k++) {
            const float *here = work + k * area + i;
            const float behind = here[0] - here[-steps[k]];
            const float ahead = order == SECOND_ORDER ? here[0] - here[steps[k]] : 0;
            sum += behind + ahead;
        }
        out[i] = sum;
    }
}

/* The structure tensor is the local mean of these products of the gradient (gx, gy). The mean is
 * two 3x3 means in a row, which weigh five samples by 1, 2, 3, 2, 1 along each axis. */
enum {
    XX,
    XY,
    YY,
    PRODUCTS,
};
enum {
    TENSOR_REACH = 2,
    TENSOR_SIDE = 2 * TENSOR_REACH + 1,
    TENSOR_WEIGHT = 9 * 9,
};

/* Gives one row's part of the structure tensor. */
INLINE void tensor_row(const float *across, const float *down, vf out[PRODUCTS]) {
    UNROLL
    for (int k = 0; k < PRODUCTS; k++)
        out[k] = splat(0);
    UNROLL
    for (int j = -TENSOR_REACH; j <= TENSOR_REACH; j++) {
        const vf gx = load(across + j);
        const vf gy = load(down + j);
        const float weight = (float)(TENSOR_REACH + 1 - abs(j)) / TENSOR_WEIGHT;
        out[XX] += weight * gx * gx;
        out[XY] += weight * gx * gy;
        out[YY] += weight * gy * gy;
    }
}

/* Returns the weighted sum of four earlier rows and a new one, and moves the rows up by one. */
INLINE vf push_tensor_row(vf earlier[TENSOR_SIDE - 1], vf newest) {
    const vf sum = earlier[0] + newest + 2 * (earlier[1] + earlier[3]) + 3 * earlier[2];
    earlier[0] = earlier[1];
    earlier[1] = earlier[2];
    earlier[2] = earlier[3];
    earlier[3] = newest;
    return sum;
}

/* The pull that smooths along edges and not across them. It is the divergence of a flow, which is
 * the gradient times the inverse of the structure tensor. */
static void oriented_pull(const float *pixels, int height, int width, float noise, float *work,
                          float *out) {
    const int margin = TENSOR_REACH + 1;
    const float ridge = 1.001f; /* keeps the tensor invertible on a perfect edge */
    const ptrdiff_t area = (ptrdiff_t)height * width;
    float *across = work;
    float *down = work + area;
    float *flow_across = work + 2 * area;
    float *flow_down = work + 3 * area;

    VECTORIZE
    for (ptrdiff_t i = width; i < area - width; i++) {
        across[i] = pixels[i + 1] - pixels[i - 1];
        down[i] = pixels[i + width] - pixels[i - width];
    }

    for (int next = margin; next < width - margin; next += LANES) {
        const int x = MIN(next, width - margin - LANES);
        vf earlier[PRODUCTS][TENSOR_SIDE - 1] = {0};
        for (int y = 1; y < height - 1; y++) {
            const ptrdiff_t at = (ptrdiff_t)y * width + x;
            vf newest[PRODUCTS], tensor[PRODUCTS];
            tensor_row(across + at, down + at, newest);
            UNROLL
            for (int k = 0; k < PRODUCTS; k++)
                tensor[k] = push_tensor_row(earlier[k], newest[k]);
            if (y < TENSOR_SIDE)
                continue;

            const ptrdiff_t centre = at - TENSOR_REACH * width;
            const vf xx = tensor[XX] + noise;
            const vf xy = tensor[XY];
            const vf yy = tensor[YY] + noise;
            const vf gx = load(across + centre);
            const vf gy = load(down + centre);
            const vf per_determinant = 1 / (ridge * xx * yy - xy * xy);
            store(flow_across + centre, (yy * gx - xy * gy) * per_determinant);
            store(flow_down + centre, (xx * gy - xy * gx) * per_determinant);
        }
    }

    const ptrdiff_t border = PULL_REACH * width;
    VECTORIZE
    for (ptrdiff_t i = border; i < area - border; i++)
        out[i] =
            flow_across[i + 1] - flow_across[i - 1] + flow_down[i + width] - flow_down[i - width];
}

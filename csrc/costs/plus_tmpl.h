/* The costs of dcdt-plus, which are those of DCDT-HiLL less a tilt for each direction.
 *
 * A tilt is the logarithm of how much likelier a change should be made, so that it is as likely as
 * the change that undoes it. A small network estimates it for each coefficient, for +1 and for -1.
 *
 * NumPy:  tilts() and plus_costs() in tests/reference.py.
 * Source: dcdt-plus is this project's own method, which docs/plus.md describes. */
#include "plus_inputs_tmpl.h"
#include "simd_math.h"

enum {
    WEIGHTS_PER_UNIT = INPUTS + 1,
    BIASES_PER_UNIT = 16, /* a row of 8 modes twice over, to fill the widest vector */
};

/* Inputs are made for patches of up to this size, which stay in cache. Each patch is a run of
 * cells, every one of which has a cheap coefficient. */
enum {
    PATCH_ROWS = 32,
    PATCH_COLUMNS = 256,
    CELL_COLUMNS = 16,
};

/* Limits an odd input to less than 4 in magnitude, and leaves a small one much as it is. */
INLINE vf squash(vf x) {
    return x / (1 + 0.25f * vabs(x));
}

/* Runs the hidden layer of rectified units for both directions. A change of -1 is a change of +1
 * to the negated image, so the two differ only in the sign of the odd inputs' share. */
INLINE void run_network(Network network, int y, int x, const vf raw[INPUTS], vf *up, vf *down) {
    vf in[INPUTS];
    UNROLL
    for (int k = 0; k < INPUTS; k++)
        in[k] = k < ODD_INPUTS ? squash(raw[k]) : vlog2(raw[k]);

    const float *bias = network.bias + y % 8 * network.units * BIASES_PER_UNIT + x % 8;
    const float *weights = network.weights;
    *up = splat(0);
    *down = splat(0);
    for (int unit = 0; unit < network.units; unit++) {
        vf even = load(bias);
        vf odd = weights[0] * in[0];
        UNROLL
        for (int k = 1; k < ODD_INPUTS; k++)
            odd += weights[k] * in[k];
        UNROLL
        for (int k = ODD_INPUTS; k < INPUTS; k++)
            even += weights[k] * in[k];
        const float output_weight = weights[INPUTS];
        *up += output_weight * vmax(even + odd, splat(0));
        *down += output_weight * vmax(even - odd, splat(0));
        weights += WEIGHTS_PER_UNIT;
        bias += BIASES_PER_UNIT;
    }
}

/* `inputs` is [INPUTS][rows][width], and `out` is [+1, -1][rows][width]. */
static void tilts(Network network, const float *inputs, int rows, int width, float *out) {
    const size_t area = (size_t)rows * width;
    for (int y = 0; y < rows; y++) {
        const size_t row = (size_t)y * width;
        for (int x = 0; x < width; x += LANES) {
            vf in[INPUTS], up, down;
            UNROLL
            for (int k = 0; k < INPUTS; k++)
                in[k] = load_in_row(inputs + k * area + row, x, width);
            run_network(network, y, x, in, &up, &down);
            store_in_row(out + row, x, width, up);
            store_in_row(out + area + row, x, width, down);
        }
    }
}

/* No cost falls below a twentieth of itself. */
INLINE vf lowered_by(vf rho, vf amount) {
    return vmin(vmax(rho - amount, 0.05f * rho), splat(WET));
}

/* Takes `scale` times the tilt off each cheap cost in a patch. */
static void tilt_patch(const PlusImage *cover, Network network, float scale, Patch patch,
                       const float *planes) {
    for (int y = 0; y < patch.rows; y++) {
        const size_t row = (size_t)(patch.top + y) * cover->width + patch.left;
        for (int x = 0; x < patch.columns; x += LANES) {
            const vf rho = load_costs(cover->plus + row, x, patch.columns);
            const vi is_cheap = rho < cover->limit;
            if (!any_lane(is_cheap))
                continue;
            vf in[INPUTS], up, down;
            inputs_at(cover, patch, planes, y, x, rho, in);
            run_network(network, y, x, in, &up, &down);
            const vf plus = lowered_by(rho, keep(is_cheap, scale * up));
            const vf minus = lowered_by(rho, keep(is_cheap, scale * down));
            store_in_row(cover->plus + row, x, patch.columns, plus);
            store_in_row(cover->minus + row, x, patch.columns, minus);
        }
    }
}

/* Returns the widest patch from `left` on whose cells all have a cheap coefficient. */
static Patch cheap_patch(const PlusImage *cover, int top, int rows, int left) {
    const int last = MIN(left + PATCH_COLUMNS, cover->width);
    int right = left;
    while (right < last) {
        const int end = MIN(right + CELL_COLUMNS, last);
        vf least = splat(WET);
        for (int y = top; y < top + rows; y++) {
            for (int x = right; x < end; x += LANES)
                least = vmin(least, load_costs(cover->plus + (size_t)y * cover->width, x, end));
        }
        if (!any_lane(least < cover->limit))
            break;
        right = end;
    }
    return (Patch){.top = top, .left = left, .rows = rows, .columns = right - left};
}

/* The cover's `plus` holds the plain costs. For the rows from `first` up to `last`, this sets the
 * costs of both directions to those less `strength` times the tilt. */
static Status subtract_tilts(const PlusImage *cover, Network network, float strength, int first,
                             int last) {
    const Patch largest = {.rows = PATCH_ROWS, .columns = PATCH_COLUMNS};
    float *work = scratch((input_work_size(largest) + INPUTS * area_of(largest)) * sizeof *work);
    if (!work)
        return OUT_OF_MEMORY;
    float *planes = work + input_work_size(largest);
    for (int top = first; top < last; top += PATCH_ROWS) {
        const int rows = MIN(PATCH_ROWS, last - top);
        const size_t start = (size_t)top * cover->width;
        memcpy(cover->minus + start, cover->plus + start, sizeof(float) * rows * cover->width);
        for (int left = 0; left < cover->width;) {
            const Patch patch = cheap_patch(cover, top, rows, left);
            if (patch.columns) {
                fill_planes(cover, patch, work, planes);
                tilt_patch(cover, network, strength / cover->lambda, patch, planes);
            }
            left += patch.columns ? patch.columns : CELL_COLUMNS;
        }
    }
    free(work);
    return DONE;
}

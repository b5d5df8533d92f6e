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
    BAND_ROWS = 32,       /* few enough for all their inputs to stay in cache */
};

/* Limits an odd input to less than 4 in magnitude, and leaves a small one much as it is. */
INLINE vf squash(vf x) {
    return x / (1 + 0.25f * vabs(x));
}

/* Runs the hidden layer of rectified units for both directions. A change of -1 is a change of +1
 * to the negated image, so the two differ only in the sign of the odd inputs' share. */
INLINE void run_network(Network network, const float *bias, const vf in[INPUTS], vf *up, vf *down) {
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
        const float *row_bias = network.bias + y % 8 * network.units * BIASES_PER_UNIT;
        for (int x = 0; x < width; x += LANES) {
            /* With 16 lanes, the last block of a row may fill only half a vector. */
            const int is_half = width - x < LANES;
            const size_t at = (size_t)y * width + x;
            vf in[INPUTS];
            UNROLL
            for (int k = 0; k < INPUTS; k++) {
                const float *from = inputs + k * area + at;
                const vf raw = is_half ? load_half(from) : load(from);
                in[k] = k < ODD_INPUTS ? squash(raw) : vlog2(raw);
            }
            vf up, down;
            run_network(network, row_bias + x % 8, in, &up, &down);
            if (is_half) {
                store_half(out + at, up);
                store_half(out + area + at, down);
            } else {
                store(out + at, up);
                store(out + area + at, down);
            }
        }
    }
}

/* Sets out = rho - scale * tilt. A wet cost stays wet, and none falls below a twentieth. */
INLINE void subtract_tilts(const float *rho, const float *tilt, float scale, size_t n, float *out) {
    const float least_share = 0.05f;
    for (size_t i = 0; i < n; i += LANES) {
        const vf plain = load(rho + i);
        const vf tilted = plain - keep(plain < WET, scale * load(tilt + i));
        const vf floored = vmax(tilted, least_share * plain);
        store(out + i, vmin(floored, splat(WET)));
    }
}

/* Fills the rows from `first` up to `last` of `out`, which is [+1, -1][height][width]. Each tilt
 * is multiplied by `strength`. */
static Status plus(const PlusImage *cover, Network network, float strength, int first, int last,
                   float *out) {
    const float scale = strength / cover->lambda;
    const size_t width = cover->width;
    const size_t work_size = input_work_size(cover, BAND_ROWS);
    float *work = scratch((work_size + INPUTS * BAND_ROWS * width) * sizeof *work);
    if (!work)
        return OUT_OF_MEMORY;
    float *inputs = work + work_size;
    float *band_tilts = work; /* which is free again once the inputs are made */
    for (int top = first; top < last; top += BAND_ROWS) {
        const int rows = MIN(BAND_ROWS, last - top);
        const size_t area = rows * width;
        fill_inputs(cover, top, rows, work, inputs);
        tilts(network, inputs, rows, width, band_tilts);
        for (int direction = 0; direction < 2; direction++) {
            float *to = out + ((size_t)direction * cover->height + top) * width;
            subtract_tilts(cover->rho + top * width, band_tilts + direction * area, scale, area,
                           to);
        }
    }
    free(work);
    return DONE;
}

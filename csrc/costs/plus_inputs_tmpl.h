/* The eight planes that the network of dcdt-plus takes as its inputs.
 *
 * NumPy:  plus_inputs() in tests/reference.py.
 * Source: dcdt-plus is this project's own method, which docs/plus.md describes. The scales and
 *         floors below are those that the network was trained with. */
#ifndef DCDT_PLUS_INPUTS_TMPL_H
#define DCDT_PLUS_INPUTS_TMPL_H

#include "plus_image_tmpl.h"
#include "smoothers_tmpl.h"
#include "transform_tmpl.h"

enum {
    /* The odd inputs change sign with the image. smoothers_tmpl.h says what a pull is. */
    INPUT_VALUE,
    INPUT_SIGN,
    INPUT_FIRST_ORDER_PULL,
    INPUT_SECOND_ORDER_PULL,
    INPUT_ORIENTED_PULL,
    /* The even inputs do not, and are positive. */
    INPUT_COST,          /* DCDT-HiLL's cost in nats */
    INPUT_NEARBY_MODES,  /* the magnitudes of the 3x3 modes around this one in its block */
    INPUT_NEARBY_BLOCKS, /* the magnitudes of this mode in the four blocks beside its own */
    INPUTS,
    ODD_INPUTS = INPUT_COST,
};

/* A rectangle of whole blocks. */
typedef struct {
    int top, left, rows, columns;
} Patch;

/* A patch's inputs depend on the blocks around it too. Together they are its window. */
enum {
    WINDOW_MARGIN = 8,
    WINDOW_PLANES = 2 + SMOOTHER_WORK_PLANES, /* the pixels, a pull, and the smoothers' own */
};

INLINE Patch window_of(Patch patch) {
    return (Patch){
        .top = patch.top - WINDOW_MARGIN,
        .left = patch.left - WINDOW_MARGIN,
        .rows = patch.rows + 2 * WINDOW_MARGIN,
        .columns = patch.columns + 2 * WINDOW_MARGIN,
    };
}

INLINE size_t area_of(Patch patch) {
    return (size_t)patch.rows * patch.columns;
}

/* Returns how many floats of work space fill_planes() needs for a patch. */
INLINE size_t input_work_size(Patch patch) {
    return WINDOW_PLANES * area_of(window_of(patch));
}

/* Where the window overhangs the image, the pixels are mirrored as far as the smoothers reach. */
static void mirror_edges(const PlusImage *cover, Patch window, float *pixels) {
    const ptrdiff_t stride = window.columns;
    const size_t row_bytes = stride * sizeof *pixels;
    for (int y = 0; y < window.rows; y++) {
        float *first = pixels + y * stride + WINDOW_MARGIN;
        float *end = pixels + (y + 1) * stride - WINDOW_MARGIN;
        for (int i = 0; i < PULL_REACH && window.left < 0; i++)
            first[-1 - i] = first[i];
        for (int i = 0; i < PULL_REACH && window.left + window.columns > cover->width; i++)
            end[i] = end[-1 - i];
    }
    float *first = pixels + WINDOW_MARGIN * stride;
    float *end = pixels + (window.rows - WINDOW_MARGIN) * stride;
    for (int i = 0; i < PULL_REACH && window.top < 0; i++)
        memcpy(first - (i + 1) * stride, first + i * stride, row_bytes);
    for (int i = 0; i < PULL_REACH && window.top + window.rows > cover->height; i++)
        memcpy(end + i * stride, end - (i + 1) * stride, row_bytes);
}

/* Gives a window's pixels, less 128 and unrounded. */
static void decode_window(const PlusImage *cover, Patch window, float *pixels) {
    float inverse[64], ones[64];
    for (int i = 0; i < 64; i++) {
        inverse[i] = cover->basis[i % 8 * 8 + i / 8];
        ones[i] = 1;
    }
    for (int y = 0; y < window.rows; y++) {
        float *row = pixels + (size_t)y * window.columns;
        for (int x = 0; x < window.columns; x += LANES) {
            const vi values = values_at(cover, window.top + y, window.left + x);
            store_in_row(row, x, window.columns, to_float(values));
        }
    }
    transform(pixels, window.rows, window.columns, inverse, cover->steps, ones, pixels);
    mirror_edges(cover, window, pixels);
}

/* Transforms a pull on the pixels, which has their border, into a pull on the coefficients. */
static void pull_to_dct(const PlusImage *cover, Patch patch, const float *pull, float scale,
                        float *out) {
    const ptrdiff_t stride = window_of(patch).columns;
    float scales[64];
    for (int i = 0; i < 64; i++)
        scales[i] = scale;
    transform_strided(pull + PULL_REACH * stride + WINDOW_MARGIN, stride, patch.rows, patch.columns,
                      cover->basis, scales, cover->steps, out);
}

static void fill_pulls(const PlusImage *cover, Patch patch, float *work, float *inputs) {
    /* These bring each pull to a size of about 1. */
    const float first_order_scale = 0.3f;
    const float second_order_scale = 0.2f;
    const float oriented_scale = 0.5f;

    const Patch window = window_of(patch);
    decode_window(cover, window, work);

    const size_t area = area_of(patch);
    const int height = patch.rows + 2 * PULL_REACH;
    const ptrdiff_t stride = window.columns;
    const float *pixels = work + (WINDOW_MARGIN - PULL_REACH) * stride;
    float *pull = work + area_of(window);
    float *smoother_work = pull + area_of(window);

    difference_pull(pixels, height, stride, FIRST_ORDER, cover->noise, smoother_work, pull);
    pull_to_dct(cover, patch, pull, first_order_scale, inputs + INPUT_FIRST_ORDER_PULL * area);
    difference_pull(pixels, height, stride, SECOND_ORDER, 2 * cover->noise, smoother_work, pull);
    pull_to_dct(cover, patch, pull, second_order_scale, inputs + INPUT_SECOND_ORDER_PULL * area);
    oriented_pull(pixels, height, stride, cover->noise, smoother_work, pull);
    pull_to_dct(cover, patch, pull, oriented_scale, inputs + INPUT_ORIENTED_PULL * area);
}

/* Averages the dequantized magnitudes over 3x3 modes, in units of the middle mode's step. */
static void mean_of_nearby_modes(const PlusImage *cover, Patch patch, float *out) {
    for (int y = 0; y < patch.rows; y++) {
        for (int x = 0; x < patch.columns; x += LANES) {
            const vf magnitudes = ac_magnitudes(cover, patch.top + y, patch.left + x);
            store_in_row(out + (size_t)y * patch.columns, x, patch.columns, magnitudes);
        }
    }
    float mean_matrix[64], per_step[64];
    for (int a = 0; a < 8; a++) {
        const float neighbours = a == 0 || a == 7 ? 2 : 3;
        for (int b = 0; b < 8; b++) {
            mean_matrix[8 * a + b] = (abs(a - b) <= 1) / neighbours;
            per_step[8 * a + b] = 1 / cover->steps[8 * a + b];
        }
    }
    transform(out, patch.rows, patch.columns, mean_matrix, cover->steps, per_step, out);
}

/* Fills those of the `planes`, which are [INPUTS][rows][columns], that are made a block at a time.
 * inputs_at() then makes the other inputs where they are needed. */
static void fill_planes(const PlusImage *cover, Patch patch, float *work, float *planes) {
    fill_pulls(cover, patch, work, planes);
    mean_of_nearby_modes(cover, patch, planes + INPUT_NEARBY_MODES * area_of(patch));
}

/* Gives the inputs from row y and column x of a patch on. `rho` is the plain cost there. */
INLINE void inputs_at(const PlusImage *cover, Patch patch, const float *planes, int y, int x,
                      vf rho, vf in[INPUTS]) {
    const float value_scale = 0.5f;
    const float least_cost = 1e-3f;
    const float most_cost = 7.5f;
    const float modes_floor = 0.15f;
    const float blocks_floor = 1;

    const size_t area = area_of(patch);
    const float *row = planes + (size_t)y * patch.columns;
    UNROLL
    for (int k = INPUT_FIRST_ORDER_PULL; k <= INPUT_ORIENTED_PULL; k++)
        in[k] = load_in_row(row + k * area, x, patch.columns);
    in[INPUT_NEARBY_MODES] =
        modes_floor + load_in_row(row + INPUT_NEARBY_MODES * area, x, patch.columns);

    y += patch.top;
    x += patch.left;
    const vi value = values_at(cover, y, x);
    in[INPUT_VALUE] = value_scale * to_float(value);
    in[INPUT_SIGN] = to_float((value < 0) - (value > 0)); /* A comparison that holds gives -1. */
    in[INPUT_COST] = vmin(vmax(rho * (cover->lambda / 4), splat(least_cost)), splat(most_cost));
    in[INPUT_NEARBY_BLOCKS] = blocks_floor + in_nearby_blocks(cover, y, x);
}

/* Fills `out`, which is [INPUTS][height][width], for the whole cover. */
static Status plus_inputs(const PlusImage *cover, float *out) {
    const Patch whole = {.rows = cover->height, .columns = cover->width};
    float *work = scratch(input_work_size(whole) * sizeof *work);
    if (!work)
        return OUT_OF_MEMORY;
    fill_planes(cover, whole, work, out);
    free(work);
    for (int y = 0; y < whole.rows; y++) {
        const size_t row = (size_t)y * whole.columns;
        for (int x = 0; x < whole.columns; x += LANES) {
            vf in[INPUTS];
            inputs_at(cover, whole, out, y, x, load_costs(cover->plus + row, x, whole.columns), in);
            for (int k = 0; k < INPUTS; k++)
                store_in_row(out + k * area_of(whole) + row, x, whole.columns, in[k]);
        }
    }
    return DONE;
}

#endif

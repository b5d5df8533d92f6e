/* The eight planes that the network of dcdt-plus takes as its inputs.
 *
 * NumPy:  plus_inputs() in tests/reference.py.
 * Source: dcdt-plus is this project's own method, which docs/plus.md describes. The scales and
 *         floors below are those that the network was trained with. */
#ifndef DCDT_PLUS_INPUTS_TMPL_H
#define DCDT_PLUS_INPUTS_TMPL_H

#include "kernels.h"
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

enum {
    BORDER_COLUMNS = 16, /* that PlusImage's `pixels` has on both sides together */
};

/* Returns how many floats of work space fill_inputs() needs for this many rows. */
INLINE size_t input_work_size(const PlusImage *cover, int rows) {
    const size_t planes = 1 + SMOOTHER_WORK_PLANES;
    return planes * (rows + 2 * PULL_REACH) * (cover->width + BORDER_COLUMNS);
}

/* Transforms a pull on the pixels, which has their border, into a pull on the coefficients. */
static void pull_to_dct(const PlusImage *cover, const float *pull, int rows, float scale,
                        float *out) {
    const ptrdiff_t stride = cover->width + BORDER_COLUMNS;
    float scales[64];
    for (int i = 0; i < 64; i++)
        scales[i] = scale;
    transform_strided(pull + PULL_REACH * stride + PULL_REACH, stride, rows, cover->width,
                      cover->basis, scales, cover->steps, out);
}

static void fill_pulls(const PlusImage *cover, int first, int rows, float *work, float *inputs) {
    /* These bring each pull to a size of about 1. */
    const float first_order_scale = 0.3f;
    const float second_order_scale = 0.2f;
    const float oriented_scale = 0.5f;

    const size_t area = (size_t)rows * cover->width;
    const int height = rows + 2 * PULL_REACH;
    const ptrdiff_t stride = cover->width + BORDER_COLUMNS;
    const float *pixels = cover->pixels + first * stride;
    float *pull = work;
    float *smoother_work = work + height * stride;

    difference_pull(pixels, height, stride, FIRST_ORDER, cover->noise, smoother_work, pull);
    pull_to_dct(cover, pull, rows, first_order_scale, inputs + INPUT_FIRST_ORDER_PULL * area);
    difference_pull(pixels, height, stride, SECOND_ORDER, 2 * cover->noise, smoother_work, pull);
    pull_to_dct(cover, pull, rows, second_order_scale, inputs + INPUT_SECOND_ORDER_PULL * area);
    oriented_pull(pixels, height, stride, cover->noise, smoother_work, pull);
    pull_to_dct(cover, pull, rows, oriented_scale, inputs + INPUT_ORIENTED_PULL * area);
}

/* Gives the magnitudes of row y's coefficients, with zeros for DC and outside the image. */
INLINE void ac_magnitudes(const PlusImage *cover, int y, float *restrict out) {
    const int width = cover->width;
    if (y < 0 || y >= cover->height) {
        memset(out, 0, width * sizeof *out);
        return;
    }
    const int16_t *row = cover->coefficients + (size_t)y * width;
    VECTORIZE
    for (ptrdiff_t x = 0; x < width; x++)
        out[x] = abs(row[x]);
    if (y % 8 == 0) {
        for (int x = 0; x < width; x += 8)
            out[x] = 0;
    }
}

/* Averages the dequantized magnitudes over 3x3 modes, in units of the middle mode's step. */
INLINE void mean_of_nearby_modes(const PlusImage *cover, const float *magnitudes, int stride,
                                 int rows, float *out) {
    float mean_matrix[64], per_step[64];
    for (int a = 0; a < 8; a++) {
        const float neighbours = a == 0 || a == 7 ? 2 : 3;
        for (int b = 0; b < 8; b++) {
            mean_matrix[8 * a + b] = (abs(a - b) <= 1) / neighbours;
            per_step[8 * a + b] = 1 / cover->steps[8 * a + b];
        }
    }
    transform_strided(magnitudes, stride, rows, cover->width, mean_matrix, cover->steps, per_step,
                      out);
}

/* Fills `inputs`, which is [INPUTS][rows][width], for the rows from `first` on. */
static void fill_inputs(const PlusImage *cover, int first, int rows, float *work, float *inputs) {
    const float value_scale = 0.5f;
    const float cost_scale = cover->lambda / 4;
    const float least_cost = 1e-3f;
    const float most_cost = 7.5f;
    const float modes_floor = 0.15f;
    const float blocks_floor = 1;

    const int width = cover->width;
    const size_t area = (size_t)rows * width;
    fill_pulls(cover, first, rows, work, inputs);

    /* The magnitudes reach a block above and below the rows. A block of zeros between one row and
     * the next is the right neighbour of the one and the left neighbour of the other. */
    const int stride = width + 8;
    float *magnitudes = work + 8 * stride;
    for (int y = -8; y < rows + 8; y++) {
        ac_magnitudes(cover, first + y, magnitudes + y * stride);
        memset(magnitudes + y * stride + width, 0, 8 * sizeof *magnitudes);
    }
    mean_of_nearby_modes(cover, magnitudes, stride, rows, inputs + INPUT_NEARBY_MODES * area);

    for (int y = 0; y < rows; y++) {
        const int16_t *value = cover->coefficients + (size_t)(first + y) * width;
        const float *rho = cover->rho + (size_t)(first + y) * width;
        const float *magnitude = magnitudes + y * stride;
        float *out = inputs + (size_t)y * width;
        VECTORIZE
        for (ptrdiff_t x = 0; x < width; x++) {
            const float cost = rho[x] * cost_scale;
            out[INPUT_VALUE * area + x] = value_scale * value[x];
            out[INPUT_SIGN * area + x] = (value[x] > 0) - (value[x] < 0);
            out[INPUT_COST * area + x] = cost < least_cost ? least_cost : MIN(cost, most_cost);
            out[INPUT_NEARBY_MODES * area + x] += modes_floor;
            out[INPUT_NEARBY_BLOCKS * area + x] = blocks_floor + magnitude[x - 8] +
                                                  magnitude[x + 8] + magnitude[x - 8 * stride] +
                                                  magnitude[x + 8 * stride];
        }
    }
}

static Status plus_inputs(const PlusImage *cover, float *out) {
    float *work = scratch(input_work_size(cover, cover->height) * sizeof *work);
    if (!work)
        return OUT_OF_MEMORY;
    fill_inputs(cover, 0, cover->height, work, out);
    free(work);
    return DONE;
}

#endif

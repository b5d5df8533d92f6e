/* Any separable transform of each 8x8 block. With * by element and @ the matrix product,
 *
 *     out = after * (matrix @ (before * block) @ transpose(matrix))
 *
 * NumPy:  transform() in tests/reference.py.
 * Source: with the DCT matrix A of the paper's equation (2), this is its equation (6) when
 *         `matrix` is A's transpose and `before` the quantization steps. It is equation (4) when
 *         `matrix` is |A| and `after` the steps. */
#ifndef DCDT_TRANSFORM_TMPL_H
#define DCDT_TRANSFORM_TMPL_H

#include "tile.h"

/* Sets rows = matrix @ rows. */
INLINE void multiply_from_left(const float *matrix, vf rows[8]) {
    vf product[8] = {0};
    UNROLL
    for (int i = 0; i < 8; i++) {
        UNROLL
        for (int a = 0; a < 8; a++)
            product[a] += matrix[8 * a + i] * rows[i];
    }
    UNROLL
    for (int a = 0; a < 8; a++)
        rows[a] = product[a];
}

/* The rows of `in` are `stride` apart, and those of `out` are contiguous. */
static void transform_strided(const float *in, ptrdiff_t stride, int height, int width,
                              const float *matrix, const float *before, const float *after,
                              float *out) {
    vf before_tile[PARTS][8], after_tile[PARTS][8];
    repeat_table(before, before_tile);
    repeat_table(after, after_tile);
    for (int y = 0; y < height; y += 8) {
        for (int x = 0; x < width; x += TILE) {
            vf tile[PARTS][8];
            UNROLL
            for (int p = 0; p < PARTS; p++) {
                UNROLL
                for (int i = 0; i < 8; i++) {
                    const float *from = in + i * stride + x + p * LANES;
                    const vf row = width - x < TILE ? load_half(from) : load(from);
                    tile[p][i] = row * before_tile[p][i];
                }
                multiply_from_left(matrix, tile[p]);
            }
            transpose(tile);
            UNROLL
            for (int p = 0; p < PARTS; p++)
                multiply_from_left(matrix, tile[p]);
            transpose(tile);
            UNROLL
            for (int p = 0; p < PARTS; p++) {
                UNROLL
                for (int i = 0; i < 8; i++)
                    tile[p][i] *= after_tile[p][i];
            }
            store_tile(out + x, width, width - x, tile);
        }
        in += 8 * stride;
        out += 8 * width;
    }
}

/* `out` may be `in`. */
static void transform(const float *in, int height, int width, const float *matrix,
                      const float *before, const float *after, float *out) {
    transform_strided(in, width, height, width, matrix, before, after, out);
}

#endif

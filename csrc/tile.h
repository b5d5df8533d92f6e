/* A tile is the part of a row of 8x8 blocks that a kernel holds in registers at one time.
 *
 * It is 8 rows of TILE columns, and each row is PARTS vectors, so it is declared as
 * `vf tile[PARTS][8]`. With 16 lanes it holds two blocks, and otherwise one. */
#ifndef DCDT_TILE_H
#define DCDT_TILE_H

#include "simd.h"

enum {
    TILE = LANES > 8 ? LANES : 8,
    PARTS = TILE / LANES,
};

/* Copies an 8x8 table into each block of a tile. */
INLINE void repeat_table(const float *table, vf tile[PARTS][8]) {
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < TILE; j++)
            tile[j / LANES][i][j % LANES] = table[8 * i + j % 8];
}

/* Stores a tile, or only its first block where the row has no columns left for a second. */
INLINE void store_tile(float *out, ptrdiff_t stride, int columns_left, vf tile[PARTS][8]) {
    UNROLL
    for (int i = 0; i < 8; i++) {
        if (columns_left < TILE) {
            store_half(out + i * stride, tile[0][i]);
        } else {
            UNROLL
            for (int p = 0; p < PARTS; p++)
                store(out + i * stride + p * LANES, tile[p][i]);
        }
    }
}

/* SHUFFLE_QUADS makes the same choice of four lanes within each group of four. */
#define QUAD(first, i, j, k, l) (first) + (i), (first) + (j), (first) + (k), (first) + (l)
#if LANES == 16
#define SHUFFLE_QUADS(a, b, ...)                                                                   \
    SHUFFLE(vi, a, b, QUAD(0, __VA_ARGS__), QUAD(4, __VA_ARGS__), QUAD(8, __VA_ARGS__),            \
            QUAD(12, __VA_ARGS__))
#elif LANES == 8
#define SHUFFLE_QUADS(a, b, ...) SHUFFLE(vi, a, b, QUAD(0, __VA_ARGS__), QUAD(4, __VA_ARGS__))
#else
#define SHUFFLE_QUADS(a, b, ...) SHUFFLE(vi, a, b, QUAD(0, __VA_ARGS__))
#endif

/* Transposes each 4x4 square of four rows, by interleaving single lanes and then pairs. */
INLINE void transpose_4x4(const vf in[4], vf out[4]) {
    const vf left_01 = SHUFFLE_QUADS(in[0], in[1], 0, LANES, 1, LANES + 1);
    const vf right_01 = SHUFFLE_QUADS(in[0], in[1], 2, LANES + 2, 3, LANES + 3);
    const vf left_23 = SHUFFLE_QUADS(in[2], in[3], 0, LANES, 1, LANES + 1);
    const vf right_23 = SHUFFLE_QUADS(in[2], in[3], 2, LANES + 2, 3, LANES + 3);
    out[0] = SHUFFLE_QUADS(left_01, left_23, 0, 1, LANES, LANES + 1);
    out[1] = SHUFFLE_QUADS(left_01, left_23, 2, 3, LANES + 2, LANES + 3);
    out[2] = SHUFFLE_QUADS(right_01, right_23, 0, 1, LANES, LANES + 1);
    out[3] = SHUFFLE_QUADS(right_01, right_23, 2, 3, LANES + 2, LANES + 3);
}

/* Transposes each 8x8 block of a tile. */
INLINE void transpose(vf tile[PARTS][8]) {
    vf quarters[PARTS][8];
    UNROLL
    for (int p = 0; p < PARTS; p++) {
        transpose_4x4(tile[p], quarters[p]);
        transpose_4x4(tile[p] + 4, quarters[p] + 4);
    }
    /* The two quarters that are off the diagonal now change places. */
    UNROLL
    for (int i = 0; i < 4; i++) {
        const vf top = quarters[0][i];
        const vf bottom = quarters[0][i + 4];
#if LANES == 16
        tile[0][i] =
            SHUFFLE(vi, top, bottom, 0, 1, 2, 3, 16, 17, 18, 19, 8, 9, 10, 11, 24, 25, 26, 27);
        tile[0][i + 4] =
            SHUFFLE(vi, top, bottom, 4, 5, 6, 7, 20, 21, 22, 23, 12, 13, 14, 15, 28, 29, 30, 31);
#elif LANES == 8
        tile[0][i] = SHUFFLE(vi, top, bottom, 0, 1, 2, 3, 8, 9, 10, 11);
        tile[0][i + 4] = SHUFFLE(vi, top, bottom, 4, 5, 6, 7, 12, 13, 14, 15);
#else
        tile[0][i] = top;
        tile[1][i] = bottom;
        tile[0][i + 4] = quarters[1][i];
        tile[1][i + 4] = quarters[1][i + 4];
#endif
    }
}

#endif

/* From coefficients to pixels, exactly as libjpeg's default integer decoder gives them. The match
 * must be exact, because costs in flat areas depend on the last bit of each pixel.
 *
 * NumPy:  unrounded() in tests/reference.py, plus 128, rounded and clipped, is within 1 of this.
 *         The tests compare with libjpeg itself.
 * Source: the inverse DCT of Loeffler, Ligtenberg and Moschytz (1989), with libjpeg's precision
 *         and rounding. */
#ifndef DCDT_DECODE_TMPL_H
#define DCDT_DECODE_TMPL_H

#include "tile.h"

enum {
    FRACTION_BITS = 13, /* of the fixed-point multipliers */
    GUARD_BITS = 2,     /* of extra precision between the two passes */
    GAIN_BITS = 3,      /* because the two passes together multiply by 8 */
    FIRST_PASS_SHIFT = FRACTION_BITS - GUARD_BITS,
    SECOND_PASS_SHIFT = FRACTION_BITS + GUARD_BITS + GAIN_BITS,
    MID_GRAY = 128,
    WHITE = 255,
};

/* A multiplier in fixed point. Below, ck stands for sqrt(2) * cos(k * pi / 16). */
#define FIXED(x) ((int32_t)((x) * (1 << FRACTION_BITS) + 0.5))

/* Transforms down the columns of 8 rows. The rows hold integers, in the type of a tile. */
INLINE void integer_idct(vf rows[8], int shift) {
    const vi *x = (const vi *)rows;
    const int32_t half = 1 << (shift - 1);

    const vi z26 = (x[2] + x[6]) * FIXED(0.541196100); /* c6 */
    const vi inner = z26 - x[6] * FIXED(1.847759065);  /* c2 + c6 */
    const vi outer = z26 + x[2] * FIXED(0.765366865);  /* c2 - c6 */
    const vi sum = ((x[0] + x[4]) << FRACTION_BITS) + half;
    const vi difference = ((x[0] - x[4]) << FRACTION_BITS) + half;
    const vi even[4] = {sum + outer, difference + inner, difference - inner, sum - outer};

    const vi z = (x[7] + x[3] + x[5] + x[1]) * FIXED(1.175875602); /* c3 */
    const vi z71 = (x[7] + x[1]) * -FIXED(0.899976223);            /* c3 - c7 */
    const vi z73 = (x[7] + x[3]) * -FIXED(1.961570560) + z;        /* c3 + c5 */
    const vi z53 = (x[5] + x[3]) * -FIXED(2.562915447);            /* c1 + c3 */
    const vi z51 = (x[5] + x[1]) * -FIXED(0.390180644) + z;        /* c3 - c5 */
    const vi odd[4] = {
        x[1] * FIXED(1.501321110) + z71 + z51, /* c1 + c3 - c5 - c7 */
        x[3] * FIXED(3.072711026) + z53 + z73, /* c1 + c3 + c5 - c7 */
        x[5] * FIXED(2.053119869) + z53 + z51, /* c1 + c3 - c5 + c7 */
        x[7] * FIXED(0.298631336) + z71 + z73, /* c3 + c5 - c1 - c7 */
    };

    UNROLL
    for (int i = 0; i < 4; i++) {
        rows[i] = (vf)((even[i] + odd[i]) >> shift);
        rows[7 - i] = (vf)((even[i] - odd[i]) >> shift);
    }
}

INLINE void decode_tile(const int16_t *in, ptrdiff_t stride, vf steps[PARTS][8],
                        vf tile[PARTS][8]) {
    UNROLL
    for (int p = 0; p < PARTS; p++) {
        UNROLL
        for (int i = 0; i < 8; i++)
            tile[p][i] = (vf)(load_shorts(in + i * stride + p * LANES) * to_int(steps[p][i]));
        integer_idct(tile[p], FIRST_PASS_SHIFT);
    }
    transpose(tile);
    UNROLL
    for (int p = 0; p < PARTS; p++) {
        integer_idct(tile[p], SECOND_PASS_SHIFT);
        UNROLL
        for (int i = 0; i < 8; i++) {
            const vf pixel = to_float((vi)tile[p][i] + MID_GRAY);
            tile[p][i] = vmin(vmax(pixel, splat(0)), splat(WHITE));
        }
    }
    transpose(tile);
}

/* Decodes a strip, which is one row of blocks. */
static void decode_strip(const int16_t *in, int width, vf steps[PARTS][8], float *out,
                         ptrdiff_t out_stride) {
    for (int x = 0; x < width; x += TILE) {
        const int16_t *from = in + x;
        ptrdiff_t stride = width;
        int16_t padded[8][TILE];
        if (width - x < TILE) {
            /* The last block has no neighbour to fill its tile. */
            memset(padded, 0, sizeof padded);
            for (int i = 0; i < 8; i++)
                memcpy(padded[i], from + i * stride, 8 * sizeof *in);
            from = padded[0];
            stride = TILE;
        }
        vf tile[PARTS][8];
        decode_tile(from, stride, steps, tile);
        store_tile(out + x, out_stride, width - x, tile);
    }
}

static void decode(const int16_t *coefficients, int height, int width, const float *steps,
                   float *pixels) {
    vf step_tile[PARTS][8];
    repeat_table(steps, step_tile);
    for (size_t i = 0; i < (size_t)height * width; i += 8 * width)
        decode_strip(coefficients + i, width, step_tile, pixels + i, width);
}

#endif

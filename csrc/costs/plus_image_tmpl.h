/* Reading a PlusImage a vector at a time. With 16 lanes, the last block of a row may fill only
 * half a vector. */
#ifndef DCDT_PLUS_IMAGE_TMPL_H
#define DCDT_PLUS_IMAGE_TMPL_H

#include "kernels.h"
#include "simd.h"

/* Gives a row's values from column x on, with zeros past its `width`. */
INLINE vf load_in_row(const float *row, int x, int width) {
    return width - x >= LANES ? load(row + x) : load_half(row + x);
}

/* The same for costs, which are wet past the row's end. */
INLINE vf load_costs(const float *row, int x, int width) {
    if (width - x >= LANES)
        return load(row + x);
    return load_half(row + x) + keep(lane_numbers() >= LANES / 2, splat(WET));
}

/* Stores as much of a vector as fits in the row. */
INLINE void store_in_row(float *row, int x, int width, vf v) {
    if (width - x >= LANES)
        store(row + x, v);
    else
        store_half(row + x, v);
}

/* Gives the coefficients of row y from column x on, with zeros outside the image. */
INLINE vi values_at(const PlusImage *cover, int y, int x) {
    if (y < 0 || y >= cover->height)
        return (vi){0};
    const int16_t *row = cover->coefficients + (size_t)y * cover->width;
    if (x >= 0 && x + LANES <= cover->width)
        return load_shorts(row + x);
    int16_t padded[LANES];
    for (int i = 0; i < LANES; i++)
        padded[i] = x + i >= 0 && x + i < cover->width ? row[x + i] : 0;
    return load_shorts(padded);
}

/* The same for their magnitudes, with zeros for DC too. */
INLINE vf ac_magnitudes(const PlusImage *cover, int y, int x) {
    const vi is_ac = (((lane_numbers() + x) | y) & 7) != 0;
    return keep(is_ac, vabs(to_float(values_at(cover, y, x))));
}

/* Sums the magnitudes that the same modes have in the four blocks beside. */
INLINE vf in_nearby_blocks(const PlusImage *cover, int y, int x) {
    return ac_magnitudes(cover, y, x - 8) + ac_magnitudes(cover, y, x + 8) +
           ac_magnitudes(cover, y - 8, x) + ac_magnitudes(cover, y + 8, x);
}

#endif

/* The error that rounding left in each pixel's luminance, when a picture was scaled down.
 *
 * The last pass of a resize rounds R, G and B, and libjpeg then rounds their weighted sum Y. Let a
 * pixel grow brighter by one level in all three channels. Each channel steps up once, and Y steps
 * up together with exactly one of them. So Y is a plain rounding of some value, and its error is
 * that channel's. The value depends on the pixel's colour, but the error does not.
 *
 * NumPy:  luminance_errors() in tests/reference.py. */
#ifndef DCDT_ROUNDING_TMPL_H
#define DCDT_ROUNDING_TMPL_H

#include "simd.h"

/* These are libjpeg's weights, out of 65536. */
enum {
    RED_WEIGHT = 19595,
    GREEN_WEIGHT = 38470,
    BLUE_WEIGHT = 7471,
};

/* Errors are compared as integers, without branches, so that compilers make vectors of the loops.
 */
enum {
    FINE_SHIFT = 12,
    FINE_UNITS = ERROR_UNITS << FINE_SHIFT, /* to a gray level */
    NEVER = 1024 * FINE_UNITS,              /* more than any error */
};

INLINE int is_clipped(int sample) {
    return ((sample + 1) & 255) < 2;
}

INLINE int8_t in_error_units(int fine, int clipped) {
    const int units = (fine + (1 << (FINE_SHIFT - 1))) >> FINE_SHIFT;
    return (units & (clipped - 1)) | (CLIPPED & -clipped);
}

/* The channels step up in the order of their errors, the lowest first. This is the error of one if
 * Y has stepped up by then, and otherwise more than any error. */
INLINE int if_stepped(int own, int red, int green, int blue, int missing) {
    const int gained = (-(red <= own) & RED_WEIGHT) + (-(green <= own) & GREEN_WEIGHT) +
                       (-(blue <= own) & BLUE_WEIGHT);
    return own + (-(gained < missing) & NEVER);
}

static void colour_errors(const uint8_t *pixels, const float *errors, int width, int8_t *out) {
    VECTORIZE
    for (ptrdiff_t x = 0; x < width; x++) {
        const uint8_t *p = pixels + 3 * x;
        const float *e = errors + 3 * x;
        const int r = e[0] * FINE_UNITS, g = e[1] * FINE_UNITS, b = e[2] * FINE_UNITS;
        const int sum = p[0] * RED_WEIGHT + p[1] * GREEN_WEIGHT + p[2] * BLUE_WEIGHT + 32768;
        const int missing = 65536 - (sum & 65535);
        const int by_red = if_stepped(r, r, g, b, missing);
        const int by_green = if_stepped(g, r, g, b, missing);
        const int by_blue = if_stepped(b, r, g, b, missing);
        const int first_of_two = MIN(by_red, by_green);
        const int clipped = is_clipped(p[0]) | is_clipped(p[1]) | is_clipped(p[2]);
        out[x] = in_error_units(MIN(first_of_two, by_blue), clipped);
    }
}

static Status luminance_errors(const LastPass *pass, int8_t *out) {
    const int length = pass->width * pass->channels;
    float *errors = scratch(sizeof(float) * length);
    if (!errors)
        return OUT_OF_MEMORY;
    for (ptrdiff_t y = 0; y < pass->height; y++, out += pass->width) {
        const uint8_t *rounded = pass->after + y * length;
        for (int i = 0; i < length; i++)
            errors[i] = rounded[i];
        for (ptrdiff_t tap = 0; tap < pass->taps; tap++) {
            const float weight = pass->weights[y * pass->taps + tap];
            const uint8_t *row = pass->before + (pass->first_rows[y] + tap) * length;
            VECTORIZE
            for (int i = 0; i < length; i++)
                errors[i] -= weight * row[i];
        }
        if (pass->channels == 3) {
            colour_errors(rounded, errors, pass->width, out);
        } else {
            for (int x = 0; x < length; x++)
                out[x] = in_error_units(errors[x] * FINE_UNITS, is_clipped(rounded[x]));
        }
    }
    free(errors);
    return DONE;
}

#endif

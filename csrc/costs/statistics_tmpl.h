/* One pass over a plane of coefficients for its nzAC, its largest magnitude and a checksum.
 *
 * NumPy:  statistics() in tests/reference.py.
 * Source: nzAC is the unit of the paper's payloads (its section 3.1). The checksum is our own, and
 *         lets one seed give different images different draws. */
#include "kernels.h"
#include "simd.h"

/* The checksum multiplies each coefficient by an odd number that is hashed from its position. */
#define GOLDEN_RATIO_32 0x9E3779B9u
enum {
    HASH_SHIFT = 15,
};

static Statistics statistics(const int16_t *coefficients, int height, int width) {
    vi nonzero = {0};
    vf largest = {0};
    vu checksum = {0};
    vu position = ((vu)lane_numbers() + 1) * GOLDEN_RATIO_32;
    for (size_t i = 0; i < (size_t)height * width; i += LANES) {
        const vi value = load_shorts(coefficients + i);
        const vu multiplier = (position ^ (position >> HASH_SHIFT)) | 1;
        nonzero -= value != 0;
        largest = vmax(largest, vabs(to_float(value)));
        checksum += (vu)value * multiplier;
        position += LANES * GOLDEN_RATIO_32;
    }

    Statistics result = {0};
    for (int i = 0; i < LANES; i++) {
        result.nzac += nonzero[i];
        result.checksum += checksum[i];
        if (largest[i] > result.largest)
            result.largest = largest[i];
    }
    /* The DC coefficients were counted too, and are taken out again. */
    for (int y = 0; y < height; y += 8)
        for (int x = 0; x < width; x += 8)
            result.nzac -= coefficients[(size_t)y * width + x] != 0;
    return result;
}

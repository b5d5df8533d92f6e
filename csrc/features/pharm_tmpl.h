/* PHARM's counts of small responses, for many filters that each act once on every block.
 *
 * A filter is a list of taps. Each has a weight, and a place in the patch of PATCH_SIDE by
 * PATCH_SIDE pixels that starts at a block's corner. A place outside the image holds NaN, so a
 * filter that reaches it is not counted there.
 *
 * NumPy:  small_responses() in tests/reference.py.
 * Source: Holub and Fridrich, "Phase-Aware Projection Model for Steganalysis of JPEG Images",
 *         2015. */
#include "simd.h"

enum {
    PATCH_VECTORS = 8,
    PATCHES_AT_ONCE = PATCH_VECTORS * LANES,
};

/* Fills `patches`, which is [place][PATCHES_AT_ONCE], for the blocks from number `first` on. */
static void gather_patches(const float *pixels, int height, int width, ptrdiff_t first,
                           float *patches) {
    for (int i = 0; i < PATCHES_AT_ONCE; i++) {
        const ptrdiff_t top = (first + i) / (width / 8) * 8;
        const int left = (first + i) % (width / 8) * 8;
        for (int y = 0; y < PATCH_SIDE; y++) {
            for (int x = 0; x < PATCH_SIDE; x++) {
                const int is_inside = top + y < height && left + x < width;
                const float pixel = is_inside ? pixels[(top + y) * width + left + x] : NAN;
                patches[(y * PATCH_SIDE + x) * PATCHES_AT_ONCE + i] = pixel;
            }
        }
    }
}

/* Adds to `out` how many of one filter's responses are under 1, and how many under 2. */
INLINE void count_small(const float *patches, const Tap *tap, const Tap *end, uint32_t out[2]) {
    vf responses[PATCH_VECTORS] = {0};
    for (; tap < end; tap++) {
        const float *pixels = patches + tap->place * PATCHES_AT_ONCE;
        UNROLL
        for (int v = 0; v < PATCH_VECTORS; v++)
            responses[v] += tap->weight * load(pixels + v * LANES);
    }
    vi under_one = {0}, under_two = {0};
    UNROLL
    for (int v = 0; v < PATCH_VECTORS; v++) {
        under_one -= vabs(responses[v]) < 1;
        under_two -= vabs(responses[v]) < 2;
    }
    const vi both = under_one + (under_two << 16);
    uint32_t sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += both[lane];
    out[0] += sum & 0xFFFF;
    out[1] += sum >> 16;
}

/* Filter f has the taps from `starts[f]` to `starts[f + 1]`. Adds to `out`, as [filter][2]. */
static Status small_responses(const float *pixels, int height, int width, const Tap *taps,
                              const int32_t *starts, int filters, uint32_t *out) {
    float *patches = scratch(sizeof(float) * PATCH_SIDE * PATCH_SIDE * PATCHES_AT_ONCE);
    if (!patches)
        return OUT_OF_MEMORY;
    const ptrdiff_t blocks = (ptrdiff_t)(height / 8) * (width / 8);
    for (ptrdiff_t first = 0; first < blocks; first += PATCHES_AT_ONCE) {
        gather_patches(pixels, height, width, first, patches);
        for (int f = 0; f < filters; f++)
            count_small(patches, taps + starts[f], taps + starts[f + 1], out + 2 * f);
    }
    free(patches);
    return DONE;
}

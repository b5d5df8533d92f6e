/* For DCDT-HiLL_ud, the signs of each block's changes that disturb its pixels least.
 *
 * The changes in a block add up to one change s in its pixels, which costs the sum of
 * weight * |s|. Every choice of signs is tried.
 *
 * NumPy:  least_block_cost() in tests/reference.py.
 * Source: s is the paper's equation (6), and its cost is equation (7). */
#include "simd.h"

enum {
    BLOCK_VECTORS = 64 / LANES,
};

/* Each term is the weighted change in the pixels from one coefficient. Returns the set of terms to
 * negate, a bit for each.
 *
 * The choices are visited in Gray-code order, so that each differs from the last by one term. A
 * choice and its negation cost the same, so the last term keeps its sign throughout. */
static uint32_t search_signs(vf terms[][BLOCK_VECTORS], int count) {
    const double clearly_less = 1 - 1e-6; /* so that rounding does not decide a tie */
    vf pixels[BLOCK_VECTORS] = {0};
    for (int k = 0; k < count; k++)
        for (int v = 0; v < BLOCK_VECTORS; v++)
            pixels[v] += terms[k][v];

    uint32_t best = 0;
    double least = INFINITY;
    for (uint32_t step = 0; step < 1u << (count - 1); step++) {
        const uint32_t negated = step ^ (step >> 1);
        int turned = 0;
        float multiple = 0;
        if (step > 0) {
            turned = __builtin_ctz(step);
            multiple = (negated >> turned) & 1 ? -2 : 2;
        }
        vf magnitudes = {0};
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++) {
            pixels[v] += multiple * terms[turned][v];
            magnitudes += vabs(pixels[v]);
        }
        const double cost = sum_of_lanes(magnitudes);
        if (cost < least * clearly_less) {
            least = cost;
            best = negated;
        }
    }
    /* Of the two equal answers, take the one that negates fewer terms. */
    return 2 * __builtin_popcount(best) > count ? ~best : best;
}

/* Lists the addresses and the modes of a block's non-zero changes. Returns how many there are. */
INLINE int list_changes(int16_t *block, int width, int16_t *found[64], int modes[64]) {
    int count = 0;
    for (int mode = 0; mode < 64; mode += 4) {
        /* Changes are rare, so four are tested at once. */
        int16_t *four = block + mode / 8 * width + mode % 8;
        uint64_t any;
        memcpy(&any, four, sizeof any);
        if (!any)
            continue;
        for (int j = 0; j < 4; j++) {
            if (four[j]) {
                found[count] = four + j;
                modes[count] = mode + j;
                count++;
            }
        }
    }
    return count;
}

INLINE void best_block_signs(int16_t *block, int width, const float *weights, const float *patterns,
                             int most) {
    int16_t *changes[64];
    int modes[64];
    const int count = list_changes(block, width, changes, modes);
    if (count > most) {
        for (int k = 0; k < count; k++)
            *changes[k] = 0;
        return;
    }
    if (count < 2)
        return;

    float weight[64];
    for (int i = 0; i < 8; i++)
        memcpy(weight + 8 * i, weights + i * width, 8 * sizeof *weight);
    vf terms[64][BLOCK_VECTORS];
    for (int k = 0; k < count; k++) {
        const float sign = *changes[k];
        const float *pattern = patterns + 64 * modes[k];
        for (int v = 0; v < BLOCK_VECTORS; v++)
            terms[k][v] = sign * load(weight + v * LANES) * load(pattern + v * LANES);
    }
    const uint32_t negated = search_signs(terms, count);
    for (int k = 0; k < count; k++)
        if ((negated >> k) & 1)
            *changes[k] = -*changes[k];
}

/* Works in place. `patterns[mode]` is the 8x8 change in the pixels for +1 in that mode. A block
 * with more than `most` changes would take too long to search, and is cleared. */
static void best_signs(int16_t *changes, int height, int width, const float *weights,
                       const float *patterns, int most) {
    for (size_t row = 0; row < (size_t)height * width; row += 8 * width)
        for (size_t corner = row; corner < row + width; corner += 8)
            best_block_signs(changes + corner, width, weights + corner, patterns, most);
}

#include "columns.h"

#include <string.h>

static inline uint32_t slot_of(Code code, uint64_t random) {
    return (random & UINT32_MAX) * code.slots >> 32;
}

/* The words of the two layers, side by side: `height` bits each, the top and bottom ones set. */
static inline uint32_t words_of(Code code, uint64_t random) {
    uint32_t top = 1u << (code.height - 1);
    return (random >> 32 & (top - 1) * 0x10001) | (top | 1) * 0x10001;
}

void add_syndrome(Code code, const uint64_t *random, const int16_t *values, size_t n,
                  uint16_t *sums) {
    static const uint32_t layers[4] = {0, 0xFFFF, 0xFFFFFFFF, 0xFFFF0000}; /* a Gray code */
    for (size_t i = 0; i < n; i += 4) {
        uint64_t four = 1;
        if (n - i >= 4) memcpy(&four, values + i, sizeof four);
        if (!four) continue; /* most coefficients are zero, and they come in runs */
        for (size_t j = i; j < i + 4 && j < n; j++) {
            uint32_t both = words_of(code, random[j]) & layers[values[j] & 3];
            sums[slot_of(code, random[j])] ^= both ^ both >> 16;
        }
    }
}

void syndrome_bits(const uint16_t *sums, size_t slots, uint8_t *bits) {
    unsigned state = 0;
    for (size_t i = 0; i < slots; i++, state >>= 1) bits[i] = (state ^= sums[i]) & 1;
}

static inline float cheaper(float a, float b) { return a < b ? a : b; }

void bin_costs(const float *plus, const float *minus, size_t n, int64_t *bins) {
    for (size_t i = 0; i < n; i++) {
        float cost = cheaper(plus[i], minus[i]);
        uint32_t bits;
        memcpy(&bits, &cost, sizeof bits);
        bins[bits >> 19 & (COST_BINS - 1)] += cost < WET;
    }
}

static inline int16_t quantize(float cost, float scale) {
    if (!(cost < WET)) return FORBIDDEN;
    int rounded = cheaper(cost * scale, FORBIDDEN / 4) + 0.5f;
    return rounded > 1 ? rounded : 1; /* no change is free */
}

size_t select_columns(Code code, const uint64_t *random, const int16_t *values, const float *plus,
                      const float *minus, size_t n, uint32_t first, float limit, float scale,
                      Column *out) {
    size_t count = 0;
    for (size_t i = 0; i < n; i++) { /* without a branch, which could not be predicted */
        out[count].element = i;
        count += cheaper(plus[i], minus[i]) < limit;
    }
    for (Column *column = out; column < out + count; column++) {
        uint32_t i = column->element, words = words_of(code, random[i]);
        int up = 16 * (values[i] & 1); /* +1 flips the first layer of an even value */
        *column = (Column){slot_of(code, random[i]), first + i,
                           {words >> up, words >> (16 - up)},
                           {quantize(plus[i], scale), quantize(minus[i], scale)}};
    }
    return count;
}

void sort_columns(const Column *in, size_t n, uint32_t first_slot, int shift, size_t buckets,
                  int64_t *ends, Column *out) {
    for (size_t i = 0; i < n; i++) ends[(in[i].slot - first_slot) >> shift]++;
    int64_t start = 0;
    for (size_t bucket = 0; bucket < buckets; bucket++) {
        int64_t size = ends[bucket];
        ends[bucket] = start;
        start += size;
    }
    for (size_t i = 0; i < n; i++) out[ends[(in[i].slot - first_slot) >> shift]++] = in[i];
}

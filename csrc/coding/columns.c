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
                  uint32_t *sums) {
    static const uint32_t layers[2][4] = {{0, 0xFFFF, 0xFFFFFFFF, 0xFFFF0000}, /* Gray codes */
                                          {0, 0xFFFF0000, 0xFFFFFFFF, 0xFFFF}};
    for (size_t i = 0; i < n; i += 4) {
        uint64_t four = 1;
        if (n - i >= 4) memcpy(&four, values + i, sizeof four);
        if (!four) continue; /* most coefficients are zero, and they come in runs */
        for (size_t j = i; j < i + 4 && j < n; j++)
            sums[slot_of(code, random[j])] ^=
                words_of(code, random[j]) & layers[random[j] >> 63][values[j] & 3];
    }
}

void syndrome_bits(const uint32_t *sums, size_t slots, uint8_t *bits) {
    uint32_t state = 0;
    for (size_t i = 0; i < slots; i++, state = state >> 1 & 0x7FFF7FFF) {
        state ^= sums[i];
        bits[2 * i] = state & 1;
        bits[2 * i + 1] = state >> 16 & 1;
    }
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

static inline int16_t quantize(float nats, int allowed) {
    int rounded = cheaper(nats * UNITS_PER_NAT, FORBIDDEN / 4) + 0.5f;
    return !allowed ? FORBIDDEN : rounded > 1 ? rounded : 1; /* no change is free */
}

size_t select_columns(Code code, const uint64_t *random, const int16_t *values, const float *plus,
                      const float *minus, size_t n, uint32_t first, Pruning pruning, Column *out) {
    size_t cheap = 0, count = 0;
    for (size_t i = 0; i < n; i++) { /* without a branch, which could not be predicted */
        out[cheap].move = i;
        cheap += cheaper(plus[i], minus[i]) < pruning.limit;
    }
    for (size_t k = 0; k < cheap; k++) {
        uint32_t i = out[k].move, words = words_of(code, random[i]);
        int up = (values[i] ^ random[i] >> 63) & 1;
        const float both[2] = {plus[i], minus[i]}, cost[2] = {both[up], both[!up]};
        /* A flip in the first layer also gives up the second, which is worth ln(1 + e^-x) at a
         * cost of x nats. This parabola is within 0.06 of that. */
        float nats[2] = {cost[0] * pruning.lambda, cost[1] * pruning.lambda};
        float left = 1 - cheaper(nats[1] * (1.0f / 3), 1);
        out[count] = (Column){slot_of(code, random[i]), 2 * (first + i) + up, {words, words >> 16},
                              {quantize(nats[0] + 0.693f * left * left, cost[0] < pruning.limit),
                               quantize(nats[1], cost[1] < pruning.limit)}};
        count += (uint16_t)random[i] < pruning.share * 65536;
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

/* columns.h says what these functions compute, and where that is stated in NumPy. */
#include "columns.h"

#include <string.h>

/* The words of both layers travel side by side in 32 bits. */
#define LAYER_BITS 16
#define LAYER_0 0x0000FFFFu
#define LAYER_1 0xFFFF0000u
#define IN_BOTH_LAYERS(word) ((word) * 0x00010001u)

enum {
    SKIP = 32, /* elements that are passed over at once if all are too costly */
};

/* The slot comes from the low 32 bits of the keystream. */
static inline uint32_t slot_of(Code code, uint64_t random) {
    return ((random & UINT32_MAX) * code.slots) >> 32;
}

/* The words come from the high 32 bits, and have their top and bottom bits set. */
static inline uint32_t words_of(Code code, uint64_t random) {
    const uint32_t top = 1u << (code.height - 1);
    const uint32_t random_bits = (random >> 32) & IN_BOTH_LAYERS(top - 1);
    return random_bits | IN_BOTH_LAYERS(top | 1);
}

/* The highest bit says whether the layers take an element's two Gray-code bits in reverse. */
static inline int is_swapped(uint64_t random) {
    return random >> 63;
}

void add_syndrome(Code code, const uint64_t *random, const int16_t *values, size_t n,
                  uint32_t *sums) {
    /* These are the layers in which an element's bit is 1, by is_swapped() and value modulo 4. */
    static const uint32_t gray_code[2][4] = {
        {0, LAYER_0, LAYER_0 | LAYER_1, LAYER_1},
        {0, LAYER_1, LAYER_0 | LAYER_1, LAYER_0},
    };
    for (size_t start = 0; start < n; start += 4) {
        /* Zeros add nothing and come in long runs, so four are tested at once. */
        if (n - start >= 4) {
            uint64_t any;
            memcpy(&any, values + start, sizeof any);
            if (!any)
                continue;
        }
        for (size_t i = start; i < start + 4 && i < n; i++) {
            const uint32_t layers = gray_code[is_swapped(random[i])][values[i] & 3];
            sums[slot_of(code, random[i])] ^= words_of(code, random[i]) & layers;
        }
    }
}

void syndrome_bits(const uint32_t *sums, size_t slots, uint8_t *bits) {
    uint32_t pending = 0; /* the rows from this one on */
    for (size_t row = 0; row < slots; row++) {
        pending ^= sums[row];
        bits[2 * row] = pending & 1;
        bits[2 * row + 1] = (pending >> LAYER_BITS) & 1;
        pending = (pending >> 1) & IN_BOTH_LAYERS(LAYER_0 >> 1);
    }
}

static inline float smaller(float a, float b) {
    return a < b ? a : b;
}

/* Neighbours often share a bin, and one count must wait for the last. So they go to separate copies
 * of the bins. Finding a run's bins first lets the compiler do that with vectors. */
void bin_costs(const float *plus, const float *minus, size_t n, int64_t *bins) {
    enum {
        RUN = 256,
        COPIES = 2,
        NO_BIN = COST_BINS,
    };
    uint32_t counts[COPIES][COST_BINS + 1] = {0};
    for (size_t start = 0; start < n; start += RUN) {
        const size_t length = n - start < RUN ? n - start : RUN;
        uint32_t found[RUN];
        for (size_t i = 0; i < length; i++) {
            const float cost = smaller(plus[start + i], minus[start + i]);
            uint32_t bits;
            memcpy(&bits, &cost, sizeof bits);
            found[i] = cost < WET ? (bits >> COST_BIN_SHIFT) & (COST_BINS - 1) : NO_BIN;
        }
        for (size_t i = 0; i < length; i++)
            counts[i % COPIES][found[i]]++;
    }
    for (int copy = 0; copy < COPIES; copy++) {
        for (int bin = 0; bin < COST_BINS; bin++)
            bins[bin] += counts[copy][bin];
    }
}

/* Rounds a cost for the trellis. No flip is free, so that none is made without need. */
static inline int16_t integer_cost(float nats, int is_allowed) {
    const int rounded = smaller(nats * UNITS_PER_NAT, LARGEST_COST) + 0.5f;
    const int positive = rounded > 1 ? rounded : 1;
    return is_allowed ? positive : FORBIDDEN;
}

/* A flip in layer 0 gives up the choice of a flip in layer 1. If that one costs x nats, the choice
 * is worth ln(1 + exp(-x)). This parabola, which ends at x = 3, is within 0.06 of that. */
static inline float worth_of_choice(float nats) {
    const float ln_2 = 0.693f;
    const float remaining = 1 - smaller(nats * (1.0f / 3), 1);
    return ln_2 * remaining * remaining;
}

/* Returns whether any of SKIP elements is under the limit. The compiler does it with vectors. */
static inline int has_cheap(const float *plus, const float *minus, float limit) {
    int count = 0;
#pragma GCC unroll 1
    for (int i = 0; i < SKIP; i++)
        count += smaller(plus[i], minus[i]) < limit;
    return count;
}

/* Whether an element is kept cannot be predicted. So both loops write every element, and step past
 * it only if it is kept, which needs no branch. But with a short message most runs have none. */
size_t select_columns(Code code, const uint64_t *random, const int16_t *values, const float *plus,
                      const float *minus, size_t n, uint32_t first, Pruning pruning, Column *out) {
    /* The indices of the cheap elements wait in `move`, ahead of the finished columns. */
    size_t cheap = 0;
    for (size_t start = 0; start < n; start += SKIP) {
        if (n - start >= SKIP && !has_cheap(plus + start, minus + start, pruning.limit))
            continue;
        for (size_t i = start; i < start + SKIP && i < n; i++) {
            out[cheap].move = i;
            cheap += smaller(plus[i], minus[i]) < pruning.limit;
        }
    }

    const float keep_below = pruning.share * (UINT16_MAX + 1);
    size_t count = 0;
    for (size_t k = 0; k < cheap; k++) {
        const uint32_t i = out[k].move;
        const uint32_t words = words_of(code, random[i]);
        const int layer_of_plus = (values[i] ^ is_swapped(random[i])) & 1;
        const float by_direction[2] = {plus[i], minus[i]};
        const float rho_0 = by_direction[layer_of_plus];
        const float rho_1 = by_direction[!layer_of_plus];
        const float nats_0 = rho_0 * pruning.lambda;
        const float nats_1 = rho_1 * pruning.lambda;
        const int16_t cost_0 =
            integer_cost(nats_0 + worth_of_choice(nats_1), rho_0 < pruning.limit);
        const int16_t cost_1 = integer_cost(nats_1, rho_1 < pruning.limit);
        out[count] = (Column){
            .slot = slot_of(code, random[i]),
            .move = 2 * (first + i) + layer_of_plus,
            .word = {words & LAYER_0, words >> LAYER_BITS},
            .cost = {cost_0, cost_1},
        };
        count += (uint16_t)random[i] < keep_below;
    }
    return count;
}

/* This is a counting sort. `ends` holds each bucket's size, and then where its next column goes. */
void sort_columns(const Column *in, size_t n, uint32_t first_slot, int shift, size_t buckets,
                  int64_t *ends, Column *out) {
    for (size_t i = 0; i < n; i++) {
        const uint32_t bucket = (in[i].slot - first_slot) >> shift;
        ends[bucket]++;
    }
    int64_t start = 0;
    for (size_t bucket = 0; bucket < buckets; bucket++) {
        const int64_t size = ends[bucket];
        ends[bucket] = start;
        start += size;
    }
    for (size_t i = 0; i < n; i++) {
        const uint32_t bucket = (in[i].slot - first_slot) >> shift;
        const int64_t place = ends[bucket];
        ends[bucket] = place + 1;
        out[place] = in[i];
    }
}

/* The steps of the Viterbi algorithm that each level does in its own way, on 16-bit path metrics.
 *
 * NumPy:  the loop in viterbi_cost() in tests/reference.py.
 * Source: that of viterbi_tmpl.h. */
#include "simd.h"

enum {
    STATES_PER_VECTOR = SHORT_LANES,
};

/* Sets metrics[s] = min(metrics[s], metrics[s ^ word] + cost) for all states s, in place, and saves
 * a bit for each state that says whether the flip won.
 *
 * The word has its top bit set, so it pairs each of the `pairs` vectors in the lower half with one
 * in the upper half. Its bottom bit is clear, so within a vector it moves states two by two. */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions);

/* Returns the saved bit for a lane of the lower (0) or upper (1) vector of a pair. */
INLINE int decision(const uint8_t *decisions, int pair, int side, int lane);

/* Returns the even (0) or odd (1) lanes of `a`, followed by the even or odd lanes of `b`. */
INLINE vs every_other(vs a, int odd_a, vs b, int odd_b);

INLINE vs min_metrics(vs a, vs b);

/* A word moves vector i to vector i ^ vector_mask(), and 32-bit lane j to lane j ^ lane_mask(). */
INLINE unsigned vector_mask(unsigned word) {
    return word / STATES_PER_VECTOR;
}

INLINE int lane_mask(unsigned word) {
    return word / 2 % LANES;
}

#if LANES > 4
/* Counting in bytes saves a shift for each pair, since x86 cannot scale an index by a vector. */
INLINE vs *at_byte(vs *metrics, size_t offset) {
    return (vs *)((char *)metrics + offset);
}
#endif

#if LANES == 16

INLINE vs min_metrics(vs a, vs b) {
    return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b);
}

/* A pair's decisions are 32 bits for its lower vector, and then 32 for its upper one. */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions) {
    const __m512i order = (__m512i)(lane_numbers() ^ lane_mask(word));
    const size_t partner = vector_mask(word) * sizeof(vs);
    __mmask32 *saved = (__mmask32 *)decisions;
    UNROLL_BY_4
    for (size_t offset = 0; offset < pairs * sizeof(vs); offset += sizeof(vs)) {
        vs *lower = at_byte(metrics, offset);
        vs *upper = at_byte(metrics, offset ^ partner);
        const vs kept_lower = *lower;
        const vs kept_upper = *upper;
        const vs flipped_lower = (vs)_mm512_permutexvar_epi32(order, (__m512i)kept_upper) + cost;
        const vs flipped_upper = (vs)_mm512_permutexvar_epi32(order, (__m512i)kept_lower) + cost;
        *lower = min_metrics(kept_lower, flipped_lower);
        *upper = min_metrics(kept_upper, flipped_upper);
        _store_mask32(saved, _mm512_cmplt_epi16_mask((__m512i)flipped_lower, (__m512i)kept_lower));
        _store_mask32(saved + 1,
                      _mm512_cmplt_epi16_mask((__m512i)flipped_upper, (__m512i)kept_upper));
        saved += 2;
    }
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    const uint8_t byte = decisions[8 * pair + 4 * side + lane / 8];
    return (byte >> (lane % 8)) & 1;
}

INLINE vs every_other(vs a, int odd_a, vs b, int odd_b) {
    /* The 32-bit lane j holds two 16-bit indices, which are 4j + odd and 4j + 2 + odd. */
    const vi from_a = lane_numbers() < LANES / 2;
    const vi odd = (from_a & odd_a) | (~from_a & odd_b);
    const vi even_indices = (4 * lane_numbers()) | ((4 * lane_numbers() + 2) << 16);
    const vi indices = even_indices + (odd | (odd << 16));
    return (vs)_mm512_permutex2var_epi16((__m512i)a, (__m512i)indices, (__m512i)b);
}

#elif LANES == 8

INLINE vs min_metrics(vs a, vs b) {
    return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b);
}

/* A pair's decisions are four bytes, which take turns between its lower and its upper vector. */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions) {
    const __m256i order = (__m256i)(lane_numbers() ^ lane_mask(word));
    const size_t partner = vector_mask(word) * sizeof(vs);
    uint32_t *saved = (uint32_t *)decisions;
    UNROLL_BY_4
    for (size_t offset = 0; offset < pairs * sizeof(vs); offset += sizeof(vs)) {
        vs *lower = at_byte(metrics, offset);
        vs *upper = at_byte(metrics, offset ^ partner);
        const vs kept_lower = *lower;
        const vs kept_upper = *upper;
        const vs flipped_lower = (vs)_mm256_permutevar8x32_epi32((__m256i)kept_upper, order) + cost;
        const vs flipped_upper = (vs)_mm256_permutevar8x32_epi32((__m256i)kept_lower, order) + cost;
        *lower = min_metrics(kept_lower, flipped_lower);
        *upper = min_metrics(kept_upper, flipped_upper);
        const __m256i won_lower = (__m256i)(flipped_lower < kept_lower);
        const __m256i won_upper = (__m256i)(flipped_upper < kept_upper);
        *saved = _mm256_movemask_epi8(_mm256_packs_epi16(won_lower, won_upper));
        saved++;
    }
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    const uint8_t byte = decisions[4 * pair + lane / 8 * 2 + side];
    return (byte >> (lane % 8)) & 1;
}

INLINE vs every_other(vs a, int odd_a, vs b, int odd_b) {
    const vi wide_a = ((vi)a << (16 * !odd_a)) >> 16;
    const vi wide_b = ((vi)b << (16 * !odd_b)) >> 16;
    /* Packing works within each 128 bits, so the two middle quarters must change places. */
    const __m256i packed = _mm256_packs_epi32((__m256i)wide_a, (__m256i)wide_b);
    return (vs)_mm256_permute4x64_epi64(packed, _MM_SHUFFLE(3, 1, 2, 0));
}

#else

enum {
    PAIRS_PER_GROUP = 4,
};

INLINE vs min_metrics(vs a, vs b) {
    vs out;
    for (int i = 0; i < STATES_PER_VECTOR; i++)
        out[i] = MIN(a[i], b[i]);
    return out;
}

/* Moves 32-bit lane j to lane j ^ mask. */
INLINE vs move_lanes(vs metrics, int mask) {
    vi lanes = (vi)metrics;
    if (mask & 1)
        lanes = SHUFFLE(vi, lanes, lanes, 1, 0, 3, 2);
    if (mask & 2)
        lanes = SHUFFLE(vi, lanes, lanes, 2, 3, 0, 1);
    return (vs)lanes;
}

/* A group's decisions are a byte for each lane, with a bit for each vector from the top down. */
INLINE void add_column_with_mask(vs *metrics, int pairs, int partner, int mask, int16_t cost,
                                 uint8_t *decisions) {
    typedef uint8_t bytes __attribute__((vector_size(STATES_PER_VECTOR)));
    for (int group = 0; group < pairs; group += PAIRS_PER_GROUP) {
        vs bits = {0};
        UNROLL
        for (int i = 0; i < PAIRS_PER_GROUP; i++) {
            vs *lower = metrics + group + i;
            vs *upper = metrics + ((group + i) ^ partner);
            const vs kept_lower = *lower;
            const vs kept_upper = *upper;
            const vs flipped_lower = move_lanes(kept_upper, mask) + cost;
            const vs flipped_upper = move_lanes(kept_lower, mask) + cost;
            *lower = min_metrics(kept_lower, flipped_lower);
            *upper = min_metrics(kept_upper, flipped_upper);
            bits = bits + bits - (flipped_lower < kept_lower);
            bits = bits * 2 - (flipped_upper < kept_upper);
        }
        const bytes narrow = __builtin_convertvector(bits, bytes);
        memcpy(decisions, &narrow, sizeof narrow);
        decisions += sizeof narrow;
    }
}

/* Not every instruction set can shuffle by a variable, so each mask gets its own copy of the loop.
 */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions) {
    UNROLL
    for (int mask = 0; mask < LANES; mask++) {
        if (mask == lane_mask(word))
            add_column_with_mask(metrics, pairs, vector_mask(word), mask, cost, decisions);
    }
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    const uint8_t byte = decisions[pair / PAIRS_PER_GROUP * STATES_PER_VECTOR + lane];
    const int from_top = 2 * (pair % PAIRS_PER_GROUP) + side;
    return (byte >> (7 - from_top)) & 1;
}

INLINE vs every_other(vs a, int odd_a, vs b, int odd_b) {
    const vs shifted_a = (vs)((vu)a >> (16 * odd_a));
    const vs shifted_b = (vs)((vu)b >> (16 * odd_b));
    return SHUFFLE(vs, shifted_a, shifted_b, 0, 2, 4, 6, 8, 10, 12, 14);
}

#endif

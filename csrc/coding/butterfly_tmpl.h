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
 * in the upper half. Its bottom bit is clear, so within a vector it moves states two by two.
 *
 * The upper vector's lanes are moved to face their partners, and are not moved back, which saves
 * half of the shuffles. So its bits are saved in the order of the lower vector's lanes. */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions);

/* Returns the saved bit for a lane of the lower (0) or upper (1) vector of a pair. */
INLINE int decision(const uint8_t *decisions, int pair, int side, int lane);

/* Returns the even (0) or odd (1) lanes of `a`, followed by the even or odd lanes of `b`. */
INLINE vs every_other(vs a, int odd_a, vs b, int odd_b);

INLINE vs min_metrics(vs a, vs b);

/* Moves 32-bit lane j to lane j ^ mask. */
INLINE vs move_lanes(vs metrics, int mask);

/* A word moves vector i to vector i ^ vector_mask(), and 32-bit lane j to lane j ^ lane_mask(). */
INLINE unsigned vector_mask(unsigned word) {
    return word / STATES_PER_VECTOR;
}

INLINE int lane_mask(unsigned word) {
    return word / 2 % LANES;
}

/* Counting in bytes saves a shift for each pair, since x86 cannot scale an index by a vector. */
INLINE vs *at_byte(vs *metrics, size_t offset) {
    return (vs *)((char *)metrics + offset);
}

#if LANES == 16

INLINE vs min_metrics(vs a, vs b) {
    return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b);
}

INLINE vs move_lanes(vs metrics, int mask) {
    return (vs)_mm512_permutexvar_epi32((__m512i)(lane_numbers() ^ mask), (__m512i)metrics);
}

/* A pair's decisions are 32 bits for its lower vector, and then 32 for its upper one. */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions) {
    const size_t partner = vector_mask(word) * sizeof(vs);
    __mmask32 *saved = (__mmask32 *)decisions;
    UNROLL_BY_4
    for (size_t offset = 0; offset < pairs * sizeof(vs); offset += sizeof(vs)) {
        vs *lower = at_byte(metrics, offset);
        vs *upper = at_byte(metrics, offset ^ partner);
        const vs kept_lower = *lower;
        const vs kept_upper = move_lanes(*upper, lane_mask(word));
        const vs flipped_lower = kept_upper + cost;
        const vs flipped_upper = kept_lower + cost;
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

INLINE vs move_lanes(vs metrics, int mask) {
    return (vs)_mm256_permutevar8x32_epi32((__m256i)metrics, (__m256i)(lane_numbers() ^ mask));
}

/* A pair's decisions are four bytes, which take turns between its lower and its upper vector. */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions) {
    const size_t partner = vector_mask(word) * sizeof(vs);
    uint32_t *saved = (uint32_t *)decisions;
    UNROLL_BY_4
    for (size_t offset = 0; offset < pairs * sizeof(vs); offset += sizeof(vs)) {
        vs *lower = at_byte(metrics, offset);
        vs *upper = at_byte(metrics, offset ^ partner);
        const vs kept_lower = *lower;
        const vs kept_upper = move_lanes(*upper, lane_mask(word));
        const vs flipped_lower = kept_upper + cost;
        const vs flipped_upper = kept_lower + cost;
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
#include "butterfly_128_tmpl.h"
#endif

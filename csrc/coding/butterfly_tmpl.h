/* One step of the trellis for each level, on 16-bit path metrics.
 *
 *   add_column   metrics[s] = min(metrics[s], metrics[s ^ word] + cost), in place, saving a bit a
 *                state for whether the flip won. The word has its top bit set and its lowest clear,
 *                so it pairs each vector with one in the other half and moves lanes two by two.
 *   decision     the saved bit for a lane of the lower (0) or upper (1) vector of a pair
 *   every_other  the even or odd lanes of two vectors */

enum { STATES_PER_VECTOR = 2 * LANES };

#if LANES == 16

INLINE vs least(vs a, vs b) { return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b); }

INLINE void add_column(vs *metrics, int pairs, int word, int16_t cost, uint8_t *decisions) {
    const __m512i order = (__m512i)(lane_numbers() ^ (word >> 1 & 15));
    __mmask32 *saved = (__mmask32 *)decisions;
    const size_t far = (word >> 5) * sizeof(vs);
    _Pragma("GCC unroll 4") for (size_t at = 0; at < pairs * sizeof(vs); at += sizeof(vs)) {
        vs *low = (vs *)((char *)metrics + at), *high = (vs *)((char *)metrics + (at ^ far));
        vs a = *low, b = *high;
        vs to_a = (vs)_mm512_permutexvar_epi32(order, (__m512i)b) + cost;
        vs to_b = (vs)_mm512_permutexvar_epi32(order, (__m512i)a) + cost;
        *low = least(a, to_a);
        *high = least(b, to_b);
        _store_mask32(saved++, _mm512_cmplt_epi16_mask((__m512i)to_a, (__m512i)a));
        _store_mask32(saved++, _mm512_cmplt_epi16_mask((__m512i)to_b, (__m512i)b));
    }
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    return decisions[8 * pair + 4 * side + lane / 8] >> lane % 8 & 1;
}

INLINE vs every_other(vs a, int odd_a, vs b, int odd_b) {
    vi odd = ((lane_numbers() < 8) & odd_a) | ((lane_numbers() >= 8) & odd_b);
    vi index = lane_numbers() * 0x40004 + 0x20000 + (odd << 16 | odd);
    return (vs)_mm512_permutex2var_epi16((__m512i)a, (__m512i)index, (__m512i)b);
}

#elif LANES == 8

INLINE vs least(vs a, vs b) { return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b); }

INLINE void add_column(vs *metrics, int pairs, int word, int16_t cost, uint8_t *decisions) {
    const __m256i order = (__m256i)(lane_numbers() ^ (word >> 1 & 7));
    uint32_t *saved = (uint32_t *)decisions;
    const size_t far = (word >> 4) * sizeof(vs);
    _Pragma("GCC unroll 4") for (size_t at = 0; at < pairs * sizeof(vs); at += sizeof(vs)) {
        vs *low = (vs *)((char *)metrics + at), *high = (vs *)((char *)metrics + (at ^ far));
        vs a = *low, b = *high;
        vs to_a = (vs)_mm256_permutevar8x32_epi32((__m256i)b, order) + cost;
        vs to_b = (vs)_mm256_permutevar8x32_epi32((__m256i)a, order) + cost;
        *low = least(a, to_a);
        *high = least(b, to_b);
        *saved++ = _mm256_movemask_epi8(_mm256_packs_epi16((__m256i)(to_a < a), (__m256i)(to_b < b)));
    }
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    return decisions[4 * pair + lane / 8 * 2 + side] >> lane % 8 & 1;
}

INLINE vs every_other(vs a, int odd_a, vs b, int odd_b) {
    vi low = (vi)a << 16 * !odd_a >> 16, high = (vi)b << 16 * !odd_b >> 16;
    return (vs)_mm256_permute4x64_epi64(_mm256_packs_epi32((__m256i)low, (__m256i)high), 0xD8);
}

#else

INLINE vs least(vs a, vs b) {
    vs out;
    for (int i = 0; i < 8; i++) out[i] = MIN(a[i], b[i]);
    return out;
}

INLINE vs moved(vs x, int order) {
    vi y = (vi)x;
    if (order & 1) y = SHUFFLE(vi, y, y, 1, 0, 3, 2);
    if (order & 2) y = SHUFFLE(vi, y, y, 2, 3, 0, 1);
    return (vs)y;
}

/* `order` is a constant here, since not every instruction set can permute by a variable. */
INLINE void add_column_in_order(vs *metrics, int pairs, int far, int order, int16_t cost,
                                uint8_t *decisions) {
    typedef uint8_t bytes __attribute__((vector_size(8)));
    for (int group = 0; group < pairs; group += 4, decisions += 8) {
        vs bits = {0};
        UNROLL for (int i = 0; i < 4; i++) {
            vs *low = metrics + group + i, *high = metrics + ((group + i) ^ far);
            vs a = *low, b = *high, to_a = moved(b, order) + cost, to_b = moved(a, order) + cost;
            *low = least(a, to_a);
            *high = least(b, to_b);
            bits = (bits + bits - (to_a < a)) * 2 - (to_b < b);
        }
        bytes narrow = __builtin_convertvector(bits, bytes);
        memcpy(decisions, &narrow, sizeof narrow);
    }
}

INLINE void add_column(vs *metrics, int pairs, int word, int16_t cost, uint8_t *decisions) {
    UNROLL for (int order = 0; order < 4; order++)
        if ((word >> 1 & 3) == order)
            add_column_in_order(metrics, pairs, word >> 3, order, cost, decisions);
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    return decisions[pair / 4 * 8 + lane] >> (7 - 2 * (pair % 4) - side) & 1;
}

INLINE vs every_other(vs a, int odd_a, vs b, int odd_b) {
    vs low = (vs)((vu)a >> 16 * odd_a), high = (vs)((vu)b >> 16 * odd_b);
    return SHUFFLE(vs, low, high, 0, 2, 4, 6, 8, 10, 12, 14);
}

#endif

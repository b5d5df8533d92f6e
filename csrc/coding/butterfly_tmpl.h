/* One step of the trellis for each level, on 16-bit path metrics.
 *
 *   add_column   to[s] = min(from[s], from[s ^ word[0]] + cost[0], from[s ^ word[1]] + cost[1]),
 *                with two bits a state saved: whether a change won, and whether -1 beat +1
 *   decision     those bits for one state, as 0, +1 or -1
 *   every_other  the even or odd states of two vectors
 *
 * The high bits of a word choose the vector to load; the low bits permute within it. */

enum { STATES_PER_VECTOR = 2 * LANES };

#if LANES == 16

INLINE vs least(vs a, vs b) { return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b); }

INLINE void add_column(const vs *from, vs *to, int vectors, const int word[2],
                       const int16_t cost[2], uint8_t *decisions) {
    /* Moving pairs and then rotating each pair spreads the work over two ports. A permutation of
     * 16-bit lanes would take the busier port twice. */
    __m512i pairs[2], turn[2];
    for (int d = 0; d < 2; d++) {
        pairs[d] = (__m512i)(lane_numbers() ^ (word[d] >> 1 & 15));
        turn[d] = _mm512_set1_epi32(16 * (word[d] & 1));
    }
    const int high[2] = {word[0] >> 5, word[1] >> 5};
    const vs price[2] = {cost[0] + (vs){0}, cost[1] + (vs){0}};
    __mmask32 *saved = (__mmask32 *)decisions;
    _Pragma("GCC unroll 2") for (int v = 0; v < vectors; v++) {
        vs moved[2], stay = from[v];
        UNROLL for (int d = 0; d < 2; d++) {
            __m512i other = _mm512_permutexvar_epi32(pairs[d], (__m512i)from[v ^ high[d]]);
            moved[d] = (vs)_mm512_rolv_epi32(other, turn[d]) + price[d];
        }
        vs change = least(moved[0], moved[1]);
        to[v] = least(stay, change);
        _store_mask32(saved + 2 * v, _mm512_cmplt_epi16_mask((__m512i)change, (__m512i)stay));
        _store_mask32(saved + 2 * v + 1,
                      _mm512_cmplt_epi16_mask((__m512i)moved[1], (__m512i)moved[0]));
    }
}

INLINE int decision(const uint8_t *decisions, int state) {
    const uint8_t *byte = decisions + state / 32 * 8 + state % 32 / 8;
    return (byte[0] >> state % 8 & 1) * (1 - 2 * (byte[4] >> state % 8 & 1));
}

INLINE vs every_other(vs a, vs b, int odd) {
    vi index = lane_numbers() * 0x40004 + 0x20000 + odd * 0x10001;
    return (vs)_mm512_permutex2var_epi16((__m512i)a, (__m512i)index, (__m512i)b);
}

#elif LANES == 8

INLINE vs least(vs a, vs b) { return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b); }

INLINE void add_column(const vs *from, vs *to, int vectors, const int word[2],
                       const int16_t cost[2], uint8_t *decisions) {
    const __m128i *halves = (const __m128i *)from;
    __m256i bytes[2];
    for (int d = 0; d < 2; d++)
        bytes[d] = (__m256i)(((lane_numbers() & 3) * 0x04040404 + 0x03020100) ^
                             (word[d] & 7) * 0x02020202);
    const int high[2] = {word[0] >> 3, word[1] >> 3};
    const vs price[2] = {cost[0] + (vs){0}, cost[1] + (vs){0}};
    _Pragma("GCC unroll 2") for (int v = 0; v < vectors; v++) {
        vs moved[2], stay = from[v];
        UNROLL for (int d = 0; d < 2; d++) {
            int half = 2 * v ^ high[d];
            __m256i other = _mm256_set_m128i(halves[half ^ 1], halves[half]);
            moved[d] = (vs)_mm256_shuffle_epi8(other, bytes[d]) + price[d];
        }
        vs change = least(moved[0], moved[1]);
        to[v] = least(stay, change);
        uint32_t bits = _mm256_movemask_epi8(
            _mm256_packs_epi16((__m256i)(change < stay), (__m256i)(moved[1] < moved[0])));
        memcpy(decisions + 4 * v, &bits, sizeof bits);
    }
}

INLINE int decision(const uint8_t *decisions, int state) {
    const uint8_t *byte = decisions + state / 8 * 2;
    return (byte[0] >> state % 8 & 1) * (1 - 2 * (byte[1] >> state % 8 & 1));
}

INLINE vs every_other(vs a, vs b, int odd) {
    vi low = (vi)a << 16 * !odd >> 16, high = (vi)b << 16 * !odd >> 16;
    return (vs)_mm256_permute4x64_epi64(_mm256_packs_epi32((__m256i)low, (__m256i)high), 0xD8);
}

#else

INLINE vs least(vs a, vs b) {
    vs out;
    for (int i = 0; i < 8; i++) out[i] = MIN(a[i], b[i]);
    return out;
}

/* Permutes lanes by XOR with a constant, in steps that every instruction set has. */
INLINE vs flipped(vs x, int k) {
    if (k & 1) x = (vs)((vu)x << 16 | (vu)x >> 16);
    vi y = (vi)x;
    if (k & 2) y = SHUFFLE(vi, y, y, 1, 0, 3, 2);
    if (k & 4) y = SHUFFLE(vi, y, y, 2, 3, 0, 1);
    return (vs)y;
}

/* The first direction leaves its sums in `to`; the second decides. */
INLINE void add_direction(const vs *from, vs *to, int vectors, int high, int low, int16_t cost,
                          vs *saved) {
    for (int group = 0; group < vectors; group += 8) {
        vs bits = {0};
        UNROLL for (int v = group; v < group + 8; v++) {
            vs moved = flipped(from[v ^ high], low) + cost;
            if (saved) {
                vs change = least(to[v], moved);
                bits = (bits + bits - (change < from[v])) * 2 - (moved < to[v]);
                moved = least(from[v], change);
            }
            to[v] = moved;
        }
        if (saved) saved[group / 8] = bits;
    }
}

INLINE void add_column(const vs *from, vs *to, int vectors, const int word[2],
                       const int16_t cost[2], uint8_t *decisions) {
    UNROLL for (int d = 0; d < 2; d++)
        UNROLL for (int low = 0; low < 8; low++)
            if ((word[d] & 7) == low)
                add_direction(from, to, vectors, word[d] >> 3, low, cost[d],
                              d ? (vs *)decisions : NULL);
}

INLINE int decision(const uint8_t *decisions, int state) {
    int bits = ((const vs *)decisions)[state / 64][state % 8] >> (14 - 2 * (state / 8 % 8));
    return (bits >> 1 & 1) * (1 - 2 * (bits & 1));
}

INLINE vs every_other(vs a, vs b, int odd) {
    return odd ? SHUFFLE(vs, a, b, 1, 3, 5, 7, 9, 11, 13, 15)
               : SHUFFLE(vs, a, b, 0, 2, 4, 6, 8, 10, 12, 14);
}

#endif

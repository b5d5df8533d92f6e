/* The steps that butterfly_tmpl.h declares, for 128-bit vectors: SSE2, NEON or plain C. */

enum {
    PAIRS_PER_GROUP = 4, /* The lowest trellis has one group. */
    VECTORS_PER_GROUP = 2 * PAIRS_PER_GROUP,
    BYTES_PER_GROUP = VECTORS_PER_GROUP * STATES_PER_VECTOR / 8,
};

INLINE vs min_metrics(vs a, vs b) {
#if defined(WITH_SSE2)
    return (vs)_mm_min_epi16((__m128i)a, (__m128i)b);
#elif defined(WITH_NEON)
    return (vs)vminq_s16((int16x8_t)a, (int16x8_t)b);
#else
    const vs take_a = a < b;
    return (take_a & a) | (~take_a & b);
#endif
}

INLINE vs every_other(vs a, int odd_a, vs b, int odd_b) {
#if defined(WITH_SSE2)
    /* Multiplying by (1, 0) or (0, 1), and adding, widens the lanes that are wanted. */
    const __m128i wide_a = _mm_madd_epi16((__m128i)a, _mm_set1_epi32(1 << (16 * odd_a)));
    const __m128i wide_b = _mm_madd_epi16((__m128i)b, _mm_set1_epi32(1 << (16 * odd_b)));
    return (vs)_mm_packs_epi32(wide_a, wide_b);
#else
    const vs shifted_a = (vs)((vu)a >> (16 * odd_a));
    const vs shifted_b = (vs)((vu)b >> (16 * odd_b));
    return SHUFFLE(vs, shifted_a, shifted_b, 0, 2, 4, 6, 8, 10, 12, 14);
#endif
}

INLINE vs move_lanes(vs metrics, int mask) {
    const vi lanes = (vi)metrics;
    if (mask == 1)
        return (vs)SHUFFLE(vi, lanes, lanes, 1, 0, 3, 2);
    if (mask == 2)
        return (vs)SHUFFLE(vi, lanes, lanes, 2, 3, 0, 1);
    if (mask == 3)
        return (vs)SHUFFLE(vi, lanes, lanes, 3, 2, 1, 0);
    return metrics;
}

#if defined(WITH_SSE2)

/* A group's decisions are a byte for each vector, with a bit for each lane. These bits are set
 * where the flip lost, which SSE2 can find without copying a register. */
INLINE void save_pair(vs kept[2], vs best[2], int pair, vs *pending, uint8_t *decisions) {
    const __m128i both =
        _mm_packs_epi16((__m128i)(kept[0] == best[0]), (__m128i)(kept[1] == best[1]));
    const uint16_t bits = _mm_movemask_epi8(both);
    memcpy(decisions + 2 * pair, &bits, sizeof bits);
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    return ~(decisions[2 * pair + side] >> lane) & 1;
}

#else

/* A group's decisions are a byte for each lane, with a bit for each vector. They gather in the
 * bottom of `pending`, from the top bit down. */
INLINE void save_pair(vs kept[2], vs best[2], int pair, vs *pending, uint8_t *decisions) {
    typedef uint8_t bytes __attribute__((vector_size(BYTES_PER_GROUP)));
    UNROLL
    for (int side = 0; side < 2; side++) {
        const vs won = best[side] < kept[side];
#if defined(WITH_NEON)
        *pending = (vs)vsliq_n_s16((int16x8_t)won, (int16x8_t)*pending, 1);
#else
        *pending = 2 * *pending - won;
#endif
    }
    if (pair == PAIRS_PER_GROUP - 1) {
        const bytes narrow = __builtin_convertvector(*pending, bytes);
        memcpy(decisions, &narrow, sizeof narrow);
    }
}

INLINE int decision(const uint8_t *decisions, int pair, int side, int lane) {
    const uint8_t byte = decisions[pair / PAIRS_PER_GROUP * BYTES_PER_GROUP + lane];
    const int from_top = 2 * (pair % PAIRS_PER_GROUP) + side;
    return (byte >> (VECTORS_PER_GROUP - 1 - from_top)) & 1;
}

#endif

/* A group of lower vectors has its partners in one group of upper vectors, in an order that is the
 * same for every group. So four pointers and one offset reach them all. */
INLINE void add_column_with_mask(vs *metrics, int pairs, int partner, int mask, int16_t cost,
                                 uint8_t *decisions) {
    const size_t group_bytes = PAIRS_PER_GROUP * sizeof(vs);
    const size_t partner_group = partner / PAIRS_PER_GROUP * group_bytes;
    vs *uppers[PAIRS_PER_GROUP];
    UNROLL
    for (int i = 0; i < PAIRS_PER_GROUP; i++)
        uppers[i] = metrics + (i ^ partner) % PAIRS_PER_GROUP;

    for (size_t offset = 0; offset < pairs * sizeof(vs); offset += group_bytes) {
        vs pending = {0};
        UNROLL
        for (int i = 0; i < PAIRS_PER_GROUP; i++) {
            vs *lower = at_byte(metrics, offset) + i;
            vs *upper = at_byte(uppers[i], offset ^ partner_group);
            vs kept[2] = {*lower, move_lanes(*upper, mask)};
            vs best[2] = {
                min_metrics(kept[1] + cost, kept[0]),
                min_metrics(kept[0] + cost, kept[1]),
            };
            *lower = best[0];
            *upper = best[1];
            save_pair(kept, best, i, &pending, decisions);
        }
        decisions += BYTES_PER_GROUP;
    }
}

/* SSE2 cannot shuffle by a variable, so each mask gets its own copy of the loop. */
INLINE void add_column(vs *metrics, int pairs, unsigned word, int16_t cost, uint8_t *decisions) {
    UNROLL
    for (int mask = 0; mask < LANES; mask++) {
        if (mask == lane_mask(word))
            add_column_with_mask(metrics, pairs, vector_mask(word), mask, cost, decisions);
    }
}

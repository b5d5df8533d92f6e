/* Co-occurrences for the JPEG rich model.
 *
 * Each of its six planes is stored one mode at a time, as 4-bit values from -5 to 5 with a border
 * of OUTSIDE. A pair of values is then one byte, and in the high modes most bytes are zero. */

enum { OUTSIDE = 8, JOB_FIELDS = 8 };

/* The pairs of -1, 0 and 1 are the commonest, so they are counted 64 at a time where that pays. */
static const uint8_t COMMON_PAIRS[] = {0x00, 0x01, 0x10, 0x11, 0x0F, 0xF0, 0x1F, 0xF1, 0xFF};
enum { COMMON = LANES > 4 ? sizeof COMMON_PAIRS : 1 };

/* Bit i is set if byte i of 64 equals `value`. */
INLINE uint64_t equal_bytes(const uint8_t *bytes, uint8_t value) {
#if LANES == 16
    return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(bytes), _mm512_set1_epi8(value));
#elif LANES == 8
    uint64_t flags = 0;
    UNROLL for (int half = 0; half < 2; half++) {
        __m256i v = _mm256_loadu_si256((const __m256i *)bytes + half);
        uint32_t mask = _mm256_movemask_epi8(_mm256_cmpeq_epi8(v, _mm256_set1_epi8(value)));
        flags |= (uint64_t)mask << 32 * half;
    }
    return flags;
#else
    const uint64_t low = 0x7F7F7F7F7F7F7F7F;
    uint64_t flags = 0;
    UNROLL for (int i = 0; i < 8; i++) {
        uint64_t word;
        memcpy(&word, bytes + 8 * i, sizeof word);
        word ^= value * 0x0101010101010101u;
        flags |= ~(((word & low) + low) | word | low) * 0x0002040810204081 >> 56 << 8 * i;
    }
    return flags;
#endif
}

static void count_pairs(const uint8_t *restrict first, const uint8_t *restrict second, size_t n,
                        uint32_t *restrict counts) {
    uint8_t pairs[1024];
    uint32_t common[COMMON] = {n - ROUND_UP(n, 64)}; /* less the zeros that fill the last 64 */
    for (size_t start = 0; start < n; start += sizeof pairs) {
        size_t size = MIN(sizeof pairs, n - start);
        for (size_t i = 0; i < size; i++) pairs[i] = first[start + i] << 4 | second[start + i];
        memset(pairs + size, 0, ROUND_UP(size, 64) - size);
        for (size_t i = 0; i < size; i += 64) {
            uint64_t left = UINT64_MAX;
            UNROLL for (int c = 0; c < COMMON; c++) {
                uint64_t found = equal_bytes(pairs + i, COMMON_PAIRS[c]);
                common[c] += __builtin_popcountll(found);
                left ^= found;
            }
            for (; left; left &= left - 1) counts[pairs[i + __builtin_ctzll(left)]]++;
        }
    }
    for (int c = 0; c < COMMON; c++) counts[COMMON_PAIRS[c]] += common[c];
}

/* A job is: plane; mode, block row and block column of each member; histogram. `out` has 16x16
 * counts for each histogram, by the first and second value modulo 16. */
static int pair_counts(const int16_t *coefficients, int height, int width, const int32_t *jobs,
                       int job_count, uint32_t *out) {
    static const int steps[6][2] = {{0, 0}, {0, 1}, {1, 0}, {1, 1}, {0, 8}, {8, 0}};
    int rows = height / 8, columns = width / 8;
    ptrdiff_t pitch = columns + 1, area = (rows + 2) * pitch + 2;
    int16_t *sizes = scratch(64 * area * (sizeof *sizes + 1));
    if (!sizes) return -1;
    uint8_t *plane = (uint8_t *)(sizes + 64 * area), *origin = plane + pitch + 1;
    for (int y = 0; y < height; y++)
        for (int b = 0; b < 8; b++)
            for (int n = 0; n < columns; n++)
                sizes[(y % 8 * 8 + b) * area + y / 8 * pitch + n] =
                    abs(coefficients[(size_t)y * width + 8 * n + b]);

    for (int p = 0; p < 6; p++) {
        int down = steps[p][0], across = steps[p][1];
        memset(plane, OUTSIDE, 64 * area);
        for (int mode = 0; mode < 64; mode++) {
            int a = mode / 8 + down, b = mode % 8 + across;
            const int16_t *here = sizes + mode * area;
            const int16_t *there = sizes + (a % 8 * 8 + b % 8) * area + a / 8 * pitch + b / 8;
            uint8_t *restrict to = origin + mode * area;
            for (ptrdiff_t i = 0; i < (rows - !!down) * pitch; i++) {
                int16_t value = here[i] - (p ? there[i] : 0);
                to[i] = (value < -5 ? -5 : MIN(value, 5)) & 15;
            }
            for (int m = 0; m < rows; m++)
                to[m * pitch + columns] = to[m * pitch + columns - !!across] = OUTSIDE;
        }
        for (const int32_t *job = jobs; job < jobs + job_count * JOB_FIELDS; job += JOB_FIELDS)
            if (job[0] == p)
                count_pairs(origin + job[1] * area + job[2] * pitch + job[3],
                            origin + job[4] * area + job[5] * pitch + job[6], rows * pitch,
                            out + 256 * job[7]);
    }
    free(sizes);
    return 0;
}

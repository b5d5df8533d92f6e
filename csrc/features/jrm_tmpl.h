/* The co-occurrences of the JPEG rich model.
 *
 * The model has six planes: the coefficients' magnitudes, and their differences in five
 * directions. A co-occurrence counts the pairs of values at two positions, over all blocks.
 *
 * NumPy:  pair_counts() in tests/reference.py.
 * Source: Kodovsky and Fridrich, "Steganalysis of JPEG Images Using Rich Models", 2012.
 *
 * A plane is stored one mode at a time, as a grid with a value for each block, so that a job reads
 * two runs of bytes. Values are clipped and kept modulo 16, which makes a pair of them one byte.
 * Each grid has a border of OUTSIDE, and the caller ignores the pairs that have it. */
#include "kernels.h"
#include "simd.h"

enum {
    JRM_PLANES = 6,
    VALUE_LIMIT = 5,
    VALUE_BITS = 4,
    VALUE_MASK = (1 << VALUE_BITS) - 1,
    OUTSIDE = 8, /* which no value from -5 to 5 equals modulo 16 */
    PAIR_VALUES = 1 << (2 * VALUE_BITS),
};

/* A job is a row of eight integers. It adds the pairs at two positions to one co-occurrence. */
typedef struct {
    int32_t mode, blocks_down, blocks_across;
} Position;

typedef struct {
    int32_t plane;
    Position first, second;
    int32_t cooccurrence;
} Job;

/* The layout of a plane. One spare column is the border on both sides of a grid. */
typedef struct {
    int rows, columns; /* of blocks */
    ptrdiff_t stride;  /* from a row of a grid to the next */
    ptrdiff_t area;    /* from a mode's grid to the next */
} Grids;

/* The pairs of -1, 0 and 1 are the commonest, so they are counted a batch at a time. Without wide
 * vectors that pays only for the pair of zeros. */
static const uint8_t COMMON_PAIRS[] = {0x00, 0x01, 0x10, 0x11, 0x0F, 0xF0, 0x1F, 0xF1, 0xFF};
enum {
    COMMON_COUNT = LANES > 4 ? sizeof COMMON_PAIRS : 1,
    BATCH = 64,
};

/* Bit i of the result is set if byte i of a batch equals `value`. */
INLINE uint64_t equal_bytes(const uint8_t *bytes, uint8_t value) {
#if LANES == 16
    return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(bytes), _mm512_set1_epi8(value));
#elif LANES == 8
    uint64_t flags = 0;
    UNROLL
    for (int half = 0; half < 2; half++) {
        const __m256i v = _mm256_loadu_si256((const __m256i *)bytes + half);
        const uint32_t mask = _mm256_movemask_epi8(_mm256_cmpeq_epi8(v, _mm256_set1_epi8(value)));
        flags |= (uint64_t)mask << (32 * half);
    }
    return flags;
#else
    const uint64_t each_byte = 0x0101010101010101;
    const uint64_t low_bits = 0x7F * each_byte;
    /* Multiplying by this gathers the top bit of each byte into the top byte. */
    const uint64_t gather = 0x0002040810204081;
    uint64_t flags = 0;
    UNROLL
    for (int i = 0; i < BATCH / 8; i++) {
        uint64_t word;
        memcpy(&word, bytes + 8 * i, sizeof word);
        word ^= value * each_byte;
        /* Only a byte that is now zero gets its top bit set here. */
        const uint64_t zeros = ~(((word & low_bits) + low_bits) | word | low_bits);
        const uint64_t eight_flags = (zeros * gather) >> 56;
        flags |= eight_flags << (8 * i);
    }
    return flags;
#endif
}

/* Adds the `n` pairs of first[i] and second[i] to `counts`. */
static void count_pairs(const uint8_t *restrict first, const uint8_t *restrict second, size_t n,
                        uint32_t *restrict counts) {
    uint8_t pairs[16 * BATCH];
    uint32_t common[COMMON_COUNT] = {0};
    /* The zeros that fill up the last batch must not count. */
    common[0] -= ROUND_UP(n, BATCH) - n;
    for (size_t start = 0; start < n; start += sizeof pairs) {
        const size_t size = MIN(sizeof pairs, n - start);
        for (size_t i = 0; i < size; i++)
            pairs[i] = (first[start + i] << VALUE_BITS) | second[start + i];
        memset(pairs + size, 0, ROUND_UP(size, BATCH) - size);
        for (size_t i = 0; i < size; i += BATCH) {
            uint64_t uncounted = UINT64_MAX;
            UNROLL
            for (int c = 0; c < COMMON_COUNT; c++) {
                const uint64_t found = equal_bytes(pairs + i, COMMON_PAIRS[c]);
                common[c] += __builtin_popcountll(found);
                uncounted ^= found;
            }
            while (uncounted) {
                const uint8_t pair = pairs[i + __builtin_ctzll(uncounted)];
                counts[pair]++;
                uncounted &= uncounted - 1;
            }
        }
    }
    for (int c = 0; c < COMMON_COUNT; c++)
        counts[COMMON_PAIRS[c]] += common[c];
}

INLINE ptrdiff_t offset_of(Grids grids, Position position) {
    return position.mode * grids.area + position.blocks_down * grids.stride +
           position.blocks_across;
}

/* Returns the position that is this many rows and columns from a block's corner. */
INLINE Position position_at(int row, int column) {
    return (Position){
        .mode = row % 8 * 8 + column % 8, .blocks_down = row / 8, .blocks_across = column / 8};
}

INLINE void split_by_mode(const int16_t *coefficients, Grids grids, int16_t *magnitudes) {
    for (int y = 0; y < 8 * grids.rows; y++) {
        const int16_t *row = coefficients + (size_t)y * 8 * grids.columns;
        for (int b = 0; b < 8; b++) {
            int16_t *to = magnitudes + offset_of(grids, position_at(y, b));
            for (int n = 0; n < grids.columns; n++)
                to[n] = abs(row[8 * n + b]);
        }
    }
}

/* Writes one plane's values. A difference leaves out the last row or column of blocks in its
 * direction. */
INLINE void fill_plane(const int16_t *magnitudes, Grids grids, int plane, uint8_t *values) {
    static const int directions[JRM_PLANES][2] = {{0, 0}, {0, 1}, {1, 0}, {1, 1}, {0, 8}, {8, 0}};
    const int down = directions[plane][0];
    const int across = directions[plane][1];
    const int is_difference = plane > 0;
    const int rows = grids.rows - (down > 0);
    const int columns = grids.columns - (across > 0);
    for (int mode = 0; mode < 64; mode++) {
        const int16_t *here = magnitudes + mode * grids.area;
        const int16_t *there =
            magnitudes + offset_of(grids, position_at(mode / 8 + down, mode % 8 + across));
        uint8_t *restrict to = values + mode * grids.area;
        for (ptrdiff_t i = 0; i < rows * grids.stride; i++) {
            const int16_t value = here[i] - (is_difference ? there[i] : 0);
            const int16_t clipped = value < -VALUE_LIMIT ? -VALUE_LIMIT : MIN(value, VALUE_LIMIT);
            to[i] = clipped & VALUE_MASK;
        }
        for (int m = 0; m < grids.rows; m++) {
            to[m * grids.stride + columns] = OUTSIDE;
            to[m * grids.stride + grids.columns] = OUTSIDE;
        }
    }
}

/* Adds to `out`, which is [co-occurrence][first value modulo 16][second value modulo 16]. */
static Status pair_counts(const int16_t *coefficients, int height, int width,
                          const int32_t *job_table, int job_count, uint32_t *out) {
    const Job *jobs = (const Job *)job_table;
    Grids grids = {.rows = height / 8, .columns = width / 8};
    grids.stride = grids.columns + 1;
    /* A job may look one block away diagonally, before the first block or after the last. */
    const ptrdiff_t border = grids.stride + 1;
    grids.area = grids.rows * grids.stride + 2 * border;

    const ptrdiff_t size = 64 * grids.area;
    int16_t *magnitudes = scratch(size * (sizeof(int16_t) + sizeof(uint8_t)));
    if (!magnitudes)
        return OUT_OF_MEMORY;
    uint8_t *bordered = (uint8_t *)(magnitudes + size);
    uint8_t *values = bordered + border;

    split_by_mode(coefficients, grids, magnitudes);
    for (int plane = 0; plane < JRM_PLANES; plane++) {
        memset(bordered, OUTSIDE, size);
        fill_plane(magnitudes, grids, plane, values);
        for (int j = 0; j < job_count; j++) {
            if (jobs[j].plane != plane)
                continue;
            const uint8_t *first = values + offset_of(grids, jobs[j].first);
            const uint8_t *second = values + offset_of(grids, jobs[j].second);
            count_pairs(first, second, grids.rows * grids.stride,
                        out + PAIR_VALUES * jobs[j].cooccurrence);
        }
    }
    free(magnitudes);
    return DONE;
}

/* What the entropy coders share: the order of blocks (ITU-T T.81, A.2) and of modes (figure A.6),
 * restart markers (E.1.4, E.2.4) and byte stuffing (B.1.1.5).
 * tests/jpeg/test_jpeg_structure.py checks it against libjpeg, at several samplings and intervals.
 */
#ifndef DCDT_WALK_H
#define DCDT_WALK_H

#include <string.h>

#include "scan.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "dcdt needs a little-endian processor"
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(condition, 0)

enum {
    MODES = 64,
    LAST_MODE = MODES - 1,
    /* The largest magnitudes at 8 bits a sample (tables F.1 and F.2). */
    MAX_AC_BITS = 10,
    MAX_DC_BITS = 11,
    MAX_AC = (1 << MAX_AC_BITS) - 1,
    MAX_DC = (1 << MAX_DC_BITS) - 1,

    MARKER_PREFIX = 0xFF,
    RST0 = 0xD0,
    RESTART_MARKERS = 8,
    NO_RESTART = -1,
};

/* A Huffman symbol for AC values is a run of zeros in its high four bits, and in its low four the
 * number of bits of the value that follows them (F.1.2.2). */
enum {
    RUN_SHIFT = 4,
    SIZE_MASK = 15,
    LONGEST_RUN = 15,
    END_OF_BLOCK = 0x00,
    SIXTEEN_ZEROS = 0xF0,
    LONGEST_EOB_RUN = 0x7FFF, /* blocks that one symbol can end in a progressive scan (G.1.2.2) */
};

static const uint8_t ZIGZAG[MODES] = {
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
};

/* Codes one block. `at[k]` is the offset in `block` of the k-th coefficient in zigzag order. */
typedef ScanStatus BlockStep(void *coder, int plane, int16_t *block, const int32_t *at);
/* Ends a restart interval with marker RST0 + `restart`, or the scan if that is NO_RESTART. */
typedef ScanStatus IntervalStep(void *coder, int restart);

INLINE ScanStatus walk_mcu(const Scan *scan, void *coder, BlockStep *code_block, int y, int x,
                           int32_t at[MAX_PLANES][MODES]) {
    for (int plane = 0; plane < scan->plane_count; plane++) {
        const ScanPlane *p = &scan->planes[plane];
        for (int row = y * p->v; row < (y + 1) * p->v; row++) {
            for (int column = x * p->h; column < (x + 1) * p->h; column++) {
                int16_t *block = p->data + 8 * (row * p->stride + column);
                const ScanStatus status = code_block(coder, plane, block, at[plane]);
                if (status)
                    return status;
            }
        }
    }
    return SCAN_OK;
}

/* Visits every block of a scan in coding order, and stops at the first error. */
INLINE ScanStatus walk(const Scan *scan, void *coder, BlockStep *code_block,
                       IntervalStep *end_interval) {
    int32_t at[MAX_PLANES][MODES];
    for (int plane = 0; plane < scan->plane_count; plane++)
        for (int k = 0; k < MODES; k++)
            at[plane][k] = ZIGZAG[k] / 8 * scan->planes[plane].stride + ZIGZAG[k] % 8;

    int in_interval = 0;
    int restart = 0;
    for (int y = 0; y < scan->mcus_y; y++) {
        for (int x = 0; x < scan->mcus_x; x++) {
            if (in_interval && in_interval == scan->restart_interval) {
                const ScanStatus status = end_interval(coder, restart);
                if (status)
                    return status;
                restart = (restart + 1) % RESTART_MARKERS;
                in_interval = 0;
            }
            const ScanStatus status = walk_mcu(scan, coder, code_block, y, x, at);
            if (status)
                return status;
            in_interval++;
        }
    }
    return end_interval(coder, NO_RESTART);
}

/* Returns the position of the next marker, passing over any coded or stray bytes. */
static inline const uint8_t *find_marker(const uint8_t *next, const uint8_t *end) {
    while (end - next >= 2 && (next[0] != MARKER_PREFIX || next[1] == 0))
        next += next[0] == MARKER_PREFIX ? 2 : 1;
    return next;
}

/* Steps over a restart marker and the fill bytes before it. */
static inline ScanStatus read_restart(Scan *scan, const uint8_t **next, const uint8_t *end,
                                      int restart) {
    const uint8_t *code = *next;
    while (code < end && *code == MARKER_PREFIX)
        code++;
    if (code == end)
        return SCAN_TRUNCATED;
    if (code == *next || *code != RST0 + restart)
        return SCAN_BAD_RESTART;
    scan->irregular |= code - *next > 1;
    *next = code + 1;
    return SCAN_OK;
}

/* Makes room for `more` bytes, which the functions below then write unchecked. */
static inline ScanStatus reserve(Buffer *buffer, size_t more) {
    if (buffer->size + more <= buffer->capacity)
        return SCAN_OK;
    const size_t capacity = 2 * (buffer->size + more);
    uint8_t *data = realloc(buffer->data, capacity);
    if (!data)
        return SCAN_NO_MEMORY;
    buffer->data = data;
    buffer->capacity = capacity;
    return SCAN_OK;
}

INLINE void put_byte(Buffer *buffer, uint8_t byte) {
    const size_t size = buffer->size;
    buffer->size = size + 1;
    buffer->data[size] = byte;
}

/* Writes coded bytes, and leaves room for a marker after them. Each 0xFF is followed by a zero, so
 * that it can't be taken for a marker. */
static inline ScanStatus put_stuffed(Buffer *buffer, const uint8_t *bytes, size_t count) {
    const ScanStatus status = reserve(buffer, 2 * count + 2);
    if (status)
        return status;
    while (count) {
        const uint8_t *prefix = memchr(bytes, MARKER_PREFIX, count);
        const size_t length = prefix ? (size_t)(prefix + 1 - bytes) : count;
        memcpy(buffer->data + buffer->size, bytes, length);
        buffer->size += length;
        bytes += length;
        count -= length;
        if (prefix)
            put_byte(buffer, 0);
    }
    return SCAN_OK;
}

static inline void put_restart(Buffer *buffer, int restart) {
    put_byte(buffer, MARKER_PREFIX);
    put_byte(buffer, RST0 + restart);
}

/* Subtracting one from each byte of ~word sets a top bit that was clear only if a byte was zero. */
INLINE int has_ff_byte(uint64_t word) {
    const uint64_t ones = 0x0101010101010101;
    const uint64_t top_bits = 0x8080808080808080;
    return ((~word - ones) & word & top_bits) != 0;
}

#endif

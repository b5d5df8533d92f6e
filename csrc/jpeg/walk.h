/* What the entropy coders share: the order of blocks and modes, restart markers, output space. */
#ifndef DCDT_WALK_H
#define DCDT_WALK_H

#include <string.h>

#include "scan.h"

#define INLINE static inline __attribute__((always_inline))

enum { MAX_AC = 1023, MAX_DC = 2047, LONGEST_EOB_RUN = 0x7FFF, RST0 = 0xD0 };

static const uint8_t ZIGZAG[64] = {
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
};

/* `at[k]` is the offset in `block` of the k-th coefficient in zigzag order. */
typedef ScanStatus BlockStep(void *coder, int plane, int16_t *block, const int32_t *at);
/* Ends a restart interval with marker RST0 + `marker`, or the scan if that is negative. */
typedef ScanStatus IntervalStep(void *coder, int marker);

INLINE ScanStatus walk(const Scan *scan, void *coder, BlockStep *block, IntervalStep *end) {
    int32_t at[4][64];
    for (int c = 0; c < scan->plane_count; c++)
        for (int k = 0; k < 64; k++)
            at[c][k] = ZIGZAG[k] / 8 * scan->planes[c].stride + ZIGZAG[k] % 8;

    ScanStatus status;
    int done = 0, marker = 0;
    for (int y = 0; y < scan->mcus_y; y++) {
        for (int x = 0; x < scan->mcus_x; x++, done++) {
            if (done && done == scan->restart_interval) {
                if ((status = end(coder, marker++ % 8))) return status;
                done = 0;
            }
            for (int c = 0; c < scan->plane_count; c++) {
                const ScanPlane *p = &scan->planes[c];
                for (int i = y * p->v; i < (y + 1) * p->v; i++)
                    for (int j = x * p->h; j < (x + 1) * p->h; j++)
                        if ((status = block(coder, c, p->data + 8 * (i * p->stride + j), at[c])))
                            return status;
            }
        }
    }
    return end(coder, -1);
}

/* Steps over a restart marker and the fill bytes before it. */
static inline ScanStatus read_restart(Scan *scan, const uint8_t **next, const uint8_t *end,
                                      int marker) {
    const uint8_t *p = *next;
    while (p < end && *p == 0xFF) p++;
    if (p == end) return SCAN_TRUNCATED;
    if (p == *next || *p != RST0 + marker) return SCAN_BAD_RESTART;
    scan->irregular |= p - *next > 1;
    *next = p + 1;
    return SCAN_OK;
}

static inline ScanStatus reserve(Buffer *buffer, size_t more) {
    if (buffer->size + more <= buffer->capacity) return SCAN_OK;
    size_t capacity = 2 * (buffer->size + more);
    uint8_t *data = realloc(buffer->data, capacity);
    if (!data) return SCAN_NO_MEMORY;
    buffer->data = data;
    buffer->capacity = capacity;
    return SCAN_OK;
}

/* A byte of 0xFF is followed by a zero, so that it can't be taken for a marker. */
INLINE void put_stuffed(Buffer *buffer, uint8_t byte) {
    buffer->data[buffer->size++] = byte;
    if (byte == 0xFF) buffer->data[buffer->size++] = 0;
}

static inline void put_restart(Buffer *buffer, int marker) {
    buffer->data[buffer->size++] = 0xFF;
    buffer->data[buffer->size++] = RST0 + marker;
}

INLINE int has_ff_byte(uint64_t word) {
    return ((~word - 0x0101010101010101) & word & 0x8080808080808080) != 0;
}

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "dcdt needs a little-endian processor"
#endif

#endif

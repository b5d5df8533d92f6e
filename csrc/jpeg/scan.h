/* Entropy coding of one JPEG scan, in both directions (ITU-T T.81, annexes D, F and G).
 * dcdt_cli/jpeg/layout.py defines the terms, and that package validates every header. */
#ifndef DCDT_SCAN_H
#define DCDT_SCAN_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum {
    MAX_PLANES = 4,
    TABLE_SLOTS = 8, /* 0-3 for DC, 4-7 for AC */
    MAX_CODE_BITS = 16,
    SYMBOLS = 256,
    TABLE_BYTES = MAX_CODE_BITS + SYMBOLS,
};

typedef enum {
    SCAN_OK,
    SCAN_TRUNCATED,
    SCAN_BAD_CODE,
    SCAN_BAD_VALUE,
    SCAN_BAD_RESTART,
    SCAN_BAD_TABLE,
    SCAN_NO_MEMORY,
} ScanStatus;

typedef struct {
    int16_t *data; /* 8x8 blocks tiled over a plane that covers whole MCUs */
    ptrdiff_t stride;
    int h, v;   /* blocks across and down an MCU */
    int dc, ac; /* table slots */
} ScanPlane;

typedef struct {
    ScanPlane planes[MAX_PLANES];
    int plane_count;
    int mcus_x, mcus_y;
    int restart_interval; /* MCUs between restart markers, or 0 for none */
    int progressive;
    int ss, se; /* the first and last mode, in zigzag order */
    int ah, al; /* the bit where an earlier scan stopped (0 if none), and where this one does */
    /* Huffman: the number of codes of each length, then the symbols. Arithmetic: the one byte of
     * conditioning. */
    uint8_t tables[TABLE_SLOTS][TABLE_BYTES];

    /* Choices that the standard leaves to an encoder. Decoding reports them; encoding obeys. */
    int pad_bit;   /* fills the last byte before a marker */
    int eob_limit; /* the most empty blocks that one end-of-block code may stand for */

    /* What else decoding reports. */
    int irregular;       /* it met a choice that our encoder will not repeat */
    int ends_mid_code;   /* Huffman: the bits left in the last byte do not look like padding */
    size_t zeros_needed; /* arithmetic: the bytes that it had to assume after the data */

    uint32_t counts[TABLE_SLOTS][SYMBOLS]; /* how often each Huffman symbol was coded */
} Scan;

typedef struct {
    uint8_t *data; /* the caller frees it */
    size_t size, capacity;
} Buffer;

/* The decoders add to the planes, and set `used` to the number of bytes that they needed. */
ScanStatus huffman_decode(Scan *scan, const uint8_t *data, size_t size, size_t *used);
ScanStatus arithmetic_decode(Scan *scan, const uint8_t *data, size_t size, size_t *used);
/* With `out` NULL, this only fills scan->counts. */
ScanStatus huffman_encode(Scan *scan, Buffer *out);
ScanStatus arithmetic_encode(Scan *scan, Buffer *out);

#endif

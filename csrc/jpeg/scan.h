/* Entropy coding of one JPEG scan (ITU-T T.81, annexes D, F and G), in both directions. */
#ifndef DCDT_SCAN_H
#define DCDT_SCAN_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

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
    int h, v;   /* blocks in an MCU */
    int dc, ac; /* table slots: 0-3 for DC, 4-7 for AC */
} ScanPlane;

typedef struct {
    ScanPlane planes[4];
    int plane_count, mcus_x, mcus_y, restart_interval;
    int progressive, ss, se, ah, al;
    /* Huffman: 16 counts, then the symbols. Arithmetic: the conditioning byte. */
    uint8_t tables[8][272];

    /* Choices that the standard leaves to an encoder. Decoding reports them; encoding obeys. */
    int pad_bit, eob_limit;
    int irregular; /* the decoder met a choice that the encoder will not repeat */

    uint32_t counts[8][256]; /* how often each Huffman symbol was coded */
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

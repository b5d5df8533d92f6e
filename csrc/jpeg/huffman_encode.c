/* Huffman encoding of sequential and progressive scans. */
#include "walk.h"

/* libjpeg ends a run of empty blocks once it holds back more correction bits than this. Doing
 * the same is what reproduces its files byte for byte. */
enum { MOST_HELD_BITS = 937, BLOCK_BYTES = 2048 };

typedef struct {
    Scan *scan;
    Buffer out;
    int counting;
    ScanStatus status;
    uint64_t bits;
    int count;
    int last_dc[4];
    int eob_run, held;
    uint8_t held_bits[MOST_HELD_BITS + 64];
    uint32_t codes[8][256];    /* code << 8 | length, or 0 if the table lacks the symbol */
    uint64_t to_zigzag[16][16]; /* four flags of a half row, moved to their zigzag places */
} Encoder;

static void build_codes(uint32_t *codes, const uint8_t *spec) {
    uint32_t code = 0, index = 0;
    for (int length = 1; length <= 16; length++, code <<= 1)
        for (int i = 0; i < spec[length - 1] && index < 256; i++)
            codes[spec[16 + index++]] = code++ << 8 | length;
}

INLINE void put(Encoder *e, uint32_t bits, int n) {
    if (e->counting) return;
    e->bits = e->bits << n | bits;
    if ((e->count += n) < 32) return;
    e->count -= 32;
    uint32_t word = __builtin_bswap32(e->bits >> e->count);
    if (has_ff_byte(word)) {
        for (int i = 0; i < 4; i++) put_stuffed(&e->out, word >> 8 * i);
    } else {
        memcpy(e->out.data + e->out.size, &word, 4);
        e->out.size += 4;
    }
}

/* A symbol, and the low `n` bits of `extra` after it. */
INLINE void put_symbol(Encoder *e, int slot, int symbol, int extra, int n) {
    uint32_t code = e->codes[slot][symbol];
    if (e->counting) e->scan->counts[slot][symbol]++;
    else if (!code) e->status = SCAN_BAD_CODE;
    put(e, code >> 8 << n | (extra & ((1 << n) - 1)), (code & 255) + n);
}

INLINE void put_value(Encoder *e, int slot, int run, int value, int largest) {
    if (abs(value) > largest) {
        e->status = SCAN_BAD_VALUE;
        return;
    }
    int size = 31 - __builtin_clz(2 * abs(value) + 1);
    put_symbol(e, slot, run << 4 | size, value - (value < 0), size);
}

INLINE void put_dc(Encoder *e, int plane, int value) {
    put_value(e, e->scan->planes[plane].dc, 0, value - e->last_dc[plane], MAX_DC);
    e->last_dc[plane] = value;
}

/* Bit k is set if the k-th coefficient in zigzag order is not zero. */
INLINE uint64_t nonzero_flags(const Encoder *e, const int16_t *block, ptrdiff_t stride) {
    const uint64_t low = 0x7FFF7FFF7FFF7FFF;
    uint64_t flags = 0;
    for (int half = 0; half < 16; half++) {
        uint64_t four;
        memcpy(&four, block + half / 2 * stride + half % 2 * 4, 8);
        four = (((four & low) + low) | four) & ~low;
        flags |= e->to_zigzag[half][four * 0x0000200040008001 >> 60];
    }
    return flags;
}

static void put_bits(Encoder *e, const uint8_t *bits, int n) {
    for (int i = 0; i < n; i++) put(e, bits[i], 1);
}

static void end_eob_run(Encoder *e) {
    if (!e->eob_run) return;
    int size = 31 - __builtin_clz(e->eob_run);
    put_symbol(e, e->scan->planes[0].ac, size << 4, e->eob_run, size);
    put_bits(e, e->held_bits, e->held);
    e->eob_run = e->held = 0;
}

static void extend_eob_run(Encoder *e) {
    if (++e->eob_run >= e->scan->eob_limit || e->held > MOST_HELD_BITS) end_eob_run(e);
}

INLINE ScanStatus sequential_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Encoder *e = coder;
    const ScanPlane *p = &e->scan->planes[plane];
    if (reserve(&e->out, BLOCK_BYTES)) return SCAN_NO_MEMORY;
    put_dc(e, plane, *block);
    int last = 0;
    for (uint64_t left = nonzero_flags(e, block, p->stride) & ~1ull; left; left &= left - 1) {
        int k = __builtin_ctzll(left), run = k - last - 1;
        for (; run > 15; run -= 16) put_symbol(e, p->ac, 0xF0, 0, 0);
        put_value(e, p->ac, run, block[at[k]], MAX_AC);
        last = k;
    }
    if (last < 63) put_symbol(e, p->ac, 0, 0, 0);
    return e->status;
}

static void first_ac(Encoder *e, int slot, const int16_t *block, const int32_t *at) {
    const Scan *s = e->scan;
    int run = 0;
    for (int k = s->ss; k <= s->se; k++) {
        int value = block[at[k]], size = abs(value) >> s->al;
        if (!size) {
            run++;
            continue;
        }
        end_eob_run(e);
        for (; run > 15; run -= 16) put_symbol(e, slot, 0xF0, 0, 0);
        put_value(e, slot, run, value < 0 ? -size : size, MAX_AC >> s->al);
        run = 0;
    }
    if (run) extend_eob_run(e);
}

static void refine_ac(Encoder *e, int slot, const int16_t *block, const int32_t *at) {
    const Scan *s = e->scan;
    uint8_t corrections[64];
    int waiting = 0, run = 0, last_new = s->se;
    while (last_new >= s->ss && abs(block[at[last_new]]) >> s->al != 1) last_new--;
    for (int k = s->ss; k <= s->se; k++) {
        int size = abs(block[at[k]]) >> s->al;
        if (!size) {
            run++;
            continue;
        }
        for (; run > 15 && k <= last_new; run -= 16, waiting = 0) {
            end_eob_run(e);
            put_symbol(e, slot, 0xF0, 0, 0);
            put_bits(e, corrections, waiting);
        }
        if (size > 1) {
            corrections[waiting++] = size & 1;
            continue;
        }
        end_eob_run(e);
        put_symbol(e, slot, run << 4 | 1, block[at[k]] > 0, 1);
        put_bits(e, corrections, waiting);
        run = waiting = 0;
    }
    if (run || waiting) {
        memcpy(e->held_bits + e->held, corrections, waiting);
        e->held += waiting;
        extend_eob_run(e);
    }
}

INLINE ScanStatus progressive_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Encoder *e = coder;
    const Scan *s = e->scan;
    if (reserve(&e->out, BLOCK_BYTES)) return SCAN_NO_MEMORY;
    if (s->ss) (s->ah ? refine_ac : first_ac)(e, s->planes[plane].ac, block, at);
    else if (s->ah) put(e, *block >> s->al & 1, 1);
    else put_dc(e, plane, *block >> s->al);
    return e->status;
}

static ScanStatus end_interval(void *coder, int marker) {
    Encoder *e = coder;
    if (reserve(&e->out, BLOCK_BYTES)) return SCAN_NO_MEMORY;
    end_eob_run(e);
    int pad = -e->count & 7;
    put(e, e->scan->pad_bit ? (1 << pad) - 1 : 0, pad);
    while (e->count) put_stuffed(&e->out, e->bits >> (e->count -= 8));
    if (marker >= 0 && !e->counting) put_restart(&e->out, marker);
    memset(e->last_dc, 0, sizeof e->last_dc);
    return e->status;
}

ScanStatus huffman_encode(Scan *scan, Buffer *out) {
    Encoder e = {.scan = scan, .counting = !out};
    for (int slot = 0; slot < 8; slot++) build_codes(e.codes[slot], scan->tables[slot]);
    for (int k = 0; k < 64; k++)
        for (int flags = 0; flags < 16; flags++)
            e.to_zigzag[ZIGZAG[k] / 4][flags] |= (uint64_t)(flags >> ZIGZAG[k] % 4 & 1) << k;
    ScanStatus status = scan->progressive ? walk(scan, &e, progressive_block, end_interval)
                                          : walk(scan, &e, sequential_block, end_interval);
    if (out) *out = e.out;
    else free(e.out.data);
    return status;
}

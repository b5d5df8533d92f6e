/* Huffman encoding of sequential scans (ITU-T T.81, F.1.2) and progressive ones (G.1.2).
 * tests/jpeg/test_jpeg_structure.py checks that libjpeg writes the same bytes. */
#include "walk.h"

enum {
    /* libjpeg ends a run of empty blocks once it holds back more correction bits than this. Doing
     * the same is what reproduces its files byte for byte. */
    MOST_HELD_BITS = 937,
    BLOCK_BYTES = 2048, /* more than one block and the held bits can take */
    PLAIN_BYTES = 4 * BLOCK_BYTES,
    HALF_ROWS = 16, /* a block is read four coefficients at a time */
};

/* Gathers bits into bytes, which are stuffed later. */
typedef struct {
    uint8_t *next;
    uint64_t bits; /* those of the unfinished byte are the lowest `count` */
    int count;
} BitWriter;

typedef struct {
    Scan *scan;
    Buffer out;
    int counting; /* whether to count the symbols instead of writing them */
    ScanStatus status;
    BitWriter writer;
    uint8_t plain[PLAIN_BYTES]; /* the writer's bytes */
    int last_dc[MAX_PLANES];
    int eob_run; /* blocks with no new coefficient, which one symbol will stand for */
    int held;    /* their correction bits, which follow that symbol */
    uint8_t held_bits[MOST_HELD_BITS + MODES];
    uint8_t sizes[MAX_DC + 1];             /* the bits in each magnitude */
    uint32_t codes[TABLE_SLOTS][SYMBOLS];  /* code << 8 | length, or 0 for a missing symbol */
    uint64_t to_zigzag[HALF_ROWS][1 << 4]; /* a half row's four flags, in their zigzag places */
} Encoder;

/* Codes are numbered upwards, shortest first (annex C). */
static void build_codes(uint32_t *codes, const uint8_t *spec) {
    const uint8_t *symbols = spec + MAX_CODE_BITS;
    uint32_t code = 0;
    int index = 0;
    for (int length = 1; length <= MAX_CODE_BITS; length++) {
        for (int i = 0; i < spec[length - 1] && index < SYMBOLS; i++) {
            codes[symbols[index]] = code << 8 | length;
            code++;
            index++;
        }
        code <<= 1;
    }
}

static void build_zigzag_flags(Encoder *e) {
    for (int k = 0; k < MODES; k++) {
        const int half_row = ZIGZAG[k] / 4;
        const int place = ZIGZAG[k] % 4;
        for (int flags = 0; flags < 1 << 4; flags++)
            e->to_zigzag[half_row][flags] |= (uint64_t)(flags >> place & 1) << k;
    }
}

/* Moves the writer's whole bytes to the output. */
static void stuff(Encoder *e) {
    const ScanStatus status = put_stuffed(&e->out, e->plain, e->writer.next - e->plain);
    if (status)
        e->status = status;
    e->writer.next = e->plain;
}

INLINE void make_room_for_a_block(Encoder *e) {
    if (e->writer.next - e->plain > PLAIN_BYTES - BLOCK_BYTES)
        stuff(e);
}

/* It stores eight bytes every time, since the end of a byte could not be predicted. */
INLINE void put(BitWriter *w, uint32_t bits, int n) {
    w->bits = w->bits << n | bits;
    w->count += n;
    const uint64_t word = __builtin_bswap64(w->bits << (-w->count & 63));
    memcpy(w->next, &word, 8);
    w->next += w->count >> 3;
    w->count &= 7;
}

/* Writes a symbol, and the low `n` bits of `extra` after it. */
INLINE void put_symbol(Encoder *e, BitWriter *w, int slot, int symbol, int extra, int n) {
    const uint32_t entry = e->codes[slot][symbol];
    if (e->counting) {
        e->scan->counts[slot][symbol]++;
        return;
    }
    if (UNLIKELY(!entry))
        e->status = SCAN_BAD_CODE;
    const uint32_t code = entry >> 8;
    const int length = entry & 0xFF;
    put(w, code << n | (extra & ((1 << n) - 1)), length + n);
}

/* Writes a value that follows `run` zeros. A negative one is written less one (F.1.2.1.1). */
INLINE void put_value(Encoder *e, BitWriter *w, int slot, int run, int value, int largest) {
    if (UNLIKELY(abs(value) > largest)) {
        e->status = SCAN_BAD_VALUE;
        return;
    }
    const int size = e->sizes[abs(value)];
    put_symbol(e, w, slot, run << RUN_SHIFT | size, value - (value < 0), size);
}

INLINE void put_dc(Encoder *e, int plane, int value) {
    put_value(e, &e->writer, e->scan->planes[plane].dc, 0, value - e->last_dc[plane], MAX_DC);
    e->last_dc[plane] = value;
}

/* Returns a word whose bit k is set if the k-th coefficient in zigzag order is not zero. */
INLINE uint64_t nonzero_flags(const Encoder *e, const int16_t *block, ptrdiff_t stride) {
    const uint64_t low_bits = 0x7FFF7FFF7FFF7FFF;
    /* Multiplying by this brings the top bits of four 16-bit lanes together at the top. */
    const uint64_t gather = 0x0000200040008001;
    uint64_t flags = 0;
    for (int half = 0; half < HALF_ROWS; half++) {
        uint64_t four;
        memcpy(&four, block + half / 2 * stride + half % 2 * 4, sizeof four);
        const uint64_t top_bits = (((four & low_bits) + low_bits) | four) & ~low_bits;
        flags |= e->to_zigzag[half][top_bits * gather >> 60];
    }
    return flags;
}

static void put_bits(Encoder *e, const uint8_t *bits, int n) {
    for (int i = 0; i < n; i++)
        put(&e->writer, bits[i], 1);
}

static void end_eob_run(Encoder *e) {
    if (!e->eob_run)
        return;
    const int log_length = 31 - __builtin_clz(e->eob_run);
    put_symbol(e, &e->writer, e->scan->planes[0].ac, log_length << RUN_SHIFT, e->eob_run,
               log_length);
    put_bits(e, e->held_bits, e->held);
    e->eob_run = 0;
    e->held = 0;
}

static void extend_eob_run(Encoder *e) {
    e->eob_run++;
    if (e->eob_run >= e->scan->eob_limit || e->held > MOST_HELD_BITS)
        end_eob_run(e);
}

INLINE ScanStatus sequential_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Encoder *e = coder;
    const ScanPlane *p = &e->scan->planes[plane];
    make_room_for_a_block(e);
    put_dc(e, plane, *block);
    BitWriter w = e->writer; /* a copy, which the compiler can keep in registers */
    const int slot = p->ac;
    const uint64_t dc_flag = 1;
    int last = 0;
    for (uint64_t left = nonzero_flags(e, block, p->stride) & ~dc_flag; left; left &= left - 1) {
        const int k = __builtin_ctzll(left);
        int run = k - last - 1;
        for (; run > LONGEST_RUN; run -= LONGEST_RUN + 1)
            put_symbol(e, &w, slot, SIXTEEN_ZEROS, 0, 0);
        put_value(e, &w, slot, run, block[at[k]], MAX_AC);
        last = k;
    }
    if (last < LAST_MODE)
        put_symbol(e, &w, slot, END_OF_BLOCK, 0, 0);
    e->writer = w;
    return e->status;
}

/* The first scan of a band (G.1.2.2). */
static void first_ac(Encoder *e, int slot, const int16_t *block, const int32_t *at) {
    const Scan *s = e->scan;
    int run = 0;
    for (int k = s->ss; k <= s->se; k++) {
        const int value = block[at[k]];
        const int magnitude = abs(value) >> s->al;
        if (!magnitude) {
            run++;
            continue;
        }
        end_eob_run(e);
        for (; run > LONGEST_RUN; run -= LONGEST_RUN + 1)
            put_symbol(e, &e->writer, slot, SIXTEEN_ZEROS, 0, 0);
        put_value(e, &e->writer, slot, run, value < 0 ? -magnitude : magnitude, MAX_AC >> s->al);
        run = 0;
    }
    if (run)
        extend_eob_run(e);
}

/* A later scan of a band (G.1.2.3). A coefficient whose first bit comes now gets a symbol. One that
 * is already non-zero gets a correction bit, which waits to follow the next symbol. */
static void refine_ac(Encoder *e, int slot, const int16_t *block, const int32_t *at) {
    const Scan *s = e->scan;
    int last_new = s->se;
    while (last_new >= s->ss && abs(block[at[last_new]]) >> s->al != 1)
        last_new--;

    uint8_t corrections[MODES];
    int waiting = 0;
    int run = 0;
    for (int k = s->ss; k <= s->se; k++) {
        const int magnitude = abs(block[at[k]]) >> s->al;
        if (!magnitude) {
            run++;
            continue;
        }
        for (; run > LONGEST_RUN && k <= last_new; run -= LONGEST_RUN + 1) {
            end_eob_run(e);
            put_symbol(e, &e->writer, slot, SIXTEEN_ZEROS, 0, 0);
            put_bits(e, corrections, waiting);
            waiting = 0;
        }
        if (magnitude > 1) {
            corrections[waiting] = magnitude & 1;
            waiting++;
            continue;
        }
        end_eob_run(e);
        put_symbol(e, &e->writer, slot, run << RUN_SHIFT | 1, block[at[k]] > 0, 1);
        put_bits(e, corrections, waiting);
        waiting = 0;
        run = 0;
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
    make_room_for_a_block(e);
    if (s->ss && s->ah)
        refine_ac(e, s->planes[plane].ac, block, at);
    else if (s->ss)
        first_ac(e, s->planes[plane].ac, block, at);
    else if (s->ah)
        put(&e->writer, *block >> s->al & 1, 1);
    else
        put_dc(e, plane, *block >> s->al);
    return e->status;
}

static ScanStatus end_interval(void *coder, int restart) {
    Encoder *e = coder;
    make_room_for_a_block(e);
    end_eob_run(e);
    const int pad_length = -e->writer.count & 7;
    put(&e->writer, e->scan->pad_bit ? (1 << pad_length) - 1 : 0, pad_length);
    stuff(e);
    if (restart != NO_RESTART && !e->counting && !e->status)
        put_restart(&e->out, restart);
    memset(e->last_dc, 0, sizeof e->last_dc);
    return e->status;
}

ScanStatus huffman_encode(Scan *scan, Buffer *out) {
    Encoder e = {.scan = scan, .counting = !out};
    for (int slot = 0; slot < TABLE_SLOTS; slot++)
        build_codes(e.codes[slot], scan->tables[slot]);
    build_zigzag_flags(&e);
    for (int magnitude = 1; magnitude <= MAX_DC; magnitude++)
        e.sizes[magnitude] = e.sizes[magnitude / 2] + 1;
    e.writer.next = e.plain;
    const ScanStatus status = scan->progressive ? walk(scan, &e, progressive_block, end_interval)
                                                : walk(scan, &e, sequential_block, end_interval);
    if (out)
        *out = e.out;
    else
        free(e.out.data);
    return status;
}

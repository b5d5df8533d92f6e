/* Huffman decoding of sequential scans (ITU-T T.81, F.2.2) and progressive ones (G.2).
 * tests/jpeg/test_jpeg_structure.py checks the coefficients against libjpeg's, and
 * tests/jpeg/test_jpeg_refusals.py that damage is an error. */
#include "walk.h"

enum {
    QUICK_BITS = 10,  /* codes up to this length are found by one look-up */
    REFILL_BITS = 56, /* the fewest that are unread after a refill */
    NO_SYMBOL = -1,

    /* Some webcams end many restart intervals with a few bytes of junk in place of padding. Junk
     * that is longer or rarer than this is the rest of an interval that was decoded wrongly. */
    MOST_JUNK_BYTES = 16,
    FEWEST_JUNK_INTERVALS = 3,
    JUNK_AT_LEAST_ONE_IN = 16,
};

/* An AC symbol with the value that follows it. */
typedef struct {
    uint8_t length; /* of both, or 0 if the bits are anything else */
    uint8_t symbol;
    int16_t value;
} Whole;

typedef struct {
    Whole whole[1 << QUICK_BITS];
    uint16_t quick[1 << QUICK_BITS];   /* length << 8 | symbol, or 0 for a longer code */
    int32_t limit[MAX_CODE_BITS + 1];  /* by length: one past the last code */
    int32_t offset[MAX_CODE_BITS + 1]; /* by length: from a code to its index in `symbols` */
    const uint8_t *symbols;
} Table;

typedef struct {
    const uint8_t *next, *end;
    uint64_t bits; /* the unread bits are the highest `count` */
    int count;
    int invented; /* how many of those are zeros supplied after the data ran out */
} BitReader;

typedef struct {
    Scan *scan;
    BitReader in;
    int last_dc[MAX_PLANES];

    int eob_run;     /* blocks still to pass over, in a run that has no new coefficient */
    int after_eob;   /* whether the previous block was in such a run */
    int longest_run; /* in this scan */
    int split_run;   /* whether a run was ever followed at once by another */

    int has_pad_bit;     /* whether scan->pad_bit has been seen yet */
    int restarts;        /* restart markers so far */
    int stray_intervals; /* those with stray bytes before them */
    int has_junk;        /* whether stray bytes ever followed bits that were not padding */
    Table tables[TABLE_SLOTS];
} Decoder;

/* Values in the lower half of the range stand for negative numbers (figure F.12). */
INLINE int signed_value(int bits, int size) {
    const int half = 1 << size >> 1;
    const int negative_mask = (bits - half) >> 31;
    return bits + (negative_mask & (1 - (1 << size)));
}

/* Enters a code with each value that can follow it, if they are short enough. */
static void add_wholes(Table *table, int code, int length, int symbol) {
    const int size = symbol & SIZE_MASK;
    const int spare = QUICK_BITS - length - size;
    if (!size || spare < 0)
        return;
    for (int low = 0; low < 1 << (size + spare); low++) {
        const Whole whole = {length + size, symbol, signed_value(low >> spare, size)};
        table->whole[code << (size + spare) | low] = whole;
    }
}

/* Codes are numbered upwards, shortest first (annex C). */
static ScanStatus build_table(Table *table, const uint8_t *spec) {
    int code = 0;
    int index = 0;
    table->symbols = spec + MAX_CODE_BITS;
    for (int length = 1; length <= MAX_CODE_BITS; length++) {
        table->offset[length] = index - code;
        for (int i = 0; i < spec[length - 1]; i++) {
            if (code >> length || index >= SYMBOLS)
                return SCAN_BAD_TABLE;
            const int spare = QUICK_BITS - length;
            if (spare >= 0)
                for (int low = 0; low < 1 << spare; low++)
                    table->quick[code << spare | low] = length << 8 | table->symbols[index];
            add_wholes(table, code, length, table->symbols[index]);
            code++;
            index++;
        }
        table->limit[length] = code;
        code <<= 1;
    }
    return SCAN_OK;
}

/* Takes a byte at a time. At a marker or the end of the data, it invents zeros. */
INLINE void refill_slowly(BitReader *r) {
    for (; r->count < REFILL_BITS; r->count += 8) {
        uint64_t byte = 0;
        if (r->next < r->end && *r->next != MARKER_PREFIX) {
            byte = *r->next;
            r->next++;
        } else if (r->end - r->next >= 2 && r->next[1] == 0) {
            byte = MARKER_PREFIX;
            r->next += 2;
        } else {
            r->invented += 8;
        }
        r->bits |= byte << (REFILL_BITS - r->count);
    }
}

/* Tops the bits up, whether or not they are low, since that could not be predicted. Some more of
 * the data may land below them, and the next refill then sets the same bits again. */
INLINE void refill(BitReader *r) {
    uint64_t word = MARKER_PREFIX;
    if (r->end - r->next >= 8)
        memcpy(&word, r->next, 8);
    if (UNLIKELY(has_ff_byte(word))) {
        refill_slowly(r);
        return;
    }
    r->bits |= __builtin_bswap64(word) >> r->count;
    r->next += (63 - r->count) >> 3;
    r->count |= REFILL_BITS;
}

INLINE int peek(const BitReader *r, int n) {
    return r->bits >> 1 >> (63 - n);
}

INLINE int take(BitReader *r, int n) {
    const int value = peek(r, n);
    r->bits <<= n;
    r->count -= n;
    return value;
}

INLINE int take_signed(BitReader *r, int n) {
    return signed_value(take(r, n), n);
}

INLINE int take_bit(BitReader *r) {
    refill(r);
    return take(r, 1);
}

/* Returns NO_SYMBOL if the bits are no code. */
INLINE int take_symbol(Decoder *d, BitReader *r, int slot) {
    const Table *table = &d->tables[slot];
    refill(r);
    const int entry = table->quick[peek(r, QUICK_BITS)];
    int length = entry >> 8;
    int symbol = entry & 0xFF;
    if (UNLIKELY(!entry)) {
        length = QUICK_BITS + 1;
        while (peek(r, length) >= table->limit[length]) {
            if (length == MAX_CODE_BITS)
                return NO_SYMBOL;
            length++;
        }
        symbol = table->symbols[peek(r, length) + table->offset[length]];
    }
    take(r, length);
    d->scan->counts[slot][symbol]++;
    return symbol;
}

/* A DC value is coded as its difference from the one before. */
INLINE ScanStatus first_dc(Decoder *d, int plane, int16_t *block) {
    const int size = take_symbol(d, &d->in, d->scan->planes[plane].dc);
    if (size == NO_SYMBOL || size > MAX_DC_BITS)
        return SCAN_BAD_CODE;
    const int difference = take_signed(&d->in, size);
    d->last_dc[plane] += difference;
    const int value = d->last_dc[plane] * (1 << d->scan->al);
    if (abs(value) > MAX_DC)
        return SCAN_BAD_VALUE;
    *block = value;
    return SCAN_OK;
}

/* Reads short values from mode k on, which most are. Returns the mode after the last. */
INLINE int take_wholes(Decoder *d, BitReader *in, int slot, int16_t *block, const int32_t *at,
                       int k) {
    const Whole *wholes = d->tables[slot].whole;
    uint32_t *counts = d->scan->counts[slot];
    for (;;) {
        refill(in);
#pragma GCC unroll 8
        for (int i = 0; i < REFILL_BITS / QUICK_BITS; i++) {
            const Whole whole = wholes[peek(in, QUICK_BITS)];
            const int mode = k + (whole.symbol >> RUN_SHIFT);
            if (!whole.length || mode > LAST_MODE)
                return k;
            take(in, whole.length);
            counts[whole.symbol]++;
            block[at[mode]] = whole.value;
            k = mode + 1;
        }
    }
}

INLINE ScanStatus sequential_ac(Decoder *d, BitReader *in, int slot, int16_t *block,
                                const int32_t *at) {
    int after_zeros = 0; /* the mode after the last run of sixteen zeros */
    int k = 1;
    while (k < MODES) {
        k = take_wholes(d, in, slot, block, at, k);
        if (k == MODES)
            break;
        const int symbol = take_symbol(d, in, slot);
        if (symbol == NO_SYMBOL)
            return SCAN_BAD_CODE;
        if (symbol == END_OF_BLOCK)
            break;
        const int size = symbol & SIZE_MASK;
        k += symbol >> RUN_SHIFT;
        if (k > LAST_MODE || size > MAX_AC_BITS || (!size && symbol != SIXTEEN_ZEROS))
            return SCAN_BAD_CODE;
        block[at[k]] = take_signed(in, size);
        k++;
        if (!size)
            after_zeros = k;
    }
    if (k == after_zeros) /* a run of zeros that leads to nothing */
        d->scan->irregular = 1;
    return SCAN_OK;
}

static void start_eob_run(Decoder *d, int log_length, int whole_band) {
    const int low_bits = take(&d->in, log_length);
    d->eob_run = (1 << log_length) + low_bits;
    if (d->eob_run > d->longest_run)
        d->longest_run = d->eob_run;
    d->split_run |= whole_band && d->after_eob;
}

/* The first scan of a band (G.1.2.2). */
static ScanStatus first_ac(Decoder *d, int slot, int16_t *block, const int32_t *at) {
    const Scan *s = d->scan;
    for (int k = s->ss; !d->eob_run && k <= s->se; k++) {
        const int symbol = take_symbol(d, &d->in, slot);
        if (symbol == NO_SYMBOL)
            return SCAN_BAD_CODE;
        const int run = symbol >> RUN_SHIFT;
        const int size = symbol & SIZE_MASK;
        if (!size && run < LONGEST_RUN) {
            start_eob_run(d, run, k == s->ss);
        } else {
            k += run;
            if (k > s->se || (size && size + s->al > MAX_AC_BITS))
                return SCAN_BAD_CODE;
            block[at[k]] = take_signed(&d->in, size) * (1 << s->al);
        }
    }
    return SCAN_OK;
}

/* Reads one more bit of each non-zero coefficient from mode k on. Stops at the zero that follows
 * `zeros` others, and returns its mode. */
INLINE int refine_nonzero(Decoder *d, int16_t *block, const int32_t *at, int k, int zeros) {
    const int one = 1 << d->scan->al;
    for (; k <= d->scan->se; k++) {
        int16_t *value = &block[at[k]];
        if (*value) {
            const int bit = take_bit(&d->in);
            if (bit)
                *value += *value > 0 ? one : -one;
        } else if (zeros) {
            zeros--;
        } else {
            break;
        }
    }
    return k;
}

/* A later scan of a band, in which a symbol announces a coefficient's first bit (G.1.2.3). */
static ScanStatus refine_ac(Decoder *d, int slot, int16_t *block, const int32_t *at) {
    const Scan *s = d->scan;
    int k = s->ss;
    while (!d->eob_run && k <= s->se) {
        const int symbol = take_symbol(d, &d->in, slot);
        const int run = symbol >> RUN_SHIFT;
        const int size = symbol & SIZE_MASK;
        if (symbol == NO_SYMBOL || size > 1 || size + s->al > MAX_AC_BITS)
            return SCAN_BAD_CODE;
        if (!size && run < LONGEST_RUN) {
            start_eob_run(d, run, k == s->ss);
        } else {
            const int value = take_signed(&d->in, size) * (1 << s->al);
            k = refine_nonzero(d, block, at, k, run);
            if (k > s->se)
                return SCAN_BAD_CODE;
            block[at[k]] = value;
            k++;
        }
    }
    refine_nonzero(d, block, at, k, MODES);
    return SCAN_OK;
}

/* A block that took invented bits ran into a restart marker or the end of the data. */
INLINE ScanStatus or_truncated(const Decoder *d, ScanStatus status) {
    if (d->in.count >= d->in.invented)
        return status;
    return d->in.end - d->in.next > 2 ? SCAN_BAD_RESTART : SCAN_TRUNCATED;
}

INLINE ScanStatus sequential_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Decoder *d = coder;
    ScanStatus status = first_dc(d, plane, block);
    if (!status) {
        BitReader in = d->in; /* a copy, which the compiler can keep in registers */
        status = sequential_ac(d, &in, d->scan->planes[plane].ac, block, at);
        d->in = in;
    }
    return or_truncated(d, status);
}

INLINE ScanStatus progressive_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Decoder *d = coder;
    const Scan *s = d->scan;
    ScanStatus status = SCAN_OK;
    if (s->ss) {
        const int slot = s->planes[plane].ac;
        status = s->ah ? refine_ac(d, slot, block, at) : first_ac(d, slot, block, at);
        d->after_eob = d->eob_run > 0;
        d->eob_run -= d->after_eob;
    } else if (s->ah) {
        *block |= take_bit(&d->in) << s->al;
    } else {
        status = first_dc(d, plane, block);
    }
    return or_truncated(d, status);
}

/* Looks at the bits that fill an interval's last byte, and gives back the bytes read ahead. */
static void read_padding(Decoder *d) {
    Scan *s = d->scan;
    const int unread = d->in.count - d->in.invented;
    const int length = unread % 8;
    s->ends_mid_code = 0;
    if (length) {
        const int padding = take(&d->in, length);
        if (!d->has_pad_bit)
            s->pad_bit = padding != 0;
        d->has_pad_bit = 1;
        s->ends_mid_code = padding != (s->pad_bit ? (1 << length) - 1 : 0);
        s->irregular |= s->ends_mid_code;
    }
    for (int i = 0; i < unread / 8; i++) {
        const uint8_t byte = take(&d->in, 8);
        d->in.next -= byte == MARKER_PREFIX ? 2 : 1;
    }
    d->in.bits = 0;
    d->in.count = 0;
    d->in.invented = 0;
}

static ScanStatus end_interval(void *coder, int restart) {
    Decoder *d = coder;
    read_padding(d);
    d->eob_run = 0;
    d->after_eob = 0;
    memset(d->last_dc, 0, sizeof d->last_dc);
    if (restart == NO_RESTART) {
        const int is_rare = d->stray_intervals < FEWEST_JUNK_INTERVALS ||
                            d->stray_intervals < d->restarts / JUNK_AT_LEAST_ONE_IN;
        return d->has_junk && is_rare ? SCAN_BAD_RESTART : SCAN_OK;
    }

    const uint8_t *marker = find_marker(d->in.next, d->in.end);
    if (marker > d->in.next) {
        /* The last byte of junk may be 0xFF, which takes two. */
        if (d->scan->ends_mid_code && marker - d->in.next > MOST_JUNK_BYTES + 1)
            return SCAN_BAD_RESTART;
        d->has_junk |= d->scan->ends_mid_code;
        d->stray_intervals++;
        d->scan->irregular = 1;
        d->in.next = marker;
    }
    d->restarts++;
    return read_restart(d->scan, &d->in.next, d->in.end, restart);
}

ScanStatus huffman_decode(Scan *scan, const uint8_t *data, size_t size, size_t *used) {
    Decoder d = {.scan = scan, .in = {.next = data, .end = data + size}};
    for (int slot = 0; slot < TABLE_SLOTS; slot++) {
        const ScanStatus status = build_table(&d.tables[slot], scan->tables[slot]);
        if (status)
            return status;
    }
    scan->pad_bit = 1;
    const ScanStatus status = scan->progressive ? walk(scan, &d, progressive_block, end_interval)
                                                : walk(scan, &d, sequential_block, end_interval);
    /* Some encoders end every block by itself, even where a run would do. */
    scan->eob_limit = d.split_run && d.longest_run == 1 ? 1 : LONGEST_EOB_RUN;
    *used = d.in.next - data;
    return status;
}

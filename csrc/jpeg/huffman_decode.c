/* Huffman decoding of sequential and progressive scans. Strict: damage is an error. */
#include "walk.h"

enum { QUICK_BITS = 10, MOST_LITTER = 16 };

typedef struct {
    uint16_t quick[1 << QUICK_BITS]; /* length << 8 | symbol, or 0 for a longer code */
    int32_t limit[17], offset[17];   /* by length: one past the last code; code to symbol index */
    const uint8_t *symbols;
} Table;

typedef struct {
    Scan *scan;
    const uint8_t *next, *end;
    uint64_t bits; /* the unread bits are the lowest `count` */
    int count;
    int invented; /* zero bits supplied after the data ran out */
    int last_dc[4];
    int eob_run, after_eob, longest_run, split_run, pads_seen;
    int restarts, littered; /* restart markers, and those with stray bytes before them */
    Table tables[8];
} Decoder;

static ScanStatus build_table(Table *table, const uint8_t *spec) {
    int code = 0, index = 0;
    table->symbols = spec + 16;
    for (int length = 1; length <= 16; length++, code <<= 1) {
        table->offset[length] = index - code;
        for (int i = 0; i < spec[length - 1]; i++, code++, index++) {
            if (code >> length || index > 255) return SCAN_BAD_TABLE;
            if (length > QUICK_BITS) continue;
            int spare = QUICK_BITS - length;
            for (int low = 0; low < 1 << spare; low++)
                table->quick[code << spare | low] = length << 8 | table->symbols[index];
        }
        table->limit[length] = code;
    }
    return SCAN_OK;
}

/* Leaves at least 32 bits: enough for a code and the value after it. */
INLINE void refill(Decoder *d) {
    if (d->count >= 32) return;
    uint32_t word;
    if (d->end - d->next >= 4 && (memcpy(&word, d->next, 4), !has_ff_byte(word))) {
        d->bits = d->bits << 32 | __builtin_bswap32(word);
        d->count += 32;
        d->next += 4;
        return;
    }
    for (; d->count < 32; d->count += 8) {
        d->bits <<= 8;
        if (d->next < d->end && *d->next != 0xFF) {
            d->bits |= *d->next++;
        } else if (d->end - d->next >= 2 && d->next[1] == 0) {
            d->bits |= 0xFF;
            d->next += 2;
        } else {
            d->invented += 8;
        }
    }
}

INLINE int peek(const Decoder *d, int n) { return d->bits >> (d->count - n) & ((1u << n) - 1); }

INLINE int take(Decoder *d, int n) {
    int value = peek(d, n);
    d->count -= n;
    return value;
}

INLINE int take_signed(Decoder *d, int n) {
    int value = take(d, n);
    return value + ((value - (1 << n >> 1)) >> 31 & (1 - (1 << n)));
}

INLINE int take_bit(Decoder *d) {
    refill(d);
    return take(d, 1);
}

/* Returns -1 if the bits are no code. */
INLINE int take_symbol(Decoder *d, int slot) {
    const Table *table = &d->tables[slot];
    refill(d);
    int entry = table->quick[peek(d, QUICK_BITS)], length = entry >> 8, symbol = entry & 255;
    if (!entry) {
        for (length = QUICK_BITS + 1; peek(d, length) >= table->limit[length];)
            if (++length > 16) return -1;
        symbol = table->symbols[peek(d, length) + table->offset[length]];
    }
    d->count -= length;
    d->scan->counts[slot][symbol]++;
    return symbol;
}

INLINE ScanStatus first_dc(Decoder *d, int plane, int16_t *block) {
    int size = take_symbol(d, d->scan->planes[plane].dc);
    if (size < 0 || size > 11) return SCAN_BAD_CODE;
    int value = (d->last_dc[plane] += take_signed(d, size)) * (1 << d->scan->al);
    if (abs(value) > MAX_DC) return SCAN_BAD_VALUE;
    *block = value;
    return SCAN_OK;
}

INLINE ScanStatus sequential_ac(Decoder *d, int slot, int16_t *block, const int32_t *at) {
    int symbol = 0;
    for (int k = 1; k < 64; k++) {
        int previous = symbol;
        if ((symbol = take_symbol(d, slot)) < 0) return SCAN_BAD_CODE;
        if (!symbol) {
            symbol = previous;
            break;
        }
        int size = symbol & 15;
        k += symbol >> 4;
        if (k > 63 || size > 10 || (!size && symbol != 0xF0)) return SCAN_BAD_CODE;
        block[at[k]] = take_signed(d, size);
    }
    if (symbol == 0xF0) d->scan->irregular = 1; /* a run of zeros that leads to nothing */
    return SCAN_OK;
}

static void start_eob_run(Decoder *d, int log_length, int whole_band) {
    d->eob_run = (1 << log_length) + take(d, log_length);
    if (d->eob_run > d->longest_run) d->longest_run = d->eob_run;
    d->split_run |= whole_band && d->after_eob;
}

static ScanStatus first_ac(Decoder *d, int slot, int16_t *block, const int32_t *at) {
    const Scan *s = d->scan;
    for (int k = s->ss; !d->eob_run && k <= s->se; k++) {
        int symbol = take_symbol(d, slot), run = symbol >> 4, size = symbol & 15;
        if (symbol < 0) return SCAN_BAD_CODE;
        if (!size && run < 15) {
            start_eob_run(d, run, k == s->ss);
        } else {
            if ((k += run) > s->se || (size && size + s->al > 10)) return SCAN_BAD_CODE;
            block[at[k]] = take_signed(d, size) * (1 << s->al);
        }
    }
    return SCAN_OK;
}

/* Corrects the known coefficients from k on; stops at the zero that follows `zeros` others. */
INLINE int correct(Decoder *d, int16_t *block, const int32_t *at, int k, int zeros) {
    for (int one = 1 << d->scan->al; k <= d->scan->se; k++) {
        int16_t *value = &block[at[k]];
        if (!*value && !zeros--) break;
        if (*value && take_bit(d)) *value += *value > 0 ? one : -one;
    }
    return k;
}

static ScanStatus refine_ac(Decoder *d, int slot, int16_t *block, const int32_t *at) {
    const Scan *s = d->scan;
    int k = s->ss;
    while (!d->eob_run && k <= s->se) {
        int symbol = take_symbol(d, slot), run = symbol >> 4, size = symbol & 15;
        if (symbol < 0 || size > 1 || size + s->al > 10) return SCAN_BAD_CODE;
        if (!size && run < 15) {
            start_eob_run(d, run, k == s->ss);
        } else {
            int value = take_signed(d, size) * (1 << s->al);
            if ((k = correct(d, block, at, k, run)) > s->se) return SCAN_BAD_CODE;
            block[at[k++]] = value;
        }
    }
    correct(d, block, at, k, 64);
    return SCAN_OK;
}

INLINE ScanStatus or_truncated(const Decoder *d, ScanStatus status) {
    if (d->count >= d->invented) return status;
    return d->end - d->next > 2 ? SCAN_BAD_RESTART : SCAN_TRUNCATED;
}

INLINE ScanStatus sequential_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Decoder *d = coder;
    ScanStatus status = first_dc(d, plane, block);
    if (!status) status = sequential_ac(d, d->scan->planes[plane].ac, block, at);
    return or_truncated(d, status);
}

INLINE ScanStatus progressive_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Decoder *d = coder;
    const Scan *s = d->scan;
    ScanStatus status = SCAN_OK;
    if (s->ss) {
        status = (s->ah ? refine_ac : first_ac)(d, s->planes[plane].ac, block, at);
        d->after_eob = d->eob_run > 0;
        d->eob_run -= d->after_eob;
    } else if (s->ah) {
        *block |= take_bit(d) << s->al;
    } else {
        status = first_dc(d, plane, block);
    }
    return or_truncated(d, status);
}

static ScanStatus end_interval(void *coder, int marker) {
    Decoder *d = coder;
    int unread = d->count - d->invented, pad_length = unread % 8;
    if (pad_length) {
        int pad = peek(d, pad_length);
        if (!d->pads_seen++) d->scan->pad_bit = pad != 0;
        d->scan->irregular |= pad != (d->scan->pad_bit << pad_length) - d->scan->pad_bit;
    }
    for (int byte = 0; byte < unread / 8; byte++) /* give back what was read ahead */
        d->next -= 1 + ((d->bits >> (d->invented + 8 * byte) & 255) == 0xFF);
    d->count = d->invented = d->eob_run = d->after_eob = 0;
    memset(d->last_dc, 0, sizeof d->last_dc);

    /* Some webcams pad many intervals with a stray byte or two. Where they are rare, it is damage. */
    if (marker < 0)
        return d->littered && (d->littered < 3 || d->littered < d->restarts / 16) ? SCAN_BAD_RESTART
                                                                                 : SCAN_OK;
    const uint8_t *start = d->next;
    while (d->end - d->next >= 2 && d->next - start < MOST_LITTER && (*d->next != 0xFF || !d->next[1]))
        d->next += 1 + (*d->next == 0xFF);
    d->restarts++;
    d->littered += d->next > start;
    d->scan->irregular |= d->littered > 0;
    return read_restart(d->scan, &d->next, d->end, marker);
}

ScanStatus huffman_decode(Scan *scan, const uint8_t *data, size_t size, size_t *used) {
    Decoder d = {.scan = scan, .next = data, .end = data + size};
    for (int slot = 0; slot < 8; slot++)
        if (build_table(&d.tables[slot], scan->tables[slot])) return SCAN_BAD_TABLE;
    scan->pad_bit = 1;
    ScanStatus status = scan->progressive ? walk(scan, &d, progressive_block, end_interval)
                                          : walk(scan, &d, sequential_block, end_interval);
    scan->eob_limit = d.split_run && d.longest_run == 1 ? 1 : LONGEST_EOB_RUN;
    *used = d.next - data;
    return status;
}

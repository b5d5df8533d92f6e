/* Arithmetic-coded scans, sequential (ITU-T T.81, F.1.4) and progressive (G.1.3).
 * tests/jpeg/test_jpeg_structure.py checks that libjpeg writes the same bytes.
 *
 * One statement of the model serves both directions: each decision passes in the true answer,
 * which a decoder ignores, and goes on with the answer that comes back. */
#include "qm.h"

enum {
    BLOCK_BYTES = 8192, /* more than one block can take */
    /* An encoder may leave out final zero bytes, but the adaptive contexts make only a few. */
    MOST_OMITTED_BYTES = 64,
    BLOCKS_PER_OMITTED_BYTE = 1024,
    CONTEXTS = 256, /* for each table slot */
};

/* The contexts of DC differences (table F.4). The class of the previous difference picks a group of
 * four, and the later steps of a magnitude have their own. */
enum {
    DC_ZERO_CLASS = 0,
    DC_SMALL_CLASS = 4,
    DC_LARGE_CLASS = 12,
    DC_NEGATIVE_CLASS = 4, /* added to the two above */
    DC_IS_NONZERO = 0,
    DC_IS_NEGATIVE = 1,
    DC_EXCEEDS_ONE = 2, /* for a positive difference; a negative one has the next */
    DC_EXCEEDS_TWO = 20,
    DC_EXPONENT = 21,
};

/* The contexts of AC values (table F.5): three for each mode, then those for magnitudes. */
enum {
    AC_CONTEXTS_PER_MODE = 3,
    AC_IS_END = 0,
    AC_IS_NONZERO = 1,
    AC_MAGNITUDE = 2,
    AC_LOW_EXPONENT = 189,
    AC_HIGH_EXPONENT = 217,
    EXPONENT_TO_MANTISSA = 14, /* for DC too */
};

typedef struct {
    Scan *scan;
    Qm qm;
    Buffer out;
    int last_dc[MAX_PLANES];
    int dc_class[MAX_PLANES];
    size_t blocks; /* in this restart interval */
    Context contexts[TABLE_SLOTS][CONTEXTS];
    Context even;
} Coder;

/* Codes a magnitude of 1 or more, less one, as a unary exponent and then a mantissa (F.1.4.3.1).
 * Returns the magnitude, or 0 if it is impossibly large. */
static int code_magnitude(Qm *q, Context *first, Context *second, Context *exponent,
                          int magnitude) {
    const int value = magnitude - 1;
    const int exceeds_one = qm_code(q, first, value > 0);
    if (!exceeds_one)
        return 1;
    const int exceeds_two = qm_code(q, second, value > 1);
    if (!exceeds_two)
        return 2;

    int top = 2;
    for (;;) {
        const int is_longer = qm_code(q, exponent, value >= 2 * top);
        if (!is_longer)
            break;
        top *= 2;
        if (top > 2 * MAX_DC)
            return 0;
        exponent++;
    }
    int result = top;
    for (int bit = top >> 1; bit; bit >>= 1) {
        const int is_set = qm_code(q, exponent + EXPONENT_TO_MANTISSA, (value & bit) != 0);
        if (is_set)
            result |= bit;
    }
    return result + 1;
}

/* The conditioning byte holds the logarithms of the bounds between the classes (F.1.4.4.1.2). */
static int dc_class(int conditioning, int magnitude, int negative) {
    const int lower = (1 << (conditioning & 15)) / 2;
    const int upper = 1 << (conditioning >> 4);
    if (magnitude <= lower)
        return DC_ZERO_CLASS;
    return (magnitude > upper ? DC_LARGE_CLASS : DC_SMALL_CLASS) + DC_NEGATIVE_CLASS * negative;
}

static ScanStatus first_dc(Coder *c, int plane, int16_t *block) {
    const Scan *s = c->scan;
    Qm *q = &c->qm;
    const int slot = s->planes[plane].dc;
    const int difference = (*block >> s->al) - c->last_dc[plane];
    Context *all = c->contexts[slot];
    Context *own = all + c->dc_class[plane];

    c->dc_class[plane] = DC_ZERO_CLASS;
    const int nonzero = qm_code(q, own + DC_IS_NONZERO, difference != 0);
    if (nonzero) {
        const int negative = qm_code(q, own + DC_IS_NEGATIVE, difference < 0);
        const int magnitude =
            code_magnitude(q, own + DC_EXCEEDS_ONE + negative, all + DC_EXCEEDS_TWO,
                           all + DC_EXPONENT, abs(difference));
        if (!magnitude)
            return SCAN_BAD_VALUE;
        c->dc_class[plane] = dc_class(s->tables[slot][0], magnitude, negative);
        c->last_dc[plane] += negative ? -magnitude : magnitude;
    }
    const int value = c->last_dc[plane] * (1 << s->al);
    if (abs(value) > MAX_DC)
        return SCAN_BAD_VALUE;
    if (q->decoding)
        *block = value;
    return SCAN_OK;
}

/* Returns the last mode in the band whose coefficient has a bit at or above `bit`. */
static int last_nonzero(const Scan *s, const int16_t *block, const int32_t *at, int bit) {
    int k = s->se;
    while (k && k >= s->ss && !(abs(block[at[k]]) >> bit))
        k--;
    return k;
}

static ScanStatus code_ac(Coder *c, int slot, int16_t *block, const int32_t *at) {
    const Scan *s = c->scan;
    Qm *q = &c->qm;
    Context *all = c->contexts[slot];
    const int last = q->decoding ? 0 : last_nonzero(s, block, at, s->al);
    const int last_before = s->ah ? last_nonzero(s, block, at, s->ah) : 0;
    int after_zero = 0;
    for (int k = s->ss ? s->ss : 1; k <= s->se; k++) {
        Context *own = all + AC_CONTEXTS_PER_MODE * (k - 1);
        const int value = block[at[k]];
        int magnitude = abs(value) >> s->al;
        int negative = value < 0;
        if (!after_zero && k > last_before) {
            const int is_end = qm_code(q, own + AC_IS_END, k > last);
            if (is_end)
                break;
        }
        if (s->ah && magnitude > 1) { /* an earlier scan coded its higher bits */
            magnitude |= qm_code(q, own + AC_MAGNITUDE, magnitude & 1);
        } else {
            const int nonzero = qm_code(q, own + AC_IS_NONZERO, magnitude != 0);
            if (!nonzero) {
                if (k == s->se)
                    return SCAN_BAD_CODE;
                after_zero = 1;
                continue;
            }
            negative = qm_code(q, &c->even, negative);
            const int last_low_mode = s->tables[slot][0];
            Context *first = own + AC_MAGNITUDE;
            Context *exponent = all + (k <= last_low_mode ? AC_LOW_EXPONENT : AC_HIGH_EXPONENT);
            magnitude = s->ah ? 1 : code_magnitude(q, first, first, exponent, magnitude);
            if (!magnitude || magnitude << s->al > MAX_AC)
                return SCAN_BAD_VALUE;
        }
        after_zero = 0;
        if (q->decoding)
            block[at[k]] = (negative ? -magnitude : magnitude) * (1 << s->al);
    }
    return SCAN_OK;
}

INLINE ScanStatus code_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Coder *c = coder;
    const Scan *s = c->scan;
    Qm *q = &c->qm;
    ScanStatus status = q->decoding ? SCAN_OK : reserve(&q->raw, BLOCK_BYTES);
    if (status)
        return status;
    if (!s->ss && s->ah) { /* one more bit of the DC value */
        const int bit = qm_code(q, &c->even, *block >> s->al & 1);
        if (q->decoding)
            *block |= bit << s->al;
        return SCAN_OK;
    }
    if (!s->ss)
        status = first_dc(c, plane, block);
    if (!status && s->se)
        status = code_ac(c, s->planes[plane].ac, block, at);
    c->blocks++;
    if (q->invented > MOST_OMITTED_BYTES + c->blocks / BLOCKS_PER_OMITTED_BYTE)
        return SCAN_TRUNCATED;
    return status;
}

static void start_interval(Coder *c) {
    memset(c->contexts, 0, sizeof c->contexts);
    memset(c->last_dc, 0, sizeof c->last_dc);
    memset(c->dc_class, 0, sizeof c->dc_class);
    c->even = (Context){EVEN_STATE, 0};
    c->blocks = 0;
    qm_start(&c->qm);
}

static ScanStatus read_interval_end(Coder *c, int restart) {
    Qm *q = &c->qm;
    if (restart == NO_RESTART)
        return SCAN_OK;
    q->next = find_marker(q->next, q->end);
    return read_restart(c->scan, &q->next, q->end, restart);
}

static ScanStatus write_interval_end(Coder *c, int restart) {
    Qm *q = &c->qm;
    qm_finish(q);
    const ScanStatus status = put_stuffed(&c->out, q->raw.data, q->raw.size);
    if (status)
        return status;
    if (restart != NO_RESTART)
        put_restart(&c->out, restart);
    return SCAN_OK;
}

static ScanStatus end_interval(void *coder, int restart) {
    Coder *c = coder;
    const ScanStatus status =
        c->qm.decoding ? read_interval_end(c, restart) : write_interval_end(c, restart);
    if (!status && restart != NO_RESTART)
        start_interval(c);
    return status;
}

static ScanStatus code_scan(Coder *c) {
    start_interval(c);
    return walk(c->scan, c, code_block, end_interval);
}

ScanStatus arithmetic_decode(Scan *scan, const uint8_t *data, size_t size, size_t *used) {
    Coder c = {.scan = scan, .qm = {.decoding = 1, .next = data, .end = data + size}};
    const ScanStatus status = code_scan(&c);
    scan->zeros_needed = c.qm.invented;
    *used = c.qm.next - data;
    return status;
}

ScanStatus arithmetic_encode(Scan *scan, Buffer *out) {
    Coder c = {.scan = scan};
    const ScanStatus status = code_scan(&c);
    free(c.qm.raw.data);
    *out = c.out;
    return status;
}

/* Arithmetic-coded scans (ITU-T T.81, F.1.4 and G.1.3). One statement of the model serves both
 * directions: each decision passes in the true answer, which a decoder ignores. */
#include "qm.h"

enum { BLOCK_BYTES = 8192 };

typedef struct {
    Scan *scan;
    Qm qm;
    Buffer out;
    int last_dc[4], dc_class[4];
    size_t blocks; /* in this restart interval */
    Context contexts[8][256], even;
} Coder;

/* Codes size - 1. `second` and `rest` are the contexts of the later steps of its unary exponent.
 * Returns the size, or 0 if it is impossible. */
static int code_size(Qm *q, Context *first, Context *second, Context *rest, int size) {
    int value = size - 1, top = 1;
    if (!qm_code(q, first, value > 0)) return 1;
    if (!qm_code(q, second, value > 1)) return 2;
    for (top = 2; qm_code(q, rest, value >= 2 * top); rest++)
        if ((top *= 2) > 2 * MAX_DC) return 0;
    int result = top;
    while (top /= 2)
        if (qm_code(q, rest + 14, (value & top) != 0)) result |= top;
    return result + 1;
}

static ScanStatus first_dc(Coder *c, int plane, int16_t *block) {
    const Scan *s = c->scan;
    int slot = s->planes[plane].dc, bounds = s->tables[slot][0];
    int step = (*block >> s->al) - c->last_dc[plane];
    Context *all = c->contexts[slot], *own = all + c->dc_class[plane];
    c->dc_class[plane] = 0;
    if (qm_code(&c->qm, own, step != 0)) {
        int negative = qm_code(&c->qm, own + 1, step < 0);
        int size = code_size(&c->qm, own + 2 + negative, all + 20, all + 21, abs(step));
        if (!size) return SCAN_BAD_VALUE;
        if (size > (1 << (bounds & 15)) / 2)
            c->dc_class[plane] = (size > 1 << (bounds >> 4) ? 12 : 4) + 4 * negative;
        c->last_dc[plane] += negative ? -size : size;
    }
    int value = c->last_dc[plane] * (1 << s->al);
    if (abs(value) > MAX_DC) return SCAN_BAD_VALUE;
    if (c->qm.decoding) *block = value;
    return SCAN_OK;
}

/* The last index in the band whose coefficient has a bit at or above `bit`. */
static int last_known(const Scan *s, const int16_t *block, const int32_t *at, int bit) {
    int k = s->se;
    while (k && k >= s->ss && !(abs(block[at[k]]) >> bit)) k--;
    return k;
}

static ScanStatus code_ac(Coder *c, int slot, int16_t *block, const int32_t *at) {
    const Scan *s = c->scan;
    Qm *q = &c->qm;
    Context *all = c->contexts[slot];
    int last = q->decoding ? 0 : last_known(s, block, at, s->al);
    int last_before = s->ah ? last_known(s, block, at, s->ah) : 0;
    for (int k = s->ss ? s->ss : 1, in_run = 0; k <= s->se; k++) {
        Context *own = all + 3 * (k - 1);
        int value = block[at[k]], size = abs(value) >> s->al, negative = value < 0;
        if (!in_run && k > last_before && qm_code(q, own, k > last)) break;
        in_run = 0;
        if (s->ah && size > 1) {
            size |= qm_code(q, own + 2, size & 1);
        } else if (qm_code(q, own + 1, size != 0)) {
            negative = qm_code(q, &c->even, negative);
            Context *rest = all + (k <= s->tables[slot][0] ? 189 : 217);
            size = s->ah ? 1 : code_size(q, own + 2, own + 2, rest, size);
            if (!size || size << s->al > MAX_AC) return SCAN_BAD_VALUE;
        } else {
            if (k == s->se) return SCAN_BAD_CODE;
            in_run = 1;
            continue;
        }
        if (q->decoding) block[at[k]] = (negative ? -size : size) * (1 << s->al);
    }
    return SCAN_OK;
}

INLINE ScanStatus code_block(void *coder, int plane, int16_t *block, const int32_t *at) {
    Coder *c = coder;
    const Scan *s = c->scan;
    if (!c->qm.decoding && reserve(&c->qm.raw, BLOCK_BYTES)) return SCAN_NO_MEMORY;
    if (!s->ss && s->ah) {
        int bit = qm_code(&c->qm, &c->even, *block >> s->al & 1);
        if (c->qm.decoding) *block |= bit << s->al;
        return SCAN_OK;
    }
    ScanStatus status = s->ss ? SCAN_OK : first_dc(c, plane, block);
    if (!status && s->se) status = code_ac(c, s->planes[plane].ac, block, at);
    /* An encoder may leave out final zero bytes, but these adaptive contexts make only a few. */
    return c->qm.invented > 64 + ++c->blocks / 1024 ? SCAN_TRUNCATED : status;
}

static void start_interval(Coder *c) {
    memset(c->contexts, 0, sizeof c->contexts);
    memset(c->last_dc, 0, sizeof c->last_dc);
    memset(c->dc_class, 0, sizeof c->dc_class);
    c->even = (Context){EVEN_STATE, 0};
    c->blocks = 0;
    qm_start(&c->qm);
}

static ScanStatus end_interval(void *coder, int marker) {
    Coder *c = coder;
    Qm *q = &c->qm;
    if (q->decoding) {
        if (marker < 0) return SCAN_OK;
        while (q->next < q->end && !*q->next) q->next++;
        ScanStatus status = read_restart(c->scan, &q->next, q->end, marker);
        if (status) return status;
    } else {
        qm_finish(q);
        if (reserve(&c->out, 2 * q->raw.size + 2)) return SCAN_NO_MEMORY;
        for (size_t i = 0; i < q->raw.size; i++) put_stuffed(&c->out, q->raw.data[i]);
        if (marker >= 0) put_restart(&c->out, marker);
    }
    start_interval(c);
    return SCAN_OK;
}

static ScanStatus code_scan(Coder *c) {
    start_interval(c);
    return walk(c->scan, c, code_block, end_interval);
}

ScanStatus arithmetic_decode(Scan *scan, const uint8_t *data, size_t size, size_t *used) {
    Coder c = {.scan = scan, .qm = {.decoding = 1, .next = data, .end = data + size}};
    ScanStatus status = code_scan(&c);
    *used = c.qm.next - data;
    return status;
}

ScanStatus arithmetic_encode(Scan *scan, Buffer *out) {
    Coder c = {.scan = scan};
    ScanStatus status = code_scan(&c);
    free(c.qm.raw.data);
    *out = c.out;
    return status;
}

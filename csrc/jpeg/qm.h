/* JPEG's adaptive binary arithmetic coder, known as the QM coder (ITU-T T.81, annex D).
 * tests/jpeg/test_jpeg_structure.py checks that libjpeg writes the same bytes.
 *
 * Each decision splits an interval in proportion to an estimate of its odds, and keeps one part.
 * The coded bytes are a number inside the final interval. The names a, c, ct and qe are the
 * standard's. */
#ifndef DCDT_QM_H
#define DCDT_QM_H

#include "walk.h"

enum {
    FULL_WIDTH = 0x10000, /* of the interval at the start */
    LEAST_WIDTH = 0x8000, /* below which it is doubled */
    /* The encoder's c holds, from the top: a carry, a finished byte, 3 spacer bits and 16 bits of
     * fraction (D.1.3). The decoder's holds the fraction in its upper half (D.2.3). */
    FRACTION_BITS = 16,
    BYTE_SHIFT = FRACTION_BITS + 3,
    CARRY_SHIFT = BYTE_SHIFT + 8,
    EVEN_STATE = 113,
};

typedef struct {
    uint16_t qe;          /* the probability of the rarer answer */
    uint8_t after_rare;   /* the next state after that answer */
    uint8_t after_common; /* and after the other */
    uint8_t swap;         /* whether the rarer answer then becomes the common one */
} State;

/* Table D.3. The last state, EVEN_STATE, is added: an even chance that never adapts. */
static const State STATES[] = {
    {0x5A1D, 1, 1, 1},     {0x2586, 14, 2, 0},    {0x1114, 16, 3, 0},    {0x080B, 18, 4, 0},
    {0x03D8, 20, 5, 0},    {0x01DA, 23, 6, 0},    {0x00E5, 25, 7, 0},    {0x006F, 28, 8, 0},
    {0x0036, 30, 9, 0},    {0x001A, 33, 10, 0},   {0x000D, 35, 11, 0},   {0x0006, 9, 12, 0},
    {0x0003, 10, 13, 0},   {0x0001, 12, 13, 0},   {0x5A7F, 15, 15, 1},   {0x3F25, 36, 16, 0},
    {0x2CF2, 38, 17, 0},   {0x207C, 39, 18, 0},   {0x17B9, 40, 19, 0},   {0x1182, 42, 20, 0},
    {0x0CEF, 43, 21, 0},   {0x09A1, 45, 22, 0},   {0x072F, 46, 23, 0},   {0x055C, 48, 24, 0},
    {0x0406, 49, 25, 0},   {0x0303, 51, 26, 0},   {0x0240, 52, 27, 0},   {0x01B1, 54, 28, 0},
    {0x0144, 56, 29, 0},   {0x00F5, 57, 30, 0},   {0x00B7, 59, 31, 0},   {0x008A, 60, 32, 0},
    {0x0068, 62, 33, 0},   {0x004E, 63, 34, 0},   {0x003B, 32, 35, 0},   {0x002C, 33, 9, 0},
    {0x5AE1, 37, 37, 1},   {0x484C, 64, 38, 0},   {0x3A0D, 65, 39, 0},   {0x2EF1, 67, 40, 0},
    {0x261F, 68, 41, 0},   {0x1F33, 69, 42, 0},   {0x19A8, 70, 43, 0},   {0x1518, 72, 44, 0},
    {0x1177, 73, 45, 0},   {0x0E74, 74, 46, 0},   {0x0BFB, 75, 47, 0},   {0x09F8, 77, 48, 0},
    {0x0861, 78, 49, 0},   {0x0706, 79, 50, 0},   {0x05CD, 48, 51, 0},   {0x04DE, 50, 52, 0},
    {0x040F, 50, 53, 0},   {0x0363, 51, 54, 0},   {0x02D4, 52, 55, 0},   {0x025C, 53, 56, 0},
    {0x01F8, 54, 57, 0},   {0x01A4, 55, 58, 0},   {0x0160, 56, 59, 0},   {0x0125, 57, 60, 0},
    {0x00F6, 58, 61, 0},   {0x00CB, 59, 62, 0},   {0x00AB, 61, 63, 0},   {0x008F, 61, 32, 0},
    {0x5B12, 65, 65, 1},   {0x4D04, 80, 66, 0},   {0x412C, 81, 67, 0},   {0x37D8, 82, 68, 0},
    {0x2FE8, 83, 69, 0},   {0x293C, 84, 70, 0},   {0x2379, 86, 71, 0},   {0x1EDF, 87, 72, 0},
    {0x1AA9, 87, 73, 0},   {0x174E, 72, 74, 0},   {0x1424, 72, 75, 0},   {0x119C, 74, 76, 0},
    {0x0F6B, 74, 77, 0},   {0x0D51, 75, 78, 0},   {0x0BB6, 77, 79, 0},   {0x0A40, 77, 48, 0},
    {0x5832, 80, 81, 1},   {0x4D1C, 88, 82, 0},   {0x438E, 89, 83, 0},   {0x3BDD, 90, 84, 0},
    {0x34EE, 91, 85, 0},   {0x2EAE, 92, 86, 0},   {0x299A, 93, 87, 0},   {0x2516, 86, 71, 0},
    {0x5570, 88, 89, 1},   {0x4CA9, 95, 90, 0},   {0x44D9, 96, 91, 0},   {0x3E22, 97, 92, 0},
    {0x3824, 99, 93, 0},   {0x32B4, 99, 94, 0},   {0x2E17, 93, 86, 0},   {0x56A8, 95, 96, 1},
    {0x4F46, 101, 97, 0},  {0x47E5, 102, 98, 0},  {0x41CF, 103, 99, 0},  {0x3C3D, 104, 100, 0},
    {0x375E, 99, 93, 0},   {0x5231, 105, 102, 0}, {0x4C0F, 106, 103, 0}, {0x4639, 107, 104, 0},
    {0x415E, 103, 99, 0},  {0x5627, 105, 106, 1}, {0x50E7, 108, 107, 0}, {0x4B85, 109, 103, 0},
    {0x5597, 110, 109, 0}, {0x504F, 111, 107, 0}, {0x5A10, 110, 111, 1}, {0x5522, 112, 109, 0},
    {0x59EB, 112, 111, 1}, {0x5A1D, 113, 113, 0},
};

/* What has been learned about one kind of decision. */
typedef struct {
    uint8_t state;
    uint8_t common; /* the likelier answer */
} Context;

typedef struct {
    int decoding;
    uint32_t a; /* the interval's width */
    uint32_t c; /* its base, or when decoding the offset into it */
    int ct;     /* shifts until the next byte */
    const uint8_t *next, *end;
    size_t invented; /* zero bytes supplied after the data ran out */
    Buffer raw;      /* the encoder's bytes, before stuffing */
} Qm;

static inline uint32_t qm_byte_in(Qm *q) {
    if (q->next < q->end && *q->next != MARKER_PREFIX) {
        const uint8_t byte = *q->next;
        q->next++;
        return byte;
    }
    if (q->end - q->next >= 2 && q->next[1] == 0) {
        q->next += 2;
        return MARKER_PREFIX;
    }
    q->invented++;
    return 0;
}

static inline void qm_byte_out(Qm *q) {
    if (q->c >> CARRY_SHIFT) {
        for (size_t i = q->raw.size; i > 0; i--) {
            q->raw.data[i - 1]++;
            if (q->raw.data[i - 1])
                break;
        }
    }
    put_byte(&q->raw, q->c >> BYTE_SHIFT);
    q->c &= (1 << BYTE_SHIFT) - 1;
    q->ct = 8;
}

static inline void qm_start(Qm *q) {
    q->a = FULL_WIDTH;
    q->invented = 0;
    q->raw.size = 0;
    if (q->decoding) {
        const uint32_t high = qm_byte_in(q);
        const uint32_t low = qm_byte_in(q);
        q->c = (high << 8 | low) << FRACTION_BITS;
        q->ct = 0;
    } else {
        q->c = 0;
        q->ct = CARRY_SHIFT - FRACTION_BITS;
    }
}

/* Ends on the value in the interval with the most trailing zeros, which are left out (D.1.8). */
static inline void qm_finish(Qm *q) {
    uint32_t last = (q->c + q->a - 1) >> FRACTION_BITS << FRACTION_BITS;
    if (last < q->c)
        last += LEAST_WIDTH;
    q->c = last << q->ct;
    qm_byte_out(q);
    q->c <<= 8;
    qm_byte_out(q);
    while (q->raw.size && !q->raw.data[q->raw.size - 1])
        q->raw.size--;
}

/* Doubles the interval until it is wide enough again (D.1.6, D.2.6). */
INLINE void qm_renormalize(Qm *q) {
    for (; q->a < LEAST_WIDTH; q->a <<= 1) {
        if (q->decoding && !q->ct) {
            q->c |= qm_byte_in(q) << 8;
            q->ct = 8;
        }
        q->c <<= 1;
        q->ct--;
        if (!q->ct && !q->decoding)
            qm_byte_out(q);
    }
}

/* Encodes `bit`, or ignores it and decodes one. Returns the bit either way. */
INLINE int qm_code(Qm *q, Context *context, int bit) {
    const State *state = &STATES[context->state];
    const uint32_t qe = state->qe;
    const uint32_t lower = q->a - qe;
    const int exchanged = lower < qe; /* the common answer always gets the larger part */
    const int upper =
        q->decoding ? q->c >> FRACTION_BITS >= lower : (bit != context->common) != exchanged;
    const int rare = upper != exchanged;
    const int answer = context->common ^ rare;
    if (upper)
        q->c += q->decoding ? -(lower << FRACTION_BITS) : lower;
    q->a = upper ? qe : lower;
    if (q->a >= LEAST_WIDTH)
        return answer;

    context->common ^= rare & state->swap;
    context->state = rare ? state->after_rare : state->after_common;
    qm_renormalize(q);
    return answer;
}

#endif

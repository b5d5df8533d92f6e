/* The columns of the parity-check matrices of a two-layer syndrome-trellis code.
 *
 * Each element, which is a coefficient, has a column in each layer's matrix. A column is zero but
 * for a word of `height` bits, which starts at the row that is called the element's slot. The slot
 * and both words come from the element's 64 bits of keystream, which are passed as `random`.
 * A receiver adds columns up into a syndrome. A sender also lists those that it may flip.
 *
 * NumPy:  message_bits() and columns() in tests/reference.py.
 * Source: Filler, Judas and Fridrich, "Minimizing Additive Distortion in Steganography Using
 *         Syndrome-Trellis Codes", 2011. docs/format.md defines these matrices. */
#ifndef DCDT_COLUMNS_H
#define DCDT_COLUMNS_H

#include <stddef.h>
#include <stdint.h>

#define WET 1e10f /* A cost of this or more forbids the change. */

/* The trellis takes costs as integers. */
enum {
    UNITS_PER_NAT = 64,
    FORBIDDEN = 16384,            /* the cost of a flip that must not be made */
    LARGEST_COST = FORBIDDEN / 4, /* of any other flip */
};

/* A cost's bin is the top 12 bits of its float after the sign. */
enum {
    COST_BINS = 1 << 12,
    COST_BIN_SHIFT = 31 - 12,
};

/* An element that the sender may change, with a word and a cost for each layer. */
typedef struct {
    uint32_t slot;
    uint32_t move;    /* twice the element's index, plus the layer that +1 flips */
    uint16_t word[2]; /* what a flip adds to the syndrome, from row `slot` on */
    int16_t cost[2];
} Column;

typedef struct {
    uint32_t slots; /* the number of rows in each matrix */
    int height;     /* the constraint height */
} Code;

typedef struct {
    float limit;  /* the cost from which a change is left out */
    float share;  /* of the remaining elements, which is kept at random */
    float lambda; /* turns costs into nats */
} Pruning;

/* One layer of one segment of a code, to be solved. The first `height` - 1 rows from `first_slot`
 * are free to take any value, and the next `rows` must equal `target`. */
typedef struct {
    const Column *columns; /* sorted by slot */
    size_t count;
    uint32_t first_slot;
    const uint8_t *target; /* a bit to a byte */
    int rows, height, layer;
} Trellis;

/* A point on a path through a trellis. Every path starts at all zeros. */
typedef struct {
    size_t column; /* the next to be decided */
    int row, state;
} PathPoint;

/* XORs into sums[slot] the word of each layer in which an element's bit is 1. Layer 0 has the low
 * half of a sum, and layer 1 the high half. */
void add_syndrome(Code code, const uint64_t *random, const int16_t *values, size_t n,
                  uint32_t *sums);

/* Spreads each sum down the rows from its slot, which gives the syndrome as bits[row][layer]. */
void syndrome_bits(const uint32_t *sums, size_t slots, uint8_t *bits);

/* Adds each element that is not wet to the bin of its cheaper direction. */
void bin_costs(const float *plus, const float *minus, size_t n, int64_t *bins);

/* Lists the elements that are not pruned, with indices that start at `first`, and returns how many
 * there are. `out` must have space for all `n`. */
size_t select_columns(Code code, const uint64_t *random, const int16_t *values, const float *plus,
                      const float *minus, size_t n, uint32_t first, Pruning pruning, Column *out);

/* Sorts stably into the buckets (slot - first_slot) >> shift. `ends` must be zeros, and is set to
 * where each bucket ends. */
void sort_columns(const Column *in, size_t n, uint32_t first_slot, int shift, size_t buckets,
                  int64_t *ends, Column *out);

#endif

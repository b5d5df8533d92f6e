/* The parity-check matrices of the two layers. docs/format.md defines them. */
#ifndef DCDT_COLUMNS_H
#define DCDT_COLUMNS_H

#include <stddef.h>
#include <stdint.h>

#define WET 1e10f /* a cost from here up forbids the change */

enum {
    FORBIDDEN = 16384,  /* an integer cost that forbids the flip */
    UNITS_PER_NAT = 64, /* of integer costs */
    COST_BINS = 4096,   /* costs are binned by the top 12 bits after the sign */
};

/* An element that the encoder may change, with a word and a cost for each layer. */
typedef struct {
    uint32_t slot;
    uint32_t move;    /* twice the element's index, plus the layer that +1 flips */
    uint16_t word[2]; /* what a flip adds to the syndrome, from row `slot` on */
    int16_t cost[2];
} Column;

typedef struct {
    uint32_t slots;
    int height;
} Code;

/* Changes that cost `limit` or more are left out, and only a random `share` of the elements kept. */
typedef struct {
    float limit, share, lambda;
} Pruning;

/* Columns sorted by slot, and the syndrome that their flips must add up to. The first
 * `height` - 1 rows from `first_slot` are free; `target` is the `rows` after them. */
typedef struct {
    const Column *columns;
    size_t count;
    uint32_t first_slot;
    const uint8_t *target;
    int rows, height, layer;
} Trellis;

/* XORs each element's part of the syndromes into sums[its slot], a layer in each half. */
void add_syndrome(Code code, const uint64_t *random, const int16_t *values, size_t n,
                  uint32_t *sums);
/* Spreads those sums over the rows: bits[slot][layer]. */
void syndrome_bits(const uint32_t *sums, size_t slots, uint8_t *bits);

/* Adds each element that is not wet to the bin of its cheaper direction. */
void bin_costs(const float *plus, const float *minus, size_t n, int64_t *bins);
/* Lists the elements that are not pruned, numbered from `first`. Returns how many. */
size_t select_columns(Code code, const uint64_t *random, const int16_t *values, const float *plus,
                      const float *minus, size_t n, uint32_t first, Pruning pruning, Column *out);
/* Sorts by (slot - first_slot) >> shift, stably. `ends`, given as zeros, gets where each bucket
 * ends. */
void sort_columns(const Column *in, size_t n, uint32_t first_slot, int shift, size_t buckets,
                  int64_t *ends, Column *out);

#endif

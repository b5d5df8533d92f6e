/* The parity-check matrix of the syndrome-trellis code. docs/format.md defines it. */
#ifndef DCDT_COLUMNS_H
#define DCDT_COLUMNS_H

#include <stddef.h>
#include <stdint.h>

#define WET 1e10f /* a cost from here up forbids the change */

enum {
    FORBIDDEN = 16384, /* an integer cost that forbids the change */
    COST_BINS = 4096,  /* costs are binned by the top 12 bits after the sign */
};

/* An element that the encoder may change. Index 0 is for +1, index 1 for -1. */
typedef struct {
    uint32_t slot, element;
    uint16_t word[2]; /* what the change adds to the syndrome, from row `slot` on */
    int16_t cost[2];
} Column;

typedef struct {
    uint32_t slots;
    int height;
} Code;

/* Columns sorted by slot, and the syndrome that their changes must add up to. The first
 * `height` - 1 rows from `first_slot` are free; `target` is the `rows` after them. */
typedef struct {
    const Column *columns;
    size_t count;
    uint32_t first_slot;
    const uint8_t *target;
    int rows, height;
} Trellis;

/* XORs each element's part of the syndrome into sums[its slot]. */
void add_syndrome(Code code, const uint64_t *random, const int16_t *values, size_t n,
                  uint16_t *sums);
/* Spreads those sums over the rows, a bit to a byte. */
void syndrome_bits(const uint16_t *sums, size_t slots, uint8_t *bits);

/* Adds each element that is not wet to the bin of its cheaper direction. */
void bin_costs(const float *plus, const float *minus, size_t n, int64_t *bins);
/* Lists the elements with a cost below `limit`, numbered from `first`. Returns how many. */
size_t select_columns(Code code, const uint64_t *random, const int16_t *values, const float *plus,
                      const float *minus, size_t n, uint32_t first, float limit, float scale,
                      Column *out);
/* Sorts by (slot - first_slot) >> shift, stably. `ends`, given as zeros, gets where each bucket
 * ends. */
void sort_columns(const Column *in, size_t n, uint32_t first_slot, int shift, size_t buckets,
                  int64_t *ends, Column *out);

#endif

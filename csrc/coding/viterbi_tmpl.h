/* The cheapest flips in one layer that have a given syndrome. A state is the partial syndrome of
 * the `height` rows from the current one on. */
#include "butterfly_tmpl.h"

enum { UNREACHED = FORBIDDEN - 1 }; /* this plus any cost still fits in 16 bits */

/* Where a state's metric is kept. Every word has its top and bottom bits set, so with neighbours
 * swapped in the upper half no flip parts a pair of lanes, and 32-bit permutations suffice. */
INLINE int stored(int state, int height) { return state ^ state >> (height - 1); }

typedef struct {
    const Trellis *trellis;
    vs *metrics;
    uint8_t *free_bits; /* for each free row and each state after it, the bit that it took */
    uint8_t *decisions;
    size_t column; /* the next to be decided */
    int row, state;
} Walk;

INLINE int row_of(const Trellis *t, size_t column) {
    return t->columns[column].slot - t->first_slot;
}

static void close_free_row(const Walk *w) {
    int height = w->trellis->height, half = 1 << (height - 1);
    int16_t *metric = (int16_t *)w->metrics;
    uint8_t *bits = w->free_bits + w->row * half;
    for (int s = 0; s < half; s++) {
        int16_t even = metric[stored(2 * s, height)], odd = metric[stored(2 * s + 1, height)];
        bits[s] = odd < even;
        metric[s] = MIN(even, odd);
    }
    for (int s = half; s < 2 * half; s++) metric[s] = UNREACHED;
}

/* Keeps the states that meet this row's target bit. Returns 0 if there are none. */
INLINE int close_row(const Walk *w) {
    const Trellis *t = w->trellis;
    if (w->row < t->height - 1) return close_free_row(w), 1;
    int half = (1 << t->height) / STATES_PER_VECTOR / 2, bit = t->target[w->row - t->height + 1];
    vs *metrics = w->metrics, lowest = UNREACHED + (vs){0};
    if (half == 1) lowest = metrics[0] = every_other(metrics[0], bit, metrics[1], !bit);
    for (int side = 0; side < 2; side++) {
        for (int v = side * (half / 2); v < (side + 1) * (half / 2); v++) {
            metrics[v] = every_other(metrics[2 * v], bit ^ side, metrics[2 * v + 1], bit ^ side);
            lowest = least(lowest, metrics[v]);
        }
    }
    int16_t floor = UNREACHED;
    for (int i = 0; i < STATES_PER_VECTOR; i++) floor = MIN(floor, lowest[i]);
    if (floor > 1024) /* now and then, to stay in range */
        for (int v = 0; v < half; v++) metrics[v] -= (metrics[v] < UNREACHED) & floor;
    for (int v = half; v < 2 * half; v++) metrics[v] = UNREACHED + (vs){0};
    return floor < UNREACHED;
}

/* Runs on to column `end`, and stops there on the cheapest state. Returns 0 if there is no path. */
static int forward(Walk *w, size_t end) {
    const Trellis *t = w->trellis;
    const int height = t->height, states = 1 << height;
    int16_t *metric = (int16_t *)w->metrics;
    for (int s = 0; s < states; s++) metric[s] = UNREACHED;
    metric[stored(w->state, height)] = 0;
    for (uint8_t *saved = w->decisions; w->column < end; w->column++, saved += states / 8) {
        for (; w->row < row_of(t, w->column); w->row++)
            if (!close_row(w)) return 0;
        const Column *column = &t->columns[w->column];
        if (column->cost[t->layer] < FORBIDDEN)
            add_column(w->metrics, states / STATES_PER_VECTOR / 2, column->word[t->layer] ^ 1,
                       column->cost[t->layer], saved);
    }
    for (; end == t->count && w->row < t->rows + height - 1; w->row++)
        if (!close_row(w)) return 0;
    int best = 0;
    for (int s = 1; s < states; s++)
        if (metric[s] < metric[best]) best = s;
    w->state = stored(best, height);
    return 1;
}

/* Follows the decisions, which start at column `start`, back to column `end`. */
static void backward(Walk *w, size_t end, size_t start, uint8_t *flips) {
    const Trellis *t = w->trellis;
    const int height = t->height, free_rows = height - 1;
    while (w->column > end) {
        const Column *column = &t->columns[--w->column];
        while (w->row > row_of(t, w->column)) {
            int row = --w->row;
            w->state = 2 * w->state + (row < free_rows ? w->free_bits[row << free_rows | w->state]
                                                       : t->target[row - free_rows]);
        }
        int word = column->word[t->layer], at = stored(w->state, height), side = at >> free_rows;
        int pair = (side ? at ^ word : at) / STATES_PER_VECTOR;
        const uint8_t *saved = w->decisions + ((w->column - start) << (height - 3));
        flips[w->column] = column->cost[t->layer] < FORBIDDEN &&
                           decision(saved, pair, side, at % STATES_PER_VECTOR);
        if (flips[w->column]) w->state ^= word;
    }
}

/* `decisions` is aligned to 8 bytes and holds `window` columns. A longer trellis is settled a
 * window at a time, less the last eighth, where the best path may yet change. */
static int viterbi(const Trellis *t, uint8_t *decisions, size_t window, uint8_t *flips) {
    size_t states = (size_t)1 << t->height;
    vs *metrics = scratch(states * sizeof(int16_t) + t->height * states / 2);
    if (!metrics) return -1;
    Walk settled = {t, metrics, (uint8_t *)metrics + states * sizeof(int16_t), decisions, 0, 0, 0};
    int solved;
    do {
        size_t start = settled.column, end = MIN(t->count, start + window);
        if (!(solved = forward(&settled, end))) break;
        if (end < t->count) backward(&settled, end - window / 8, start, flips);
        Walk rest = settled;
        backward(&rest, start, start, flips);
    } while (settled.column < t->count);
    free(metrics);
    return !solved;
}

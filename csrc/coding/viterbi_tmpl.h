/* The cheapest changes with a given syndrome. A state is the partial syndrome of the `height`
 * rows from the current one on. Both layers share the trellis, so each column has three branches. */
#include "butterfly_tmpl.h"

/* Metrics run from CHEAPEST up. UNREACHED + FORBIDDEN still fits in 16 bits, and FORBIDDEN added
 * to any metric is no better than UNREACHED. */
enum { CHEAPEST = -1, UNREACHED = FORBIDDEN - 1 };

/* The row that a column starts in, and its words cut to the rows that count. */
INLINE int place(const Trellis *t, size_t index, int word[2]) {
    const Column *column = &t->columns[index];
    int row = (int)(column->slot - t->first_slot) - (t->height - 1), early = row < 0 ? -row : 0;
    row += early;
    int mask = (1 << MIN(t->height, t->rows - row)) - 1;
    word[0] = column->word[0] >> early & mask;
    word[1] = column->word[1] >> early & mask;
    return row;
}

/* Keeps the states that meet this row's target bit. Returns 0 if there are none. */
INLINE int close_row(vs *metrics, int vectors, int bit) {
    vs lowest = UNREACHED + (vs){0};
    for (int v = 0; v < vectors / 2; v++) {
        metrics[v] = every_other(metrics[2 * v], metrics[2 * v + 1], bit);
        lowest = least(lowest, metrics[v]);
    }
    int16_t floor = UNREACHED;
    for (int i = 0; i < STATES_PER_VECTOR; i++) floor = MIN(floor, lowest[i]);
    if (floor > 255) /* now and then, to stay in range */
        for (int v = 0; v < vectors / 2; v++)
            metrics[v] -= (metrics[v] < UNREACHED) & (int16_t)(floor - CHEAPEST);
    for (int v = vectors / 2; v < vectors; v++) metrics[v] = UNREACHED + (vs){0};
    return floor < UNREACHED;
}

typedef struct {
    size_t column; /* the next to be decided */
    int row, state;
} Position;

/* Runs from `at` to column `end`, and leaves `at` there on the cheapest state. */
static int forward(const Trellis *t, Position *at, size_t end, vs *metrics, uint8_t *decisions) {
    int states = 1 << t->height, vectors = states / STATES_PER_VECTOR;
    vs *from = metrics, *to = metrics + vectors;
    for (int v = 0; v < vectors; v++) from[v] = UNREACHED + (vs){0};
    ((int16_t *)from)[at->state] = CHEAPEST;
    for (; at->column < end; at->column++, decisions += states / 4) {
        int word[2];
        for (int row = place(t, at->column, word); at->row < row; at->row++)
            if (!close_row(from, vectors, t->target[at->row])) return 0;
        add_column(from, to, vectors, word, t->columns[at->column].cost, decisions);
        vs *swap = from;
        from = to, to = swap;
    }
    for (; end == t->count && at->row < t->rows; at->row++)
        if (!close_row(from, vectors, t->target[at->row])) return 0;
    const int16_t *metric = (const int16_t *)from;
    at->state = 0;
    for (int s = 1; s < states; s++)
        if (metric[s] < metric[at->state]) at->state = s;
    return 1;
}

/* Follows the decisions, which start at column `start`, from `at` back to column `end`. */
static void backward(const Trellis *t, Position *at, size_t end, size_t start,
                     const uint8_t *decisions, int8_t *changes) {
    while (at->column > end) {
        int word[2];
        for (int row = place(t, --at->column, word); at->row > row;)
            at->state = 2 * at->state + t->target[--at->row];
        int change = decision(decisions + ((at->column - start) << (t->height - 2)), at->state);
        if (change) at->state ^= word[change < 0];
        changes[at->column] = change;
    }
}

/* `decisions` is aligned to 16 bytes and holds `window` columns. A longer trellis is settled a
 * window at a time, less the last eighth, where the best path may yet change. */
static int viterbi(const Trellis *t, uint8_t *decisions, size_t window, int8_t *changes) {
    vs *metrics = scratch(2 * sizeof(int16_t) << t->height);
    if (!metrics) return -1;
    Position settled = {0};
    int solved;
    do {
        size_t start = settled.column, end = MIN(t->count, start + window);
        if (!(solved = forward(t, &settled, end, metrics, decisions))) break;
        if (end < t->count) backward(t, &settled, end - window / 8, start, decisions, changes);
        Position rest = settled;
        backward(t, &rest, start, start, decisions, changes);
    } while (settled.column < t->count);
    free(metrics);
    return !solved;
}

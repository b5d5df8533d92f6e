/* The Viterbi algorithm, which finds the cheapest flips in one layer that give a syndrome.
 *
 * A state is the partial syndrome of the `height` rows from the current one on, with the current
 * row in its bottom bit. Its metric is the least cost of reaching it. Once a row has had all its
 * columns it is closed: the states with the wrong bottom bit are dropped, and the rest shift down.
 *
 * NumPy:  viterbi_cost() in tests/reference.py.
 * Source: Filler, Judas and Fridrich, "Minimizing Additive Distortion in Steganography Using
 *         Syndrome-Trellis Codes", 2011. */
#include <stdbool.h>

#include "butterfly_tmpl.h"
#include "kernels.h"

enum {
    UNREACHED = FORBIDDEN - 1, /* a metric to which any cost can be added in 16 bits */
    REBASE_ABOVE = 1024,       /* the least metric is taken off all of them when it passes this */
};

/* Returns where a state's metric is kept, and equally which state's metric is kept at a place.
 *
 * In the upper half, neighbours change places. Every word has its top and bottom bits set, so a
 * flip then never parts two neighbours, and shuffles of 32-bit lanes suffice. */
INLINE int place_of(int state, int height) {
    return state ^ (state >> (height - 1));
}

/* A point on a path through the trellis, and the memory that the search works in. */
typedef struct {
    const Trellis *trellis;
    vs *metrics;
    uint8_t *free_bits; /* for each free row and each state after it, the bit that the row took */
    uint8_t *decisions; /* for each column of the window and each state, whether it was flipped */
    PathPoint at;
    int moved; /* the bits of a place that add_column() has left flipped in the upper half */
} Walk;

INLINE int row_of(const Trellis *trellis, size_t column) {
    return trellis->columns[column].slot - trellis->first_slot;
}

INLINE int free_rows(const Trellis *trellis) {
    return trellis->height - 1;
}

/* Puts the lanes of the upper half back in their places. */
INLINE void move_back(Walk *walk) {
    const int half = (1 << walk->trellis->height) / STATES_PER_VECTOR / 2;
    const int mask = lane_mask(walk->moved);
    vs *upper = walk->metrics + half;
    for (int v = 0; v < half && mask; v++)
        upper[v] = move_lanes(upper[v], mask);
    walk->moved = 0;
}

/* A free row may take either bit, so the cheaper of each two states is kept. */
static void close_free_row(const Walk *walk) {
    const int height = walk->trellis->height;
    const int half = 1 << (height - 1);
    int16_t *metric = (int16_t *)walk->metrics;
    uint8_t *bits = walk->free_bits + walk->at.row * half;
    for (int s = 0; s < half; s++) {
        const int16_t even = metric[place_of(2 * s, height)];
        const int16_t odd = metric[place_of(2 * s + 1, height)];
        bits[s] = odd < even;
        metric[s] = MIN(even, odd);
    }
    for (int s = half; s < 2 * half; s++)
        metric[s] = UNREACHED;
}

/* Keeps the states whose bottom bit is `bit`. Returns whether any of them has been reached. */
INLINE bool close_target_row(vs *metrics, int height, int bit) {
    const vs unreached = UNREACHED + (vs){0};
    const int half = (1 << height) / STATES_PER_VECTOR / 2;
    vs least_by_lane = unreached;

    /* The states that are wanted from the upper half are in the other lanes: see place_of(). */
    if (half == 1) {
        metrics[0] = every_other(metrics[0], bit, metrics[1], !bit);
        least_by_lane = metrics[0];
    }
    const int quarter = half / 2;
    for (int side = 0; side < 2; side++) {
        const int odd = bit ^ side;
        for (int v = side * quarter; v < (side + 1) * quarter; v++) {
            metrics[v] = every_other(metrics[2 * v], odd, metrics[2 * v + 1], odd);
            least_by_lane = min_metrics(least_by_lane, metrics[v]);
        }
    }

    int16_t least = UNREACHED;
    for (int i = 0; i < STATES_PER_VECTOR; i++)
        least = MIN(least, least_by_lane[i]);
    if (least > REBASE_ABOVE) {
        for (int v = 0; v < half; v++)
            metrics[v] -= (metrics[v] < UNREACHED) & least;
    }
    for (int v = half; v < 2 * half; v++)
        metrics[v] = unreached;
    return least < UNREACHED;
}

/* Closes the rows before `end`. Returns whether any path is left. */
INLINE bool close_rows(Walk *walk, int end) {
    const Trellis *trellis = walk->trellis;
    while (walk->at.row < end) {
        move_back(walk);
        if (walk->at.row < free_rows(trellis)) {
            close_free_row(walk);
        } else {
            const int bit = trellis->target[walk->at.row - free_rows(trellis)];
            const bool has_path = close_target_row(walk->metrics, trellis->height, bit);
            if (!has_path)
                return false;
        }
        walk->at.row++;
    }
    return true;
}

/* Runs on to column `end`, and stops there on the cheapest state. Returns whether there is one. */
static bool forward(Walk *walk, size_t end) {
    const Trellis *trellis = walk->trellis;
    const int height = trellis->height;
    const int states = 1 << height;
    const int pairs = states / STATES_PER_VECTOR / 2;
    int16_t *metric = (int16_t *)walk->metrics;
    for (int s = 0; s < states; s++)
        metric[s] = UNREACHED;
    metric[place_of(walk->at.state, height)] = 0;

    uint8_t *saved = walk->decisions;
    while (walk->at.column < end) {
        const bool has_path = close_rows(walk, row_of(trellis, walk->at.column));
        if (!has_path)
            return false;
        const Column *column = &trellis->columns[walk->at.column];
        const int16_t cost = column->cost[trellis->layer];
        /* Between places, and not states, the word's bottom bit is clear. */
        const int word = column->word[trellis->layer] ^ 1;
        if (cost < FORBIDDEN) {
            add_column(walk->metrics, pairs, word ^ walk->moved, cost, saved);
            walk->moved = word % STATES_PER_VECTOR;
        }
        saved += states / 8;
        walk->at.column++;
    }
    move_back(walk);
    if (end == trellis->count) {
        const bool has_path = close_rows(walk, free_rows(trellis) + trellis->rows);
        if (!has_path)
            return false;
    }

    int best = 0;
    for (int s = 1; s < states; s++)
        if (metric[s] < metric[best])
            best = s;
    walk->at.state = place_of(best, height);
    return true;
}

/* Steps back over the closing of a row, which puts that row's bit back into the state. */
INLINE void reopen_row(Walk *walk) {
    const Trellis *trellis = walk->trellis;
    walk->at.row--;
    int bit;
    if (walk->at.row < free_rows(trellis))
        bit = walk->free_bits[(walk->at.row << (trellis->height - 1)) | walk->at.state];
    else
        bit = trellis->target[walk->at.row - free_rows(trellis)];
    walk->at.state = 2 * walk->at.state + bit;
}

/* Returns whether the cheapest path to `state` flipped the column that `saved` is from. */
INLINE bool was_flipped(const uint8_t *saved, int state, int word, int height) {
    const int place = place_of(state, height);
    const int side = place >> (height - 1);
    const int lower = side ? place ^ word ^ 1 : place;
    return decision(saved, lower / STATES_PER_VECTOR, side, lower % STATES_PER_VECTOR);
}

/* Follows the decisions back to column `end`. They were saved from column `window_start` on. */
static void backward(Walk *walk, size_t end, size_t window_start, uint8_t *flips) {
    const Trellis *trellis = walk->trellis;
    const int height = trellis->height;
    const size_t bytes_per_column = ((size_t)1 << height) / 8;
    while (walk->at.column > end) {
        walk->at.column--;
        while (walk->at.row > row_of(trellis, walk->at.column))
            reopen_row(walk);
        const Column *column = &trellis->columns[walk->at.column];
        const int word = column->word[trellis->layer];
        const uint8_t *saved =
            walk->decisions + (walk->at.column - window_start) * bytes_per_column;
        const bool is_allowed = column->cost[trellis->layer] < FORBIDDEN;
        const bool flipped = is_allowed && was_flipped(saved, walk->at.state, word, height);
        flips[walk->at.column] = flipped;
        if (flipped)
            walk->at.state ^= word;
    }
}

/* Settles a window of columns from `at` on: sets their `flips` to 1 or 0, and moves `at` past them.
 * Unless the trellis ends there, that leaves out the window's last eighth, where the best path may
 * yet change. `decisions` is aligned to 8 bytes and has a bit for each state of `window` columns.
 */
static Status viterbi(const Trellis *trellis, PathPoint *at, uint8_t *decisions, size_t window,
                      uint8_t *flips) {
    const size_t states = (size_t)1 << trellis->height;
    const size_t metric_bytes = states * sizeof(int16_t);
    vs *metrics = scratch(metric_bytes + free_rows(trellis) * states / 2);
    if (!metrics)
        return OUT_OF_MEMORY;
    Walk walk = {
        .trellis = trellis,
        .metrics = metrics,
        .free_bits = (uint8_t *)metrics + metric_bytes,
        .decisions = decisions,
        .at = *at,
    };
    const size_t start = at->column;
    const size_t end = MIN(trellis->count, start + window);
    const bool has_path = forward(&walk, end);
    if (has_path) {
        if (end < trellis->count)
            backward(&walk, end - window / 8, start, flips);
        *at = walk.at;
        backward(&walk, start, start, flips);
    }
    free(metrics);
    return has_path ? DONE : NO_SOLUTION;
}

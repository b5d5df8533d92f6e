/* The two passes with which dcdt-plus makes an image's histograms survive embedding.
 *
 * Each possible change falls in a cell, by the coefficient's mode, the activity around it, its
 * magnitude, and whether the change leads away from zero. The first pass adds up each cell's
 * change probabilities. The second takes an amount off the costs of each cell.
 *
 * NumPy:  balance_cells() in tests/reference.py.
 * Source: dcdt-plus is this project's own method, which docs/plus.md describes. */
#include "coding/simulate_tmpl.h"
#include "plus_inputs_tmpl.h"

/* The cells are [64 modes][ACTIVITIES][MAGNITUDES][outward, inward]. */
enum {
    ACTIVITIES = 12,
    MAGNITUDES = 16, /* The last stands for all the larger ones too. */
    INWARD = 1,
};

enum {
    CELL_MARGIN = 16, /* spare columns on each side of a row, which stay zero */
    CELL_WORK_ROWS = 7,
};

/* The magnitudes that one row's cells depend on, and those cells for +1 and for -1. */
typedef struct {
    float *block_above, *above, *own, *below, *block_below;
    int32_t *up, *down;
} CellRows;

/* Returns NULL for want of memory. The caller frees what it returns. */
static float *allocate_cell_rows(int width, CellRows *rows) {
    const size_t stride = width + 2 * CELL_MARGIN;
    float *memory = scratch(CELL_WORK_ROWS * stride * sizeof *memory);
    if (!memory)
        return NULL;
    float *first = memory + CELL_MARGIN;
    *rows = (CellRows){
        .block_above = first,
        .above = first + stride,
        .own = first + 2 * stride,
        .below = first + 3 * stride,
        .block_below = first + 4 * stride,
        .up = (int32_t *)(first + 5 * stride),
        .down = (int32_t *)(first + 6 * stride),
    };
    return memory;
}

/* Sorts a sum of magnitudes into half octaves, which start at 0, 1, 2, 4, 6, 10, 14 and so on. */
INLINE vi activity_of(vf sum) {
    const float busiest = 94;
    const int half_octave_shift = MANTISSA_BITS - 1;
    const vf from_two = vmin(sum, splat(busiest)) + 2;
    return ((vi)from_two - (vi)splat(2)) >> half_octave_shift;
}

/* The activity sums the four modes beside a coefficient, and its mode in the four blocks beside
 * its own. It leaves the coefficient out, so a change and its undoing have the same activity. */
INLINE void find_cells(const PlusImage *cover, int y, const CellRows *rows) {
    const int outside = -1;
    ac_magnitudes(cover, y - 8, rows->block_above);
    ac_magnitudes(cover, y % 8 > 0 ? y - 1 : outside, rows->above);
    ac_magnitudes(cover, y, rows->own);
    ac_magnitudes(cover, y % 8 < 7 ? y + 1 : outside, rows->below);
    ac_magnitudes(cover, y + 8, rows->block_below);

    const int16_t *values = cover->coefficients + (size_t)y * cover->width;
    for (int next = 0; next < cover->width; next += LANES) {
        int16_t padded[LANES] = {0};
        const int16_t *from = values + next;
        if (cover->width - next < LANES) {
            memcpy(padded, from, sizeof padded / 2);
            from = padded;
        }
        const vi value = load_shorts(from);
        const vi column = (lane_numbers() + next) & 7;
        const float *own = rows->own + next;
        const vf across = keep(column > 0, load(own - 1)) + keep(column < 7, load(own + 1));
        const vf down = load(rows->above + next) + load(rows->below + next);
        const vf blocks_across = load(own - 8) + load(own + 8);
        const vf blocks_down = load(rows->block_above + next) + load(rows->block_below + next);

        const vi activity = activity_of(across + down + blocks_across + blocks_down);
        const vi magnitude = to_int(vmin(vabs(to_float(value)), splat(MAGNITUDES - 1)));
        const vi outward =
            2 * (((y % 8 * 8 + column) * ACTIVITIES + activity) * MAGNITUDES + magnitude);
        const vi up_cells = outward + ((value < 0) & INWARD);
        const vi down_cells = outward + ((value > 0) & INWARD);
        memcpy(rows->up + next, &up_cells, sizeof up_cells);
        memcpy(rows->down + next, &down_cells, sizeof down_cells);
    }
}

/* For the rows from `first` up to `last`, adds each change's probability at `lambda` to its cell in
 * `flows`, and its square to `squares`. `costs` is [+1, -1][height][width]. */
static Status add_flows(const PlusImage *cover, const float *costs, float lambda, int first,
                        int last, double *flows, double *squares) {
    const float negligible = 1e-7f;
    const size_t width = cover->width;
    const size_t area = cover->height * width;
    CellRows rows;
    float *memory = allocate_cell_rows(width, &rows);
    if (!memory)
        return OUT_OF_MEMORY;

    for (int y = first; y < last; y++) {
        find_cells(cover, y, &rows);
        vf row_squares = {0};
        for (size_t x = 0; x < width; x += LANES) {
            /* With 16 lanes, the last block of a row may fill only half a vector. */
            const int is_half = width - x < LANES;
            const float *at = costs + y * width + x;
            const vi inside = lane_numbers() < (is_half ? LANES / 2 : LANES);
            const vf rho_up = is_half ? load_half(at) : load(at);
            const vf rho_down = is_half ? load_half(at + area) : load(at + area);
            const vf odds_up = keep(inside, change_at(rho_up, lambda).odds);
            const vf odds_down = keep(inside, change_at(rho_down, lambda).odds);
            if (!any_lane(odds_up + odds_down > negligible))
                continue;

            const vf unchanged = 1 / (1 + odds_up + odds_down);
            const vf up = odds_up * unchanged;
            const vf down = odds_down * unchanged;
            row_squares += up * up + down * down;
            UNROLL
            for (int i = 0; i < LANES; i++) {
                flows[rows.up[x + i]] += up[i];
                flows[rows.down[x + i]] += down[i];
            }
        }
        *squares += sum_of_lanes(row_squares);
    }
    free(memory);
    return DONE;
}

/* Takes its cell's amount off each cost in those rows, in place. */
static Status subtract_by_cell(const PlusImage *cover, const float *amounts, int first, int last,
                               float *costs) {
    const float least_share = 0.02f;
    const size_t width = cover->width;
    CellRows rows;
    float *memory = allocate_cell_rows(width, &rows);
    if (!memory)
        return OUT_OF_MEMORY;

    for (int y = first; y < last; y++) {
        find_cells(cover, y, &rows);
        for (int direction = 0; direction < 2; direction++) {
            const int32_t *cells = direction == 0 ? rows.up : rows.down;
            float *row = costs + ((size_t)direction * cover->height + y) * width;
            VECTORIZE
            for (size_t x = 0; x < width; x++) {
                const float lowered = row[x] - amounts[cells[x]];
                const float least = row[x] < WET ? least_share * row[x] : WET;
                const float floored = lowered > least ? lowered : least;
                row[x] = MIN(floored, WET);
            }
        }
    }
    free(memory);
    return DONE;
}

/* The two passes with which dcdt-plus makes an image's histograms survive embedding.
 *
 * Each possible change falls in a cell, by the coefficient's mode, the activity around it, its
 * magnitude, and whether the change leads away from zero. The first pass adds up each cell's
 * change probabilities. The second takes an amount off the costs of each cell. Both pass over the
 * coefficients whose costs are not under the cover's limit.
 *
 * NumPy:  balance_cells() in tests/reference.py.
 * Source: dcdt-plus is this project's own method, which docs/plus.md describes. */
#include "coding/simulate_tmpl.h"
#include "plus_image_tmpl.h"

/* The cells are [64 modes][ACTIVITIES][MAGNITUDES][outward, inward]. */
enum {
    ACTIVITIES = 12,
    MAGNITUDES = 16, /* The last stands for all the larger ones too. */
    INWARD = 1,
};

/* Sorts a sum of magnitudes into half octaves, which start at 0, 1, 2, 4, 6, 10, 14 and so on. */
INLINE vi activity_of(vf sum) {
    const float busiest = 94;
    const int half_octave_shift = MANTISSA_BITS - 1;
    const vf from_two = vmin(sum, splat(busiest)) + 2;
    return ((vi)from_two - (vi)splat(2)) >> half_octave_shift;
}

/* The activity sums the four modes beside a coefficient, and its mode in the four blocks beside
 * its own. It leaves the coefficient out, so a change and its undoing have the same activity. */
static void find_cells(const PlusImage *cover, int y, int x, vi *up, vi *down) {
    const vi value = values_at(cover, y, x);
    const vi column = (lane_numbers() + x) & 7;
    vf sum = in_nearby_blocks(cover, y, x) + keep(column > 0, ac_magnitudes(cover, y, x - 1)) +
             keep(column < 7, ac_magnitudes(cover, y, x + 1));
    if (y % 8 > 0)
        sum += ac_magnitudes(cover, y - 1, x);
    if (y % 8 < 7)
        sum += ac_magnitudes(cover, y + 1, x);

    const vi magnitude = to_int(vmin(vabs(to_float(value)), splat(MAGNITUDES - 1)));
    const vi outward =
        2 * (((y % 8 * 8 + column) * ACTIVITIES + activity_of(sum)) * MAGNITUDES + magnitude);
    *up = outward + ((value < 0) & INWARD);
    *down = outward + ((value > 0) & INWARD);
}

/* For the rows from `first` up to `last`, adds each change's probability to its cell in `flows`.
 * Returns the sum of their squares. */
static double add_flows(const PlusImage *cover, int first, int last, double *flows) {
    double squares = 0;
    for (int y = first; y < last; y++) {
        const size_t row = (size_t)y * cover->width;
        vf row_squares = {0};
        for (int x = 0; x < cover->width; x += LANES) {
            const vf plus = load_costs(cover->plus + row, x, cover->width);
            const vf minus = load_costs(cover->minus + row, x, cover->width);
            const vi is_cheap = vmin(plus, minus) < cover->limit;
            if (!any_lane(is_cheap))
                continue;

            const vf odds_up = keep(is_cheap, change_at(plus, cover->lambda).odds);
            const vf odds_down = keep(is_cheap, change_at(minus, cover->lambda).odds);
            const vf unchanged = 1 / (1 + odds_up + odds_down);
            const vf up = odds_up * unchanged;
            const vf down = odds_down * unchanged;
            row_squares += up * up + down * down;
            vi up_cells, down_cells;
            find_cells(cover, y, x, &up_cells, &down_cells);
            for (unsigned lanes = lane_bits(is_cheap); lanes; lanes &= lanes - 1) {
                const int i = __builtin_ctz(lanes);
                flows[up_cells[i]] += up[i];
                flows[down_cells[i]] += down[i];
            }
        }
        squares += sum_of_lanes(row_squares);
    }
    return squares;
}

/* A wet cost stays wet, and none falls below a fiftieth. */
INLINE float lowered(float cost, float amount) {
    const float least = cost < WET ? 0.02f * cost : WET;
    const float floored = cost - amount > least ? cost - amount : least;
    return MIN(floored, WET);
}

/* Takes its cell's amount off each cost in those rows. */
static void subtract_by_cell(const PlusImage *cover, const float *amounts, int first, int last) {
    for (int y = first; y < last; y++) {
        float *plus = cover->plus + (size_t)y * cover->width;
        float *minus = cover->minus + (size_t)y * cover->width;
        for (int x = 0; x < cover->width; x += LANES) {
            const vf least =
                vmin(load_costs(plus, x, cover->width), load_costs(minus, x, cover->width));
            unsigned lanes = lane_bits(least < cover->limit);
            if (!lanes)
                continue;
            vi up_cells, down_cells;
            find_cells(cover, y, x, &up_cells, &down_cells);
            for (; lanes; lanes &= lanes - 1) {
                const int i = __builtin_ctz(lanes);
                plus[x + i] = lowered(plus[x + i], amounts[up_cells[i]]);
                minus[x + i] = lowered(minus[x + i], amounts[down_cells[i]]);
            }
        }
    }
}

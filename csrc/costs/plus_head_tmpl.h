/* The part of dcdt-plus's network that judges each coefficient. plus_tmpl.h has the whole.
 *
 * Negating the image negates the odd inputs and leaves the even ones as they are. A change of -1
 * is a change of +1 to the negated image, so the two directions share their sums. */
#include "plus_trunk_tmpl.h"

enum {
    EVEN_IS_NONZERO,
    EVEN_MAGNITUDE,
    EVEN_CONTEXT, /* a weighted sum of the block's other magnitudes */
    EVEN_BESIDE,  /* the magnitudes of this mode in the four blocks beside its own */
    EVEN_COST,
    ODD_SIGN = PULLS,
    ODD_VALUE,
};

/* The inputs for the coefficients of one block. */
typedef struct {
    float even[EVEN_INPUTS][BLOCK_MODES];
    float odd[ODD_INPUTS][BLOCK_MODES];
    float shared[UNITS]; /* what the whole block adds to each unit */
} HeadInputs;

typedef float CellRow __attribute__((vector_size(BLOCK_CELLS * sizeof(float))));

INLINE vf clamp(vf x, float low, float high) {
    return vmin(vmax(x, splat(low)), splat(high));
}

/* Transforms the trunk's pulls on the block at place `at` into pulls on its coefficients. */
INLINE void fill_pulls(const Network *network, const Trunk *trunk, int at, HeadInputs *inputs) {
    enum {
        PULLS_AT_ONCE = LANES == 16 ? PULLS : 1, /* as many as there are registers for */
    };
    for (int first = 0; first < PULLS; first += PULLS_AT_ONCE) {
        vf sums[PULLS_AT_ONCE][BLOCK_MODES / LANES] = {0};
        for (int line = 0; line < CELL_PIXELS * BLOCK_CELLS; line++) {
            const int place = at + line % BLOCK_CELLS * trunk->stride;
            UNROLL
            for (int x = 0; x < BLOCK_CELLS; x++) {
                UNROLL
                for (int p = 0; p < PULLS_AT_ONCE; p++) {
                    const float *plane =
                        trunk->pulls[(first + p) * CELL_PIXELS + line / BLOCK_CELLS];
                    add_row(sums[p], BLOCK_MODES, plane[place + x],
                            network->to_modes[BLOCK_CELLS * line + x]);
                }
            }
        }
        memcpy(inputs->odd[first], sums, sizeof sums);
    }
}

INLINE float block_mean(const float *cells, int stride) {
    CellRow sum = {0};
    UNROLL
    for (int y = 0; y < BLOCK_CELLS; y++) {
        CellRow row;
        memcpy(&row, cells + y * stride, sizeof row);
        sum += row;
    }
    return (sum[0] + sum[1] + sum[2] + sum[3]) / (BLOCK_CELLS * BLOCK_CELLS);
}

INLINE void fill_beside(const PlusImage *cover, int row, int column, float *out) {
    static const int moves[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    vf sums[BLOCK_MODES / LANES] = {0};
    for (int k = 0; k < 4; k++) {
        const int m = row + moves[k][0], n = column + moves[k][1];
        if (m < 0 || n < 0 || m >= cover->height / 8 || n >= cover->width / 8)
            continue;
        float values[BLOCK_MODES];
        read_values(cover, m, n, values);
        UNROLL
        for (int i = 0; i < BLOCK_MODES / LANES; i++)
            sums[i] += vabs(load(values + i * LANES));
    }
    for (int i = 0; i < BLOCK_MODES / LANES; i++)
        store(out + i * LANES, vlog2(1 + sums[i]) / 2);
    out[0] = 0; /* DC has no magnitude to speak of. */
}

/* `at` is the block's place in the trunk's pulls, and `rho` holds its costs. */
static void fill_inputs(const PlusImage *cover, const Network *network, const Trunk *trunk, int row,
                        int column, int at, const float *rho, HeadInputs *inputs) {
    const float least_context = 0.1f;
    Block block;
    read_block(cover, row, column, &block);
    for (int i = 0; i < BLOCK_MODES; i += LANES) {
        const vf value = load(block.values + i);
        const vf nats = clamp(cover->lambda * load(rho + i), 0.5f, 12);
        store(inputs->even[EVEN_IS_NONZERO] + i, vmin(vabs(value), splat(1)));
        store(inputs->even[EVEN_MAGNITUDE] + i, vlog2(1 + vabs(value)));
        store(inputs->even[EVEN_COST] + i, vlog2(nats) - 2);
        store(inputs->odd[ODD_SIGN] + i, clamp(value, -1, 1));
        store(inputs->odd[ODD_VALUE] + i, clamp(value, -4, 4) / 2);
    }
    fill_pulls(network, trunk, at, inputs);
    fill_beside(cover, row, column, inputs->even[EVEN_BESIDE]);

    vf shared[UNITS / LANES] = {0}, context[BLOCK_MODES / LANES] = {0};
    for (int c = 0; c < CHANNELS; c++) {
        const float mean = block_mean(trunk->hidden[c] + at + trunk->stride + 1, trunk->stride);
        add_row(shared, UNITS, mean, network->block[c]);
    }
    const int first_ac = block.values[0] != 0;
    for (int i = first_ac; i < block.count; i++) {
        const int mode = block.nonzero[i];
        add_row(shared, UNITS, inputs->even[EVEN_MAGNITUDE][mode], network->block[CHANNELS + mode]);
        add_row(context, BLOCK_MODES, fabsf(block.values[mode]), network->context[mode]);
    }
    memcpy(inputs->shared, shared, sizeof shared);
    for (int i = 0; i < BLOCK_MODES / LANES; i++)
        store(inputs->even[EVEN_CONTEXT] + i * LANES, vlog2(least_context + context[i]) / 2);
}

/* Returns the weighted sum of the odd inputs. `weights` are `stride` apart. */
INLINE vf odd_sum(const float *weights, int stride, const vf odd[ODD_INPUTS]) {
    vf sum = weights[0] * odd[0];
    UNROLL
    for (int k = 1; k < ODD_INPUTS; k++)
        sum += weights[k * stride] * odd[k];
    return sum;
}

/* Gives the tilts of +1 and -1 for the modes from `mode` on. Each rectified unit adds a constant
 * to the tilt, and a multiple of each odd input. */
INLINE void run_head(const Network *network, const HeadInputs *inputs, int mode, vf *up, vf *down) {
    const float largest_tilt = 8;
    vf even[EVEN_INPUTS], odd[ODD_INPUTS];
    UNROLL
    for (int k = 0; k < EVEN_INPUTS; k++)
        even[k] = load(inputs->even[k] + mode);
    UNROLL
    for (int k = 0; k < ODD_INPUTS; k++)
        odd[k] = load(inputs->odd[k] + mode);

    const float *bias = network->output[UNITS];
    vf sum_up = bias[0] + odd_sum(bias + 1, 1, odd);
    vf sum_down = 2 * bias[0] - sum_up;
    for (int unit = 0; unit < UNITS; unit++) {
        vf shared = load(network->mode_bias[unit] + mode) + inputs->shared[unit];
        UNROLL
        for (int k = 0; k < EVEN_INPUTS; k++)
            shared += network->even[k][unit] * even[k];
        const vf own = odd_sum(*network->odd + unit, UNITS, odd);
        const float *output = network->output[unit];
        const vf lean = odd_sum(output + 1, 1, odd);
        sum_up += vmax(shared + own, splat(0)) * (output[0] + lean);
        sum_down += vmax(shared - own, splat(0)) * (output[0] - lean);
    }
    const vf more = (network->exaggeration - 1) / 2 * (sum_up - sum_down);
    *up = clamp(sum_up + more, -largest_tilt, largest_tilt);
    *down = clamp(sum_down - more, -largest_tilt, largest_tilt);
}

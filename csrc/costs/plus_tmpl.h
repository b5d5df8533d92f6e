/* The costs of dcdt-plus, which are base costs less a tilt for each direction.
 *
 * A tilt is the logarithm of how much likelier a change should be made. A small network gives it.
 * Its trunk filters the pixels, weighs each residual by how far it can be trusted there, and turns
 * the result into two pulls on each coefficient. Its head weighs the pulls against the coefficient
 * and its neighbours. Most blocks are too costly to change, and the network never sees those.
 *
 * PyTorch: scripts/train_plus/model.py, which the tests compare this with.
 * Source:  dcdt-plus is this project's own method, which docs/plus.md describes. */
#include "plus_head_tmpl.h"
#include "tile.h"

/* The work on a strip of up to PATCH_ROWS rows of blocks. */
typedef struct {
    const PlusImage *cover;
    const Network *network;
    float strength;
    int top;
    uint8_t *is_cheap; /* [row][column]: whether a block has a cost under the limit */
    Trunk *trunk;
} Strip;

INLINE uint8_t *cheapness(const Strip *strip, int row, int column) {
    return strip->is_cheap + (size_t)(row - strip->top) * (strip->cover->width / 8) + column;
}

/* Starts both directions at the base costs, and notes which blocks of a row are cheap. */
INLINE void start_row(const Strip *strip, int row) {
    const PlusImage *cover = strip->cover;
    const size_t width = cover->width;
    const float *rho = cover->plus + 8 * row * width;
    memcpy(cover->minus + 8 * row * width, rho, 8 * width * sizeof *rho);
    for (size_t x = 0; x < width; x += TILE) {
        unsigned bits = 0;
        UNROLL
        for (int p = 0; p < PARTS; p++) {
            vf least = splat(WET);
            UNROLL
            for (int i = 0; i < 8; i++) {
                const float *from = rho + i * width + x + p * LANES;
                least = vmin(least, width - x < TILE ? load_half(from) : load(from));
            }
            bits |= lane_bits(least < cover->limit) << (p * LANES);
        }
        for (size_t k = 0; k < TILE && x + k < width; k += 8)
            *cheapness(strip, row, (x + k) / 8) = (bits >> k & 0xFF) != 0;
    }
}

static void tilt_block(const Strip *strip, int row, int column, int at) {
    const float least_share = 0.05f;
    const PlusImage *cover = strip->cover;
    const size_t corner = 8 * ((size_t)row * cover->width + column);
    float rho[BLOCK_MODES], plus[BLOCK_MODES], minus[BLOCK_MODES];
    for (size_t i = 0; i < 8; i++)
        memcpy(rho + 8 * i, cover->plus + corner + i * cover->width, 8 * sizeof *rho);
    HeadInputs inputs;
    fill_inputs(cover, strip->network, strip->trunk, row, column, at, rho, &inputs);

    const float scale = strip->strength / cover->lambda;
    for (int mode = 0; mode < BLOCK_MODES; mode += LANES) {
        const vf base = load(rho + mode);
        const vi is_cheap = base < cover->limit;
        vf up = {0}, down = {0};
        if (any_lane(is_cheap))
            run_head(strip->network, &inputs, mode, &up, &down);
        const vf least = least_share * base;
        store(plus + mode, vmin(vmax(base - keep(is_cheap, scale * up), least), splat(WET)));
        store(minus + mode, vmin(vmax(base - keep(is_cheap, scale * down), least), splat(WET)));
    }
    for (size_t i = 0; i < 8; i++) {
        memcpy(cover->plus + corner + i * cover->width, plus + 8 * i, 8 * sizeof *plus);
        memcpy(cover->minus + corner + i * cover->width, minus + 8 * i, 8 * sizeof *minus);
    }
}

/* Shrinks a patch round its cheap blocks, and returns how many there are. */
INLINE int shrink(const Strip *strip, Patch *patch) {
    int count = 0, top = INT32_MAX, left = INT32_MAX, bottom = 0, right = 0;
    for (int m = patch->top; m < patch->top + patch->rows; m++) {
        for (int n = patch->left; n < patch->left + patch->columns; n++) {
            if (*cheapness(strip, m, n)) {
                count++;
                top = MIN(top, m);
                left = MIN(left, n);
                bottom = m;
                right = n > right ? n : right;
            }
        }
    }
    if (count)
        *patch = (Patch){top, left, bottom + 1 - top, right + 1 - left};
    return count;
}

/* A patch's margin is work too, so a patch is halved only if it is too wide or mostly empty. */
static void tilt_patch(const Strip *strip, Patch patch) {
    const int cheap = shrink(strip, &patch);
    if (!cheap)
        return;
    if (patch.columns > PATCH_COLUMNS || patch.rows * patch.columns > 2 * cheap + 2) {
        Patch first = patch, second = patch;
        if (patch.columns > patch.rows) {
            first.columns /= 2;
            second.left += first.columns;
            second.columns -= first.columns;
        } else {
            first.rows /= 2;
            second.top += first.rows;
            second.rows -= first.rows;
        }
        tilt_patch(strip, first);
        tilt_patch(strip, second);
        return;
    }
    run_trunk(strip->cover, strip->network, patch, strip->trunk);
    for (int m = 0; m < patch.rows; m++) {
        for (int n = 0; n < patch.columns; n++) {
            const int at = BLOCK_CELLS * (m * strip->trunk->stride + n);
            if (*cheapness(strip, patch.top + m, patch.left + n))
                tilt_block(strip, patch.top + m, patch.left + n, at);
        }
    }
}

/* For the rows from `first` up to `last`, turns the base costs in `plus` into the costs of both
 * directions. Each tilt is multiplied by `strength`, and no cost falls below a twentieth. */
static Status tilt(const PlusImage *cover, const Network *network, float strength, int first,
                   int last) {
    const int columns = cover->width / 8;
    Trunk *trunk = scratch(sizeof *trunk + PATCH_ROWS * columns);
    if (!trunk)
        return OUT_OF_MEMORY;
    mark_edges(trunk);
    Strip strip = {cover, network, strength, first / 8, (uint8_t *)(trunk + 1), trunk};
    for (; strip.top < last / 8; strip.top += PATCH_ROWS) {
        const int rows = MIN(PATCH_ROWS, last / 8 - strip.top);
        for (int row = strip.top; row < strip.top + rows; row++)
            start_row(&strip, row);
        tilt_patch(&strip, (Patch){strip.top, 0, rows, columns});
    }
    free(trunk);
    return DONE;
}

/* The part of dcdt-plus's network that looks at the pixels. plus_tmpl.h has the whole.
 *
 * It works on a patch of blocks, in planes that have a value for each cell. All planes of a patch
 * have one stride, so that a layer can walk them as one long row. What wraps round lands in the
 * margin, where it means nothing. Each 3x3 layer uses up one cell of the margin on every side, and
 * puts its result at the window's top left. */
#include "kernels.h"
#include "simd_math.h"

enum {
    PATCH_ROWS = 8, /* in blocks, at the most */
    PATCH_COLUMNS = 12,
    BLOCK_CELLS = 4,

    /* A layer keeps this many sums in registers. */
    VECTORS_AT_ONCE = 3,
#if LANES == 16 || defined(WITH_NEON)
    OUTPUTS_AT_ONCE = 8,
#else
    OUTPUTS_AT_ONCE = 4,
#endif

    /* A plane has a margin of one block, and room to run over its end. With an odd number of cache
     * lines to a plane, the planes do not compete for the same places in the cache. */
    PLANE_CELLS = BLOCK_CELLS * BLOCK_CELLS * (PATCH_ROWS + 2) * (PATCH_COLUMNS + 2),
    PLANE_SIZE = (PLANE_CELLS + 64) | 16,
};

enum {
    MARK_SIZE,   /* of the residuals here */
    MARK_DETAIL, /* the number of non-zero AC coefficients in this block */
    MARK_LEFT,   /* These four are 1 along an edge of the block. */
    MARK_RIGHT,
    MARK_TOP,
    MARK_BOTTOM,
};

/* A rectangle of blocks. */
typedef struct {
    int top, left, rows, columns;
} Patch;

typedef float CellPlane[PLANE_SIZE];

typedef struct {
    CellPlane pixels[CELL_PIXELS];
    CellPlane marks[MARKS];
    CellPlane shape[CHANNELS];
    CellPlane work[CHANNELS];
    CellPlane hidden[CHANNELS];
    CellPlane pulls[PULLS * CELL_PIXELS];
    int stride;
} Trunk;

/* A block's coefficients, and a list of the modes that are not zero. */
typedef struct {
    float values[BLOCK_MODES];
    uint8_t nonzero[BLOCK_MODES + 1];
    int count;
} Block;

INLINE void read_values(const PlusImage *cover, int row, int column, float values[BLOCK_MODES]) {
    const int16_t *from = cover->coefficients + 8 * ((size_t)row * cover->width + column);
    int16_t together[BLOCK_MODES];
    UNROLL
    for (int i = 0; i < 8; i++)
        memcpy(together + 8 * i, from + (size_t)i * cover->width, 8 * sizeof *from);
    UNROLL
    for (int i = 0; i < BLOCK_MODES; i += LANES)
        store(values + i, to_float(load_shorts(together + i)));
}

INLINE void read_block(const PlusImage *cover, int row, int column, Block *block) {
    read_values(cover, row, column, block->values);
    uint64_t flags = 0;
    UNROLL
    for (int i = 0; i < BLOCK_MODES; i += LANES)
        flags |= (uint64_t)lane_bits(load(block->values + i) != 0) << i;
    for (block->count = 0; flags; flags &= flags - 1)
        block->nonzero[block->count++] = __builtin_ctzll(flags);
}

/* Adds `factor` times a row of a matrix to `size` sums. */
INLINE void add_row(vf *sums, int size, float factor, const float *row) {
    UNROLL
    for (int i = 0; i < size / LANES; i++)
        sums[i] += factor * load(row + i * LANES);
}

/* Fills a block of the planes `pixels` and MARK_DETAIL. Outside the image, it is mirrored. */
INLINE void decode_cells(const PlusImage *cover, const Network *network, int row, int column,
                         int at, Trunk *trunk) {
    const int inside_row = row < 0 ? 0 : MIN(row, cover->height / 8 - 1);
    const int inside_column = column < 0 ? 0 : MIN(column, cover->width / 8 - 1);
    Block block;
    read_block(cover, inside_row, inside_column, &block);
    if (row != inside_row || column != inside_column) {
        /* Mirroring negates the odd frequencies. */
        for (int mode = 0; mode < BLOCK_MODES; mode++) {
            const int flips = (row != inside_row) * (mode / 8) + (column != inside_column) * mode;
            block.values[mode] *= flips % 2 ? -1 : 1;
        }
    }

    vf sums[BLOCK_MODES / LANES] = {0};
    for (int i = 0; i < block.count; i++) {
        const int mode = block.nonzero[i];
        add_row(sums, BLOCK_MODES, block.values[mode], network->to_pixels[mode]);
    }
    float pixels[CELL_PIXELS][BLOCK_CELLS][BLOCK_CELLS];
    memcpy(pixels, sums, sizeof pixels);
    const vf detail = vlog2(splat(1 + block.count - (block.values[0] != 0))) / 2;
    UNROLL
    for (int y = 0; y < BLOCK_CELLS; y++) {
        const int place = at + y * trunk->stride;
        UNROLL
        for (int p = 0; p < CELL_PIXELS; p++)
            memcpy(trunk->pixels[p] + place, pixels[p][y], sizeof pixels[p][y]);
        memcpy(trunk->marks[MARK_DETAIL] + place, &detail, sizeof pixels[0][y]);
    }
}

static void mark_edges(Trunk *trunk) {
    for (int i = 0; i < PLANE_SIZE; i++) {
        trunk->marks[MARK_LEFT][i] = i % BLOCK_CELLS == 0;
        trunk->marks[MARK_RIGHT][i] = i % BLOCK_CELLS == BLOCK_CELLS - 1;
    }
}

INLINE void mark_rows(Trunk *trunk, int rows) {
    for (int y = 0; y < rows; y++) {
        for (int x = 0; x < trunk->stride; x += LANES) {
            const int at = y * trunk->stride + x;
            store(trunk->marks[MARK_TOP] + at, splat(y % BLOCK_CELLS == 0));
            store(trunk->marks[MARK_BOTTOM] + at, splat(y % BLOCK_CELLS == BLOCK_CELLS - 1));
        }
    }
}

typedef struct {
    const float *in; /* the first of `inputs` planes */
    int inputs;
    int side; /* of the window, which is 1 or 3 */
    const float *weights;
    int has_bias, outputs;
} Layer;

/* Gives outputs from `first` on, for the cells from `at` on. */
INLINE void layer_sums(Layer layer, int stride, int at, int first,
                       vf sums[OUTPUTS_AT_ONCE][VECTORS_AT_ONCE]) {
    const int taps = layer.side * layer.side;
    const float *weights = layer.weights + first;
    UNROLL
    for (int o = 0; o < OUTPUTS_AT_ONCE; o++) {
        UNROLL
        for (int v = 0; v < VECTORS_AT_ONCE; v++)
            sums[o][v] =
                splat(layer.has_bias ? weights[taps * layer.inputs * layer.outputs + o] : 0);
    }
    DO_NOT_UNROLL
    for (int tap = 0; tap < taps; tap++) {
        const float *in = layer.in + at + tap / 3 * stride + tap % 3;
        DO_NOT_UNROLL
        for (int i = 0; i < layer.inputs; i++) {
            vf values[VECTORS_AT_ONCE];
            UNROLL
            for (int v = 0; v < VECTORS_AT_ONCE; v++) {
                values[v] = load(in + v * LANES);
                IN_REGISTER(values[v]);
            }
            UNROLL
            for (int o = 0; o < OUTPUTS_AT_ONCE; o++) {
                UNROLL
                for (int v = 0; v < VECTORS_AT_ONCE; v++)
                    sums[o][v] += weights[o] * values[v];
            }
            in += PLANE_SIZE;
            weights += layer.outputs;
        }
    }
}

typedef enum {
    AS_IT_IS,
    RECTIFIED,
    ADDED_TO_MAGNITUDES, /* of `other`, and then rectified */
    TIMES_OTHER,
} Ending;

/* Runs a layer over `rows` rows. `other` is the first of some planes, if the ending needs them. */
INLINE void run_layer(Layer layer, int stride, int rows, Ending ending, const float *other,
                      CellPlane *out) {
    for (int at = 0; at < rows * stride; at += VECTORS_AT_ONCE * LANES) {
        DO_NOT_UNROLL
        for (int first = 0; first < layer.outputs; first += OUTPUTS_AT_ONCE) {
            vf sums[OUTPUTS_AT_ONCE][VECTORS_AT_ONCE];
            layer_sums(layer, stride, at, first, sums);
            UNROLL
            for (int o = 0; o < OUTPUTS_AT_ONCE; o++) {
                UNROLL
                for (int v = 0; v < VECTORS_AT_ONCE; v++) {
                    const int place = at + v * LANES;
                    vf sum = sums[o][v];
                    if (ending == ADDED_TO_MAGNITUDES)
                        sum += vabs(load(other + (first + o) * PLANE_SIZE + place));
                    if (ending == TIMES_OTHER)
                        sum *= load(other + (first + o) * PLANE_SIZE + place);
                    if (ending == RECTIFIED || ending == ADDED_TO_MAGNITUDES)
                        sum = vmax(sum, splat(0));
                    store(out[first + o] + place, sum);
                }
            }
        }
    }
}

/* Residuals span orders of magnitude, so they are parted into a shape and the logarithm of a size.
 */
INLINE void normalize(CellPlane *residuals, int cells, float *log_sizes) {
    const float least_energy = 0.01f;
    for (int at = 0; at < cells; at += LANES) {
        vf sum = {0};
        UNROLL
        for (int c = 0; c < CHANNELS; c++)
            sum += load(residuals[c] + at) * load(residuals[c] + at);
        const vf log_size = vlog2(sum / CHANNELS + least_energy) / 2;
        const vf factor = vexp2(-log_size);
        store(log_sizes + at, log_size);
        UNROLL
        for (int c = 0; c < CHANNELS; c++)
            store(residuals[c] + at, load(residuals[c] + at) * factor);
    }
}

/* Afterwards the patch's first cell is at place 0 of `pulls`, and at `stride` + 1 of `hidden`. */
static void run_trunk(const PlusImage *cover, const Network *network, Patch patch, Trunk *trunk) {
    const int stride = trunk->stride = BLOCK_CELLS * (patch.columns + 2);
    const int rows = BLOCK_CELLS * patch.rows;
    for (int m = 0; m < patch.rows + 2; m++) {
        for (int n = 0; n < patch.columns + 2; n++) {
            const int at = BLOCK_CELLS * (m * stride + n);
            decode_cells(cover, network, patch.top + m - 1, patch.left + n - 1, at, trunk);
        }
    }
    mark_rows(trunk, rows + 2 * BLOCK_CELLS);

    /* The three 3x3 layers need three of the margin's four cells. */
    const int diagonal = stride + 1;
    const Layer filters = {trunk->pixels[0] + diagonal, CELL_PIXELS, 3,
                           *network->filters,           0,           CHANNELS};
    const Layer marks = {trunk->marks[0] + 2 * diagonal, MARKS, 1, *network->marks, 1, CHANNELS};
    const Layer near = {trunk->work[0], CHANNELS, 3, *network->near, 1, CHANNELS};
    const Layer trust = {trunk->hidden[0], CHANNELS, 1, *network->trust, 1, CHANNELS};
    const Layer pulls = {trunk->work[0], CHANNELS, 3, *network->pulls, 0, PULLS * CELL_PIXELS};
    run_layer(filters, stride, rows + 4, AS_IT_IS, NULL, trunk->shape);
    normalize(trunk->shape, (rows + 4) * stride, trunk->marks[MARK_SIZE] + 2 * diagonal);
    run_layer(marks, stride, rows + 4, ADDED_TO_MAGNITUDES, trunk->shape[0], trunk->work);
    run_layer(near, stride, rows + 2, RECTIFIED, NULL, trunk->hidden);
    run_layer(trust, stride, rows + 2, TIMES_OTHER, trunk->shape[0] + diagonal, trunk->work);
    run_layer(pulls, stride, rows, AS_IT_IS, NULL, trunk->pulls);
}

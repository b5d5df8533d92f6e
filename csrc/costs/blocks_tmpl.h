/* Work on planes of 8x8 blocks: their statistics, libjpeg's decode, and any separable block transform. */

static Statistics statistics(const int16_t *coefficients, int height, int width) {
    const uint32_t golden = 0x9E3779B9;
    vi nonzero = {0};
    vf largest = {0};
    vu sum = {0}, place = ((vu)lane_numbers() + 1) * golden;
    for (size_t i = 0; i < (size_t)height * width; i += LANES, place += LANES * golden) {
        vi y = load_shorts(coefficients + i);
        nonzero -= y != 0;
        largest = vmax(largest, vabs(to_float(y)));
        sum += (vu)y * ((place ^ place >> 15) | 1);
    }
    Statistics result = {0};
    for (int i = 0; i < LANES; i++) {
        result.nzac += nonzero[i];
        result.checksum += sum[i];
        if (largest[i] > result.largest) result.largest = largest[i];
    }
    for (int i = 0; i < height; i += 8)
        for (int j = 0; j < width; j += 8) result.nzac -= coefficients[(size_t)i * width + j] != 0;
    return result;
}

/* An 8x8 table, repeated across a tile. */
INLINE void spread_table(const float *table, vf out[PARTS][8]) {
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < TILE; j++) out[j / LANES][i][j % LANES] = table[8 * i + j % 8];
}

/* The last tile of a row may hold one block where there is room for two. */
INLINE void store_tile(float *out, ptrdiff_t stride, int room, vf t[PARTS][8]) {
    UNROLL for (int i = 0; i < 8; i++) {
        if (room < TILE) memcpy(out + i * stride, &t[0][i], MIN(8, LANES) * sizeof(float));
        else UNROLL for (int p = 0; p < PARTS; p++) store(out + i * stride + p * LANES, t[p][i]);
    }
}

/* One pass of the Loeffler-Ligtenberg-Moschytz inverse DCT, with libjpeg's 13-bit constants and
 * its rounding. Costs in flat areas depend on the last bit of the result. */
INLINE void integer_idct(vf t[8], int shift) {
    const vi *x = (const vi *)t;
    vi turn = (x[2] + x[6]) * 4433, low = turn - x[6] * 15137, high = turn + x[2] * 6270;
    vi sum = ((x[0] + x[4]) << 13) + (1 << (shift - 1));
    vi difference = ((x[0] - x[4]) << 13) + (1 << (shift - 1));
    vi even[4] = {sum + high, difference + low, difference - low, sum - high};

    vi shared = (x[7] + x[3] + x[5] + x[1]) * 9633;
    vi z71 = (x[7] + x[1]) * -7373, z73 = (x[7] + x[3]) * -16069 + shared;
    vi z53 = (x[5] + x[3]) * -20995, z51 = (x[5] + x[1]) * -3196 + shared;
    vi odd[4] = {x[1] * 12299 + z71 + z51, x[3] * 25172 + z53 + z73, x[5] * 16819 + z53 + z51,
                 x[7] * 2446 + z71 + z73};
    UNROLL for (int i = 0; i < 4; i++) {
        t[i] = (vf)((even[i] + odd[i]) >> shift);
        t[7 - i] = (vf)((even[i] - odd[i]) >> shift);
    }
}

/* Decodes one row of blocks to pixel values from 0 to 255. */
static void decode_strip(const int16_t *in, int width, vf steps[PARTS][8], float *out,
                         ptrdiff_t stride) {
    for (int x = 0; x < width; x += TILE) {
        int16_t lone[8][TILE];
        const int16_t *from = in + x;
        ptrdiff_t pitch = width;
        if (width - x < TILE) {
            memset(lone, 0, sizeof lone);
            for (int i = 0; i < 8; i++) memcpy(lone[i], from + i * pitch, 8 * sizeof *in);
            from = lone[0], pitch = TILE;
        }
        vf t[PARTS][8]; /* integers, until the end */
        UNROLL for (int p = 0; p < PARTS; p++) {
            UNROLL for (int i = 0; i < 8; i++)
                t[p][i] = (vf)(load_shorts(from + i * pitch + p * LANES) *
                               __builtin_convertvector(steps[p][i], vi));
            integer_idct(t[p], 11);
        }
        transpose(t);
        UNROLL for (int p = 0; p < PARTS; p++) {
            integer_idct(t[p], 18);
            UNROLL for (int i = 0; i < 8; i++)
                t[p][i] = vmin(vmax(to_float((vi)t[p][i] + 128), splat(0)), splat(255));
        }
        transpose(t);
        store_tile(out + x, stride, width - x, t);
    }
}

static void decode(const int16_t *coefficients, int height, int width, const float *steps,
                   float *pixels) {
    vf table[PARTS][8];
    spread_table(steps, table);
    for (size_t i = 0; i < (size_t)height * width; i += 8 * width)
        decode_strip(coefficients + i, width, table, pixels + i, width);
}

INLINE void multiply_down(const float *matrix, vf t[8]) {
    vf out[8] = {0};
    UNROLL for (int i = 0; i < 8; i++)
        UNROLL for (int a = 0; a < 8; a++) out[a] += matrix[8 * a + i] * t[i];
    UNROLL for (int a = 0; a < 8; a++) t[a] = out[a];
}

/* out = after * (matrix . (before * block) . matrix^T) for each block; * is by element. */
static void transform_rows(const float *in, ptrdiff_t stride, int height, int width,
                           const float *matrix, const float *before, const float *after, float *out) {
    vf first[PARTS][8], last[PARTS][8];
    spread_table(before, first);
    spread_table(after, last);
    for (int y = 0; y < height; y += 8, in += 8 * stride, out += 8 * width) {
        for (int x = 0; x < width; x += TILE) {
            vf t[PARTS][8];
            UNROLL for (int p = 0; p < PARTS; p++) {
                UNROLL for (int i = 0; i < 8; i++) {
                    const float *from = in + i * stride + x + p * LANES;
                    t[p][i] = (width - x < TILE ? load_half(from) : load(from)) * first[p][i];
                }
                multiply_down(matrix, t[p]);
            }
            transpose(t);
            UNROLL for (int p = 0; p < PARTS; p++) multiply_down(matrix, t[p]);
            transpose(t);
            UNROLL for (int p = 0; p < PARTS; p++)
                UNROLL for (int i = 0; i < 8; i++) t[p][i] *= last[p][i];
            store_tile(out + x, width, width - x, t);
        }
    }
}

static void transform(const float *in, int height, int width, const float *matrix,
                      const float *before, const float *after, float *out) {
    transform_rows(in, width, height, width, matrix, before, after, out);
}

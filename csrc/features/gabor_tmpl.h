/* A bank of 8x8 Gabor filters, at a quarter of the direct cost.
 *
 * A half turn leaves a kernel of phase 0 as it is and negates one of phase pi/2, and the kernel
 * for angle pi - t is the mirror image of that for t. So each window is folded once into 16 sums
 * that are even under mirroring and 16 that are odd. With their responses E and O, the two
 * mirrored kernels give E + O and E - O. A bank's size is even. */

enum { RUN = 4, SPAN = RUN * LANES }; /* vectors, and windows, handled at once */

typedef struct {
    vf tap[2][16][RUN];
} Folded;

/* `zero_sum` kernels ignore a constant, so one is taken out before it can cost precision. */
INLINE void fold(const float *corner, ptrdiff_t stride, int phase, int zero_sum, Folded *out) {
    const float turned = phase ? -1 : 1;
    for (int r = 0; r < RUN; r++, corner += LANES) {
        vf level = zero_sum && !phase ? 4 * load(corner + 3 * stride + 3) : splat(0);
        for (int u = 0; u < 4; u++) {
            const float *top = corner + u * stride, *bottom = corner + (7 - u) * stride;
            UNROLL for (int v = 0; v < 4; v++) {
                vf falling = load(top + v) + turned * load(bottom + 7 - v);
                vf rising = load(top + 7 - v) + turned * load(bottom + v);
                out->tap[0][4 * u + v][r] = falling + rising - level;
                out->tap[1][4 * u + v][r] = falling - rising;
            }
        }
    }
}

/* The responses [kernel][even, odd][vector] of kernels k and k + 1. */
INLINE void respond(const Folded *in, Bank bank, int phase, int k, vf out[2][2][RUN]) {
    const float *taps = bank.taps + 32 * (phase * bank.size + k);
    UNROLL for (int side = 0; side < 2; side++) {
        vf first[RUN] = {0}, second[RUN] = {0};
        UNROLL for (int t = 0; t < 16; t++) {
            UNROLL for (int r = 0; r < RUN; r++) {
                vf x = in->tap[side][t][r];
#if LANES > 4
                __asm__("" : "+v"(x)); /* load it once: the load ports are the limit otherwise */
#endif
                first[r] += taps[16 * side + t] * x;
                second[r] += taps[32 + 16 * side + t] * x;
            }
        }
        UNROLL for (int r = 0; r < RUN; r++) out[0][side][r] = first[r], out[1][side][r] = second[r];
    }
}

static void count_class(Windows image, Bank bank, int phase, int class, vu (*packed)[PARTS],
                        Counts *counts) {
    int pending = 0;
    for (int y = 0; y < image.rows; y++) {
        for (int x = 0; x < image.columns && row_class(y) == class; x += SPAN) {
            Folded folded;
            fold(image.pixels + y * image.stride + x, image.stride, phase, 1, &folded);
            vu ones[RUN];
            for (int r = 0; r < RUN; r++) ones[r] = ones_before(x + r * LANES, image.columns);
            for (int k = 0; k < bank.size; k += 2) {
                vf u[2][2][RUN];
                respond(&folded, bank, phase, k, u);
                UNROLL for (int i = 0; i < 2; i++) {
                    vu sum[PARTS] = {0};
                    UNROLL for (int r = 0; r < RUN; r++)
                        sum[r % PARTS] += tally(u[i][0][r] + u[i][1][r], ones[r]) +
                                          tally(u[i][0][r] - u[i][1][r], ones[r]);
                    UNROLL for (int p = 0; p < PARTS; p++) packed[k + i][p] += sum[p];
                }
            }
            if (++pending % (255 / (2 * RUN)) == 0)
                for (int k = 0; k < bank.size; k++) empty_into(&counts[k], packed[k]);
        }
    }
    for (int k = 0; k < bank.size; k++) empty_into(&counts[k], packed[k]);
}

/* out is [phase][kernel][PHASE_CELLS], with each mirrored pair counted together. */
static int gabor_counts(Windows image, Bank bank, double *out) {
    Counts *counts = scratch(bank.size * (sizeof *counts + PARTS * sizeof(vu)));
    if (!counts) return -1;
    for (int phase = 0; phase < 2; phase++) {
        for (int class = 0; class < 5; class++) {
            count_class(image, bank, phase, class, (void *)(counts + bank.size), counts);
            for (int k = 0; k < bank.size; k++)
                report_counts(&counts[k], out + ((phase * bank.size + k) * 5 + class) * 8 * SUMS);
        }
    }
    free(counts);
    return 0;
}

typedef struct {
    vf below[2][PARTS][SUMS]; /* for the two mirrored kernels */
} Weights;

INLINE void add_weights(Weights *sums, vf u[2][RUN], vf change[2][RUN], const vf valid[RUN]) {
    UNROLL for (int side = 0; side < 2; side++) {
        const float sign = side ? -1 : 1;
        UNROLL for (int p = 0; p < PARTS; p++) {
            vf below[SUMS];
            UNROLL for (int b = 0; b < SUMS; b++) below[b] = sums->below[side][p][b];
            UNROLL for (int r = p; r < RUN; r += PARTS) {
                vf size = vabs(u[0][r] + sign * u[1][r]);
                vf square = vmax(change[0][r] + sign * change[1][r], splat(1e-30f));
                vf weight = rough_sqrt(square) * valid[r];
                UNROLL for (int b = 0; b < 4; b++)
                    below[b] = add_if_less(below[b], weight, size, splat(b + 0.5f));
                below[4] += weight;
            }
            UNROLL for (int b = 0; b < SUMS; b++) sums->below[side][p][b] = below[b];
        }
    }
}

static void report_weights(Weights *sums, int size, double *out) {
    for (int k = 0; k < size; k++)
        for (int side = 0; side < 2; side++)
            for (int x = 0; x < TILE; x++)
                for (int b = 0; b < SUMS; b++)
                    out[(2 * k + side) * PHASE_CELLS + x % 8 * SUMS + b] +=
                        sums[k].below[side][x / LANES][b][x % LANES];
    memset(sums, 0, size * sizeof *sums);
}

static void weigh_class(Windows image, Bank bank, const float *change, Bank magnitudes, int phase,
                        int class, Weights *sums, double *out) {
    int pending = 0;
    for (int y = 0; y < image.rows; y++) {
        for (int x = 0; x < image.columns && row_class(y) == class; x += SPAN) {
            Folded pixels, changes;
            fold(image.pixels + y * image.stride + x, image.stride, phase, 1, &pixels);
            fold(change + y * image.stride + x, image.stride, 0, 0, &changes);
            vf valid[RUN];
            for (int r = 0; r < RUN; r++)
                valid[r] = keep(lane_numbers() + x + r * LANES < image.columns, splat(1));
            for (int k = 0; k < bank.size; k += 2) {
                vf u[2][2][RUN], w[2][2][RUN];
                respond(&pixels, bank, phase, k, u);
                respond(&changes, magnitudes, phase, k, w);
                UNROLL for (int i = 0; i < 2; i++) add_weights(&sums[k + i], u[i], w[i], valid);
            }
            if (++pending % 512 == 0) report_weights(sums, bank.size, out); /* for precision */
        }
    }
    report_weights(sums, bank.size, out);
}

/* out is [phase][kernel][2 mirrored][PHASE_CELLS]. Each window weighs the square root of the
 * response of `change`, which is laid out like the image, to `magnitudes`. */
static int gabor_weights(Windows image, Bank bank, const float *change, Bank magnitudes,
                         double *out) {
    Weights *sums = scratch(bank.size * sizeof *sums);
    if (!sums) return -1;
    for (int phase = 0; phase < 2; phase++)
        for (int class = 0; class < 5; class++)
            weigh_class(image, bank, change, magnitudes, phase, class, sums,
                        out + phase * bank.size * 2 * PHASE_CELLS + class * 8 * SUMS);
    free(sums);
    return 0;
}

/* out, laid out like the image, gets the sum of |E + O| + |E - O| over the bank. */
static void gabor_energy(Windows image, Bank bank, float *out) {
    for (int y = 0; y < image.rows; y++) {
        for (int x = 0; x < image.columns; x += SPAN) {
            vf sum[RUN] = {0};
            for (int phase = 0; phase < 2; phase++) {
                Folded folded;
                fold(image.pixels + y * image.stride + x, image.stride, phase, 1, &folded);
                for (int k = 0; k < bank.size; k += 2) {
                    vf u[2][2][RUN];
                    respond(&folded, bank, phase, k, u);
                    UNROLL for (int i = 0; i < 2; i++)
                        UNROLL for (int r = 0; r < RUN; r++)
                            sum[r] += 2 * vmax(vabs(u[i][0][r]), vabs(u[i][1][r]));
                }
            }
            for (int r = 0; r < RUN; r++) store(out + y * image.stride + x + r * LANES, sum[r]);
        }
    }
}

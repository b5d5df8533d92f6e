/* The signs of a block's changes that disturb its pixels least (the paper's section 2.4). */

enum { BLOCK_VECTORS = 64 / LANES };

/* Visits the sign patterns in Gray-code order, so that each differs from the last by one term.
 * A pattern and its negation cost the same, so the last term keeps its sign. Returns the set of
 * terms to negate. */
static uint32_t search_signs(vf terms[][BLOCK_VECTORS], int n) {
    vf pixels[BLOCK_VECTORS] = {0};
    for (int k = 0; k < n; k++)
        for (int v = 0; v < BLOCK_VECTORS; v++) pixels[v] += terms[k][v];
    uint32_t best = 0;
    double least = INFINITY;
    for (uint32_t step = 0; step < 1u << (n - 1); step++) {
        uint32_t negated = step ^ step >> 1;
        int k = step ? __builtin_ctz(step) : 0;
        float move = !step ? 0 : negated >> k & 1 ? -2 : 2;
        vf size = {0};
        UNROLL for (int v = 0; v < BLOCK_VECTORS; v++) size += vabs(pixels[v] += move * terms[k][v]);
        double cost = total(size);
        if (cost < least * (1 - 1e-6)) least = cost, best = negated;
    }
    /* Of the two equal answers, the one nearer to the trial. */
    return 2 * __builtin_popcount(best) > n ? ~best : best;
}

/* `patterns[mode]` is the 8x8 pixel change for +1. Blocks with over `most` changes are cleared. */
static void best_signs(int16_t *changes, int height, int width, const float *weights,
                       const float *patterns, int most) {
    for (size_t row = 0; row < (size_t)height * width; row += 8 * width) {
        for (size_t corner = row; corner < row + width; corner += 8) {
            int16_t *at[64];
            int modes[64], n = 0;
            for (int half = 0; half < 16; half++) {
                int16_t *four = changes + corner + half / 2 * width + half % 2 * 4;
                uint64_t any;
                memcpy(&any, four, sizeof any);
                for (int j = 0; any && j < 4; j++)
                    if (four[j]) at[n] = four + j, modes[n++] = 4 * half + j;
            }
            if (n > most)
                while (n) *at[--n] = 0;
            if (n < 2) continue;

            float weight[64];
            vf terms[64][BLOCK_VECTORS];
            for (int i = 0; i < 8; i++)
                memcpy(weight + 8 * i, weights + corner + i * width, 8 * sizeof(float));
            for (int k = 0; k < n; k++)
                for (int v = 0; v < BLOCK_VECTORS; v++)
                    terms[k][v] = (float)*at[k] * load(weight + v * LANES) *
                                  load(patterns + 64 * modes[k] + v * LANES);
            uint32_t negated = search_signs(terms, n);
            for (int k = 0; k < n; k++)
                if (negated >> k & 1) *at[k] = -*at[k];
        }
    }
}

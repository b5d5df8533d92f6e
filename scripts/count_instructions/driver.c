/* Runs one kernel of one level on made-up data: driver KERNEL LEVEL TIMES. */
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

enum {
    SIDE = 128,
    PADDED_SIDE = SIDE + 64,
    GABOR_ROWS = 8,
    GABOR_KERNELS = 68,
    HEIGHT = 12,
    ROWS = 40,
    COLUMNS = 8 * (ROWS + HEIGHT - 1),
};

static int16_t coefficients[SIDE * SIDE];
static float steps[64], pixels[SIDE * PADDED_SIDE], taps[2 * GABOR_KERNELS * 32];
static double counts[2 * GABOR_KERNELS * 200];
static Column columns[COLUMNS];
static uint8_t target[ROWS], flips[COLUMNS];
static uint64_t decisions[(COLUMNS + 1) << (HEIGHT - 6)];

static void make_data(void) {
    for (int i = 0; i < 64; i++)
        steps[i] = 10;
    for (int i = 0; i < SIDE * SIDE; i++)
        coefficients[i] = i % 5 - 2;
    for (int i = 0; i < COLUMNS; i++) {
        const uint16_t word = (i * 40503u >> 3) % (1 << HEIGHT) | 1 << (HEIGHT - 1) | 1;
        columns[i] = (Column){.slot = i / 8, .word = {word}, .cost = {100 + i * 37 % 200}};
    }
    for (int i = 0; i < ROWS; i++)
        target[i] = i % 3 == 0;
}

static Status run(const Kernels *kernels, const char *name) {
    if (!strcmp(name, "gfr")) {
        const Windows image = {pixels, PADDED_SIDE, GABOR_ROWS, SIDE};
        return kernels->gabor_counts(image, (Bank){taps, GABOR_KERNELS}, counts);
    }
    if (!strcmp(name, "hill"))
        return kernels->hill(coefficients, SIDE, SIDE, steps, 0, SIDE, 1e-10f, 0.5f, steps, pixels);
    const Trellis trellis = {columns, COLUMNS, 0, target, ROWS, HEIGHT, 0};
    PathPoint start = {0};
    return kernels->viterbi(&trellis, &start, (uint8_t *)decisions, COLUMNS + 1, flips);
}

int main(int count, char **words) {
    const Kernels *kernels = count == 4 ? kernels_at(atoi(words[2])) : NULL;
    if (!kernels)
        return EXIT_FAILURE;
    make_data();
    for (int times = atoi(words[3]); times > 0; times--) {
        if (run(kernels, words[1]) != DONE)
            return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}

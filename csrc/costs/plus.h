/* What the kernels of dcdt-plus take. plus_tmpl.h says what the network computes. */
#ifndef DCDT_PLUS_H
#define DCDT_PLUS_H

#include <stdint.h>

enum {
    BLOCK_MODES = 64,
    CELL_PIXELS = 4, /* A cell is 2x2 pixels, so a block is 4x4 cells. */
    TAPS = 3 * 3,
    CHANNELS = 16,
    MARKS = 6,
    PULLS = 2,
    EVEN_INPUTS = 5,
    ODD_INPUTS = 4,
    UNITS = 32,
};

/* The weights, as dcdt_cli/costs/plus/network.py lays them out for one quantization table. Each
 * matrix is [input][output], and a row past its inputs holds its biases. Pixels are in the order
 * [pixel of the cell][cell row][cell column]. */
typedef struct {
    float to_pixels[BLOCK_MODES][BLOCK_MODES];
    float to_modes[BLOCK_MODES][BLOCK_MODES];

    float filters[TAPS * CELL_PIXELS][CHANNELS];
    float marks[MARKS + 1][CHANNELS];
    float near[TAPS * CHANNELS + 1][CHANNELS];
    float trust[CHANNELS + 1][CHANNELS];
    float pulls[TAPS * CHANNELS][PULLS * CELL_PIXELS];

    float context[BLOCK_MODES][BLOCK_MODES];
    float block[CHANNELS + BLOCK_MODES][UNITS];
    float even[EVEN_INPUTS][UNITS];
    float odd[ODD_INPUTS][UNITS];
    float mode_bias[UNITS][BLOCK_MODES];
    float output[UNITS + 1][1 + ODD_INPUTS];
    float exaggeration; /* a factor on the difference between the two directions */
} Network;

/* A plane with its costs, which the kernels change in place. */
typedef struct {
    const int16_t *coefficients;
    float *plus, *minus;
    int height, width;
    float lambda; /* turns costs into nats */
    float limit;  /* A coefficient that costs this or more both ways is left as it is. */
} PlusImage;

#endif

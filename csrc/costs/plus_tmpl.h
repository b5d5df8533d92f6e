/* dcdt-plus. dcdt_cli/costs/plus/cost.py explains the method. */
#include "plus_inputs_tmpl.h"

/* One hidden layer, for +1 and for -1. The odd inputs are squashed and change sign with the
 * direction; the rest enter as logarithms. `inputs` and `out` are planes of `rows` by `width`. */
static void tilts(Network network, const float *inputs, int rows, int width, float *out) {
    size_t n = (size_t)rows * width;
    for (int y = 0; y < rows; y++) {
        for (int x = 0; x < width; x += LANES) {
            int lone = width - x < LANES; /* one block where there is room for two */
            size_t at = (size_t)y * width + x;
            vf in[INPUTS], up = {0}, down = {0};
            UNROLL for (int k = 0; k < INPUTS; k++) {
                vf v = lone ? load_half(inputs + k * n + at) : load(inputs + k * n + at);
                in[k] = k < ODD_INPUTS ? v / (1 + 0.25f * vabs(v)) : vlog2(v);
            }
            const float *w = network.weights, *bias = network.bias + y % 8 * network.units * 16 + x % 8;
            for (int unit = 0; unit < network.units; unit++, w += INPUTS + 1, bias += 16) {
                vf even = load(bias), odd = w[0] * in[0];
                UNROLL for (int k = 1; k < ODD_INPUTS; k++) odd += w[k] * in[k];
                UNROLL for (int k = ODD_INPUTS; k < INPUTS; k++) even += w[k] * in[k];
                up += w[INPUTS] * vmax(even + odd, splat(0));
                down += w[INPUTS] * vmax(even - odd, splat(0));
            }
            if (lone) memcpy(out + at, &up, sizeof up / 2), memcpy(out + n + at, &down, sizeof up / 2);
            else store(out + at, up), store(out + n + at, down);
        }
    }
}

/* Fills rows `first` to `last` of two planes of costs: the plain ones less `strength` tilts. */
static int plus(const PlusImage *cover, Network network, float strength, int first, int last, float *out) {
    enum { BAND = 32 };
    const float cheapest = 0.05f, scale = strength / cover->lambda;
    const size_t width = cover->width, size = input_work(cover, BAND);
    float *work = scratch((size + INPUTS * BAND * width) * sizeof *work);
    if (!work) return -1;
    for (int top = first; top < last; top += BAND) {
        int rows = MIN(BAND, last - top);
        fill_inputs(cover, top, rows, work, work + size);
        tilts(network, work + size, rows, width, work);
        for (int direction = 0; direction < 2; direction++) {
            const float *rho = cover->rho + top * width, *tilt = work + direction * rows * width;
            float *to = out + ((size_t)direction * cover->height + top) * width;
            for (size_t i = 0; i < rows * width; i += LANES) {
                vf plain = load(rho + i), tilted = plain - keep(plain < WET, scale * load(tilt + i));
                store(to + i, vmin(vmax(tilted, cheapest * plain), splat(WET)));
            }
        }
    }
    free(work);
    return 0;
}

/* The ternary sender at a given lambda. Lengths are multiples of 16. Passing one array as both
 * `plus` and `minus` halves the work. */

#define LOG2_E 1.44269504f

typedef struct {
    vf bits, odds; /* lambda * rho / ln 2, and 2 to the minus that */
} Change;

INLINE Change weigh(const float *costs, float lambda) {
    vf rho = load(costs), bits = vmin(rho * (lambda * LOG2_E), splat(60));
    return (Change){bits, keep((rho < WET) & (bits < 60), vexp2(-bits))};
}

/* The entropy in bits, and minus its derivative by ln lambda. */
static void entropy(const float *plus, const float *minus, size_t n, float lambda, double out[2]) {
    out[0] = out[1] = 0;
    for (size_t start = 0; start < n; start += 4096) {
        vf sum = {0}, variance = {0};
        for (size_t i = start; i < MIN(n, start + 4096); i += LANES) {
            Change up = weigh(plus + i, lambda), down = plus == minus ? up : weigh(minus + i, lambda);
            vf odds = up.odds + down.odds, z = 1 + odds, share = 1 / z;
            vf up_term = up.bits * up.odds, down_term = down.bits * down.odds;
            vf mean = (up_term + down_term) * share;
            vf lost = odds - (z - 1); /* to rounding; it matters when changes are very rare */
            sum += vlog2(z) + lost * LOG2_E + mean;
            variance += (up.bits * up_term + down.bits * down_term) * share - mean * mean;
        }
        out[0] += total(sum);
        out[1] += total(variance) / LOG2_E;
    }
}

static void probabilities(const float *plus, const float *minus, size_t n, float lambda,
                          float *beta_plus, float *beta_minus) {
    for (size_t i = 0; i < n; i += LANES) {
        vf up = weigh(plus + i, lambda).odds, down = weigh(minus + i, lambda).odds;
        vf share = 1 / (1 + up + down);
        store(beta_plus + i, up * share);
        store(beta_minus + i, down * share);
    }
}

static void draw(const float *plus, const float *minus, size_t n, float lambda,
                 const uint32_t *random, const int16_t *cover, int16_t *stego) {
    for (size_t i = 0; i < n; i += LANES) {
        vf up = weigh(plus + i, lambda).odds;
        vf either = up + (plus == minus ? up : weigh(minus + i, lambda).odds);
        vu word;
        memcpy(&word, random + i, sizeof word);
        vf u = (to_float((vi)(word >> 1)) + 0.5f) * 0x1p-31f * (1 + either);
        vi value = load_shorts(cover + i) + (u < either) - 2 * (u < up); /* true is -1 */
        vs_half narrow = __builtin_convertvector(value, vs_half);
        memcpy(stego + i, &narrow, sizeof narrow);
    }
}

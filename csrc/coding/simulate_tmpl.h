/* The payload-limited sender for changes of +1 and -1, at a given lambda. A change has the odds
 * exp(-lambda * rho) against no change, so its probability is
 *
 *     beta = odds / (1 + odds of +1 + odds of -1)
 *
 * NumPy:  betas_at(), entropy() and draw() in tests/reference.py.
 * Source: Filler and Fridrich, "Gibbs Construction in Steganography", 2010.
 *
 * `plus` and `minus` are the costs of +1 and -1, and their length `n` is a multiple of 16. Passing
 * one array as both halves the work. */
#ifndef DCDT_SIMULATE_TMPL_H
#define DCDT_SIMULATE_TMPL_H

#include "kernels.h"
#include "simd_math.h"

#define LOG2_E 1.44269504f

typedef struct {
    vf bits; /* lambda * rho / ln 2 */
    vf odds; /* 2^-bits, or zero for a wet cost */
} Change;

INLINE Change change_at(vf rho, float lambda) {
    const float most_bits = 60; /* from here on, the odds count as zero */
    const vf bits = vmin(rho * (lambda * LOG2_E), splat(most_bits));
    const vi is_possible = (rho < WET) & (bits < most_bits);
    return (Change){.bits = bits, .odds = keep(is_possible, vexp2(-bits))};
}

/* Sets out[0] to the entropy in bits, and out[1] to minus its derivative by ln lambda. An element's
 * entropy is log2(z) plus the mean of `bits`, and the derivative follows from their variance. */
static void entropy(const float *plus, const float *minus, size_t n, float lambda, double out[2]) {
    const int chunk = 4096; /* since longer sums would lose precision as floats */
    out[0] = 0;
    out[1] = 0;
    for (size_t start = 0; start < n; start += chunk) {
        const size_t end = MIN(n, start + chunk);
        vf sum = {0}, variance = {0};
        for (size_t i = start; i < end; i += LANES) {
            const Change up = change_at(load(plus + i), lambda);
            const Change down = plus == minus ? up : change_at(load(minus + i), lambda);
            const vf odds = up.odds + down.odds;
            const vf z = 1 + odds;
            const vf unchanged = 1 / z;
            const vf up_term = up.bits * up.odds;
            const vf down_term = down.bits * down.odds;
            const vf mean = (up_term + down_term) * unchanged;
            /* What rounding took from z matters when changes are very rare. */
            const vf rounding_error = odds - (z - 1);
            sum += vlog2(z) + rounding_error * LOG2_E + mean;
            variance += (up.bits * up_term + down.bits * down_term) * unchanged - mean * mean;
        }
        out[0] += sum_of_lanes(sum);
        out[1] += sum_of_lanes(variance) / LOG2_E;
    }
}

static void probabilities(const float *plus, const float *minus, size_t n, float lambda,
                          float *beta_plus, float *beta_minus) {
    for (size_t i = 0; i < n; i += LANES) {
        const vf up = change_at(load(plus + i), lambda).odds;
        const vf down = change_at(load(minus + i), lambda).odds;
        const vf unchanged = 1 / (1 + up + down);
        store(beta_plus + i, up * unchanged);
        store(beta_minus + i, down * unchanged);
    }
}

/* Turns the top 31 bits of each random word into a number between 0 and 1. */
INLINE vf load_uniform(const uint32_t *random) {
    vu word;
    memcpy(&word, random, sizeof word);
    return (to_float((vi)(word >> 1)) + 0.5f) * 0x1p-31f;
}

/* An element gets +1 if its uniform number is below beta+, and otherwise -1 if it is below the sum
 * of beta+ and beta-. Both sides are multiplied by the denominator, which saves a division. */
static void draw(const float *plus, const float *minus, size_t n, float lambda,
                 const uint32_t *random, const int16_t *cover, int16_t *stego) {
    for (size_t i = 0; i < n; i += LANES) {
        const vf up = change_at(load(plus + i), lambda).odds;
        const vf down = plus == minus ? up : change_at(load(minus + i), lambda).odds;
        const vf either = up + down;
        const vf drawn = load_uniform(random + i) * (1 + either);
        /* A comparison that holds is -1, so this is -1 for any change, and 2 more for +1. */
        const vi change = (drawn < either) - 2 * (drawn < up);
        store_shorts(stego + i, load_shorts(cover + i) + change);
    }
}

#endif

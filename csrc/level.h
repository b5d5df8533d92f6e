/* One level's kernels. The including file sets LANES, LEVEL and LEVEL_NAME. */
#include "kernels.h"
#include "simd.h"

#include "costs/blocks_tmpl.h"
#include "costs/filters_tmpl.h"
#include "costs/hill_tmpl.h"
#include "costs/plus_tmpl.h"
#include "costs/signs_tmpl.h"

#include "coding/simulate_tmpl.h"
#include "coding/viterbi_tmpl.h"

#include "features/phases_tmpl.h"

#include "features/dctr_tmpl.h"
#include "features/gabor_tmpl.h"
#include "features/jrm_tmpl.h"

const Kernels LEVEL = {
    .name = LEVEL_NAME,
    .statistics = statistics,
    .decode = decode,
    .transform = transform,
    .hill = hill,
    .correlate = correlate,
    .block_correlate = block_correlate,
    .misfit = misfit,
    .best_signs = best_signs,
    .plus_inputs = plus_inputs,
    .tilts = tilts,
    .plus = plus,
    .entropy = entropy,
    .probabilities = probabilities,
    .draw = draw,
    .viterbi = viterbi,
    .gabor_counts = gabor_counts,
    .gabor_weights = gabor_weights,
    .gabor_energy = gabor_energy,
    .dct_counts = dct_counts,
    .pair_counts = pair_counts,
};

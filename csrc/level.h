/* One level's kernels. The including file sets LANES, LEVEL and LEVEL_NAME, and LEVEL_TARGET if the
 * level needs more than the processor's basic instructions. */
#include "kernels.h"

/* The instruction set is named here and not by the compiler's flags, since a universal build for
 * macOS compiles each file for ARM too. The system's headers must come before it. */
#if defined(LEVEL_TARGET)
#include <immintrin.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#define PRAGMA(...) _Pragma(#__VA_ARGS__)
#if defined(__clang__)
#define USE_TARGET(set)                                                                            \
    PRAGMA(clang attribute push(__attribute__((target(set))), apply_to = function))
#else
#define USE_TARGET(set) PRAGMA(GCC target(set))
#endif
USE_TARGET(LEVEL_TARGET)
#endif

#include "costs/balance_tmpl.h"
#include "costs/decode_tmpl.h"
#include "costs/filters_tmpl.h"
#include "costs/gued_tmpl.h"
#include "costs/hill_tmpl.h"
#include "costs/juniward_tmpl.h"
#include "costs/mipod_tmpl.h"
#include "costs/plus_tmpl.h"
#include "costs/signs_tmpl.h"
#include "costs/statistics_tmpl.h"
#include "costs/transform_tmpl.h"

#include "coding/simulate_tmpl.h"
#include "coding/viterbi_tmpl.h"

#include "features/dctr_tmpl.h"
#include "features/gfr_tmpl.h"
#include "features/jrm_tmpl.h"
#include "features/pharm_tmpl.h"
#include "features/sca_gfr_tmpl.h"

#include "originals/rounding_tmpl.h"

#if defined(LEVEL_TARGET) && defined(__clang__)
#pragma clang attribute pop
#endif

const Kernels LEVEL = {
    .name = LEVEL_NAME,
    .statistics = statistics,
    .decode = decode,
    .transform = transform,
    .hill = hill,
    .correlate = correlate,
    .block_correlate = block_correlate,
    .misfit = misfit,
    .gabor_energy = gabor_energy,
    .best_signs = best_signs,
    .plus_inputs = plus_inputs,
    .tilts = tilts,
    .subtract_tilts = subtract_tilts,
    .add_flows = add_flows,
    .subtract_by_cell = subtract_by_cell,
    .entropy = entropy,
    .probabilities = probabilities,
    .draw = draw,
    .viterbi = viterbi,
    .gabor_counts = gabor_counts,
    .gabor_weights = gabor_weights,
    .dct_counts = dct_counts,
    .pair_counts = pair_counts,
    .small_responses = small_responses,
    .luminance_errors = luminance_errors,
};

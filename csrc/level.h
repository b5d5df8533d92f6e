/* One level's kernels. The including file sets LANES, LEVEL and LEVEL_NAME. */
#include "kernels.h"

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
#include "features/sca_gfr_tmpl.h"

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
    .plus = plus,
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
};

"""BET-HiLL (Hu, Ni and Shi, 2018), as its authors' code has it."""

import numpy as np

from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import WET, Costs, symmetric
from dcdt_cli.costs.filters.separable import block_sums, block_times_mode, correlate
from dcdt_cli.costs.model import Context
from dcdt_cli.costs.paper.dcdt import hill
from dcdt_cli.jpeg.dct import decoded
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float32

_RAREST = 1e-7
_COSTS = np.linspace(np.log(1 / _RAREST - 2), 1e-3, 4096)
_ENTROPIES = gibbs.entropy_terms(_COSTS)[0]
_GAUSSIAN = np.exp([-0.5, 0, -0.5]) / np.exp([-0.5, 0, -0.5]).sum()


def costs(plane: Plane, context: Context) -> Costs:
    """The cost that gives each block the entropy that spatial embedding would put in it."""
    entropy = block_sums(_pixel_entropy(plane, context.threads)) / 64
    block = np.interp(entropy, _ENTROPIES, _COSTS)
    smooth = correlate(np.pad(block, 1), _GAUSSIAN, _GAUSSIAN)
    return symmetric(block_times_mode(smooth, plane.steps))


def _pixel_entropy(plane: Plane, threads: int) -> Float32:
    pixels = decoded(plane).ravel()
    # The authors' cap is a finite cost, which a nearly flat image has to pay.
    rho = np.minimum(4 * hill(plane, 1, threads, epsilon=0).ravel(), np.float32(WET / 2))
    wet = np.float32(WET)
    spatial = Costs(np.where(pixels == 255, wet, rho), np.where(pixels == 0, wet, rho))
    bits = min(2 * plane.statistics.nzac, round(0.7 * pixels.size))
    plus, minus = gibbs.probabilities(spatial, bits, threads)
    shares = (1 - plus - minus, np.maximum(plus, _RAREST), np.maximum(minus, _RAREST))
    return np.asarray(-sum(p * np.log2(p) for p in shares)).reshape(plane.coefficients.shape)

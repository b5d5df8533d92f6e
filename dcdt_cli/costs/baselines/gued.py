"""GUED (Su, Ni, Li and Shi, 2018), as its authors' code has it."""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding.distortion import Costs, symmetric
from dcdt_cli.costs.filters import gabor
from dcdt_cli.costs.filters.separable import block_sums, block_times_mode, neighbour_sum
from dcdt_cli.costs.filters.wavelets import BANK, mode_responses
from dcdt_cli.costs.model import Context
from dcdt_cli.jpeg.dct import unrounded
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float64

# θ = 0 and π/2 are their own mirror images, so the folded bank would count them twice.
_SHARES = np.array([0.5, 1, 1, 1, 1, 1, 0.5]).reshape(-1, 1, 1) / 96
_TAPS = gabor.folded(gabor.kernels(12) * _SHARES)
_MODE_TERM = sum(
    np.outer(mode_responses(f).sum(axis=1), mode_responses(g).sum(axis=1)) for f, g in BANK
) / (3 * 23**2)


def block_costs(plane: Plane) -> Float64:
    """The reciprocal of each block's Gabor energy, smoothed over its neighbours."""
    width = plane.coefficients.shape[1]
    padded = gabor.padded_right(np.pad(unrounded(plane), (4, 3), "symmetric"))
    texture = np.empty((len(padded) - 7, padded.shape[1]), np.float32)
    _kernels.gabor_energy(padded, width, _TAPS, texture)
    own = 1 / (block_sums(texture[:, :width]) + 1e-10)
    return (3 * own + neighbour_sum(own)) / 12


def costs(plane: Plane, context: Context) -> Costs:
    """A mode term and a block term, each to a power that grows with payload and quality."""
    t = (min(max(context.quality, 75), 95) - 75) / 20
    mode_power = (1.2 + 0.1 * t) * context.payload + 0.44 + 0.11 * t
    block_power = (1.4 - 0.1 * t) * context.payload + 0.54 + 0.29 * t
    with np.errstate(over="ignore"):
        block, mode = block_costs(plane) ** block_power, (plane.steps * _MODE_TERM) ** mode_power
        return symmetric(np.maximum(block_times_mode(block, mode), np.float32(1e-20)))

"""J-UNIWARD (Holub, Fridrich and Denemark, 2014)."""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding.distortion import Costs, symmetric
from dcdt_cli.costs.filters.separable import by_bands, correlate
from dcdt_cli.costs.filters.wavelets import BANK, mode_responses
from dcdt_cli.costs.model import Context
from dcdt_cli.jpeg.dct import decoded
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float64

_SIGMA = 2.0**-6
# A mode's effect on a subband is an outer product, so its 23×23 sum splits into two passes.
_EFFECTS = [(mode_responses(f), np.ascontiguousarray(mode_responses(g).T)) for f, g in BANK]


def costs(plane: Plane, context: Context) -> Costs:
    """As the original code has it, with the window one sample too far down and right."""
    return _costs(plane, 1, context.threads)


def aligned_costs(plane: Plane, context: Context) -> Costs:
    """With the window where the article puts it."""
    return _costs(plane, 0, context.threads)


def _costs(plane: Plane, shift: int, threads: int) -> Costs:
    steps = np.tile(plane.steps.astype(np.float64), plane.coefficients.shape[1] // 8)

    def local(band: Float64) -> Float64:
        rho = np.zeros((band.shape[0] - 30, band.shape[1] - 30))
        for (down, across), effects in zip(BANK, _EFFECTS, strict=True):
            residual = correlate(band, down, across)
            np.abs(residual, out=residual)
            residual += _SIGMA
            _kernels.block_correlate(np.divide(1, residual, out=residual), *effects, rho)
        strips = rho.reshape(-1, *steps.shape)
        strips *= steps
        return rho

    return symmetric(by_bands(decoded(plane), (15 - shift, 15 + shift), local, threads))

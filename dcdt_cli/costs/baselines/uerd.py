"""UERD (Guo, Ni, Su, Tang and Shi, 2015)."""

import numpy as np

from dcdt_cli.coding.distortion import Costs, symmetric
from dcdt_cli.costs.filters.separable import block_sums, block_times_mode, neighbour_sum
from dcdt_cli.costs.model import Context
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float64


def block_costs(plane: Plane) -> Float64:
    """The reciprocal of each block's AC energy plus a quarter of its neighbours'."""
    y = plane.coefficients
    steps = np.tile(plane.steps, y.shape[1] // 8)
    steps[0, ::8] = 0
    energy = block_sums((np.abs(y).reshape(-1, *steps.shape) * steps).reshape(y.shape))
    with np.errstate(divide="ignore"):
        return np.asarray(4 / (3 * energy + neighbour_sum(energy)))


def costs(plane: Plane, context: Context) -> Costs:
    """The quantization step over the energy around the block."""
    return symmetric(block_times_mode(block_costs(plane), plane.steps))

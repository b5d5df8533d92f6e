"""The costs that dcdt-plus starts from: DCDT-HiLL's, with a weight for each mode.

DCDT takes a mode's quantization step as the only sign of how much a change to it shows. That suits
the standard tables on small, sharp pictures. A camera's lens and denoising leave the high modes
nearly empty whatever their steps, so here a mode costs more the emptier it is in this image.
"""

import numpy as np

from dcdt_cli.costs.paper.dcdt import fill_hill
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float32, sample_blocks

_BLOCKS = 1 << 12
_IS_AC = (np.arange(64) > 0).astype(np.float32)
_EMPTIEST = 0.02  # the least mean magnitude that counts
_MAGNITUDE_POWER = -0.3
_STEP_POWER = -0.5


def base_costs(plane: Plane, exponent: float, threads: int) -> Float32:
    """(2, height, width). The first has the cost of either direction, and the second is unset."""
    costs = np.empty((2, *plane.coefficients.shape), np.float32)
    fill_hill(plane, exponent, mode_weights(plane), costs[0], threads)
    return costs


def mode_weights(plane: Plane) -> Float32:
    """(8, 8). Busy blocks count for more in a mode's mean magnitude, as the changes go there."""
    sample = sample_blocks(plane.coefficients, _BLOCKS).reshape(-1, 64)
    magnitudes = np.abs(sample.astype(np.float32))
    detail = (sample != 0).astype(np.float32) @ _IS_AC
    mean = (detail @ magnitudes / max(detail.sum(), 1)).reshape(8, 8)
    mean[0, 0] = (mean[0, 1] + mean[1, 0]) / 2
    coarseness = plane.steps / plane.steps[:3, :3].mean()
    return np.asarray((mean + _EMPTIEST) ** _MAGNITUDE_POWER * coarseness**_STEP_POWER, np.float32)

"""The costs that dcdt-plus starts from: DCDT-HiLL's, with a weight for each mode.

DCDT takes a mode's quantization step as the only sign of how much a change to it shows. That suits
the standard tables on small, sharp pictures. A camera's lens and denoising leave the high modes
nearly empty whatever their steps, so here a mode costs more the emptier it is in this image.
"""

import numpy as np

from dcdt_cli.arrays import Float32, sample_blocks
from dcdt_cli.costs.paper.dcdt import weighted_hill
from dcdt_cli.jpeg.image import Plane

_BLOCKS = 1 << 12
_EMPTIEST = 0.02  # the least mean magnitude that counts
_MAGNITUDE_POWER = -0.3
_STEP_POWER = -0.5


def base_costs(plane: Plane, exponent: float, threads: int) -> Float32:
    """The cost of a change in either direction."""
    return weighted_hill(plane, exponent, mode_weights(plane), threads)


def mode_weights(plane: Plane) -> Float32:
    """(8, 8). Busy blocks count for more in a mode's mean magnitude, as the changes go there."""
    magnitudes = np.abs(sample_blocks(plane.coefficients, _BLOCKS), dtype=np.float32).reshape(
        -1, 64
    )
    detail = np.minimum(magnitudes[:, 1:], 1).sum(axis=1)
    mean = (detail @ magnitudes / max(detail.sum(), 1)).reshape(8, 8)
    mean[0, 0] = (mean[0, 1] + mean[1, 0]) / 2
    coarseness = plane.steps / plane.steps[:3, :3].mean()
    return np.asarray((mean + _EMPTIEST) ** _MAGNITUDE_POWER * coarseness**_STEP_POWER, np.float32)

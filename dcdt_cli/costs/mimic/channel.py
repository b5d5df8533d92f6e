"""The selection channel of mimic, as someone without the original can estimate it.

A value is redrawn only if it lies near a threshold. Where its mode is busy, values fall evenly
between the thresholds, and the chance of that goes as one over the step. Where the mode is zero all
around, hardly any value comes near one.
"""

import math

import numpy as np

from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float32

# The chance that the noise takes an evenly spread value across in one direction, for a step of 1.
_CROSSINGS = math.sqrt(1 / 12) / math.sqrt(2 * math.pi)
_BUSY = 0.5  # the share of non-zero neighbours from which values count as evenly spread
_QUIET = 0.002


def channel(plane: Plane) -> Float32:
    """Each coefficient's chance of a change in one direction, for a message that takes all."""
    height, width = plane.coefficients.shape
    nearby = (plane.coefficients != 0).reshape(height // 8, 8, width // 8, 8).astype(np.float32)
    for axis, own_weight in ((0, 1), (2, 1), (1, 4), (3, 4)):  # across blocks, and across modes
        nearby = _blurred(nearby, axis, own_weight)
    spread = np.clip(nearby / _BUSY, _QUIET, 1)
    return np.asarray(_CROSSINGS * spread / plane.steps[:, None], np.float32).reshape(height, width)


def _blurred(values: Float32, axis: int, own_weight: int) -> Float32:
    places = np.arange(values.shape[axis])
    before, after = (values.take(places + shift, axis, mode="clip") for shift in (-1, 1))
    return np.asarray((before + own_weight * values + after) / np.float32(own_weight + 2))

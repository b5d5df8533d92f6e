"""Features aimed at embedding with estimated side information, such as dcdt-plus.

Such a scheme moves coefficients the way that some estimate of the rounding error points. These
are histograms of several such estimates times the coefficient's sign, by mode and magnitude: a
Wiener filter's, a blur's, the three that dcdt-plus uses, and its network's own verdict.
"""

import numpy as np

from dcdt_cli.costs.exponents import PLUS
from dcdt_cli.costs.filters.separable import correlate
from dcdt_cli.costs.plus import network
from dcdt_cli.costs.plus.base import base_costs
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.steganalysis.extractors.modes import GROUP_COUNT, GROUPS
from dcdt_cli.support.arrays import Float32

_BINS, _MAGNITUDES = 12, 4
_THIRD = np.full(3, 1 / 3)
_CELLS = GROUP_COUNT * _MAGNITUDES * _BINS


def esi(plane: Plane, quality: int, beta: Float32) -> Float32:
    """11,520 values: each histogram plain, and weighted by the change probabilities `beta`."""
    y = plane.coefficients
    group = np.tile(GROUPS, (len(y) // 8, y.shape[1] // 8))
    row = ((group * _MAGNITUDES + np.minimum(np.abs(y), _MAGNITUDES - 1)) * _BINS).ravel()
    sign, weights = np.sign(y).astype(np.float32), beta.ravel().astype(np.float64)
    histograms = []
    for estimate in _estimates(plane, quality):
        # A zero has no sign, so its bins hold the estimate's size, at twice the resolution.
        squashed = estimate / (1 + np.abs(estimate))
        value = np.where(y == 0, np.abs(squashed), (1 + squashed * sign) / 2)
        cell = row + np.minimum((value * _BINS).astype(np.intp), _BINS - 1).ravel()
        histograms += [np.bincount(cell, None, _CELLS), np.bincount(cell, weights, _CELLS)]
    shares = np.array(histograms, np.float64).reshape(-1, _MAGNITUDES * _BINS)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-20)
    return np.sqrt(shares).astype(np.float32).ravel()


def _estimates(plane: Plane, quality: int) -> list[Float32]:
    x = np.pad(dct.unrounded(plane), 1, "symmetric").astype(np.float64)
    mean = correlate(x, _THIRD, _THIRD)
    variance = correlate(x * x, _THIRD, _THIRD) - mean * mean
    blur, noise = mean - x[1:-1, 1:-1], max(variance.mean(), 1e-6)
    wiener = blur * noise / np.maximum(variance, noise)

    costs = base_costs(plane, PLUS["default"].at(quality), 1)
    cover = PlusImage.of(plane, costs, max(0.4 * plane.statistics.nzac, 1))
    values = network.inputs_of(cover)
    up, down = network.tilts(values, network.constants_of(cover))
    errors = [dct.in_steps(3 * wiener, plane.steps), dct.in_steps(2 * blur, plane.steps)]
    return [*errors, *(2 * values[2 : network.ODD_INPUTS]), 2 * (up - down)]

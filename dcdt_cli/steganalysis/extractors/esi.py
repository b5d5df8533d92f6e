"""Features aimed at embedding with estimated side information, such as dcdt-plus.

Such a scheme moves coefficients the way that some estimate of the rounding error points. These
are histograms of several such estimates times the coefficient's sign, by mode and magnitude: a
Wiener filter's, a blur's, three edge-preserving smoothers', and the network's of dcdt-plus.
"""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float32
from dcdt_cli.costs.exponents import PLUS
from dcdt_cli.costs.filters.separable import correlate
from dcdt_cli.costs.plus import network
from dcdt_cli.costs.plus.base import base_costs
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.image import Plane
from dcdt_cli.steganalysis.extractors.modes import GROUP_COUNT, GROUPS

_BINS, _MAGNITUDES = 12, 4
_THIRD = np.full(3, 1 / 3)
_CELLS = GROUP_COUNT * _MAGNITUDES * _BINS
_BORDER = ((4, 4), (4, 12))  # as far as the smoothers reach, and room for a whole vector
_PULL_SCALES = np.array([0.6, 0.4, 1.0], np.float32)
_PAYLOAD = 0.4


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

    errors = [dct.in_steps(3 * wiener, plane.steps), dct.in_steps(2 * blur, plane.steps)]
    return [*errors, *smoother_pulls(plane), _lean(plane, quality)]


def smoother_pulls(plane: Plane) -> list[Float32]:
    """Where smoothing would move each coefficient: first differences, second, or along edges."""
    pixels = np.pad(dct.unrounded(plane), _BORDER, "symmetric")
    noise = float(plane.steps[:4, :4].mean() * plane.steps.mean()) / 64 + 0.3
    pulls = np.zeros((3, *pixels.shape), np.float32)
    _kernels.smoother_pulls(pixels, noise, pulls)
    (top, bottom), (left, right) = _BORDER
    inside = pulls[:, top:-bottom, left:-right] * _PULL_SCALES[:, None, None]
    return [dct.transform(pull, dct.BASIS, after=plane.steps) for pull in inside]


def _lean(plane: Plane, quality: int) -> Float32:
    """Twice the nats by which the network of dcdt-plus favours +1 over −1."""
    exponent = PLUS["default"].at(quality)
    cover = PlusImage.of(plane, base_costs(plane, exponent, 1), _PAYLOAD, directions=1)
    network.tilt(cover, plane.steps, exponent)
    return np.asarray(2 * np.float32(cover.lam) * (cover.costs[1] - cover.costs[0]))

"""GFR (Song et al., 2015) and SCA-GFR (Denemark, Boroumand and Fridrich, 2016)."""

from functools import cache

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.costs.filters import gabor
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.steganalysis.extractors import phases
from dcdt_cli.support.arrays import Float32, Float64

_KERNELS = gabor.kernels(32)
_MAGNITUDES = gabor.folded(np.abs(_KERNELS))
_TIES_UP = 1 + 3e-6


def steps(quality: int) -> Float64:
    """The histogram step for each σ.

    The original has (2, 4, 6, 8) at quality 75 and a quarter of that at 95. Elsewhere the steps
    follow the line through those two in libjpeg's scale factor for the quantization table.
    """
    percent = 5000 / quality if quality < 50 else 200 - 2 * quality
    return (0.125 + 0.0375 * percent) * np.arange(1.0, 5.0)


@cache
def _taps(quality: int) -> Float32:
    return gabor.folded(_KERNELS * _TIES_UP / steps(quality).reshape(4, 1, 1, 1))


def gfr(plane: Plane, quality: int) -> Float32:
    """17,000 values."""
    shape = plane.coefficients.shape
    sums = np.zeros((2 * 4 * 17, *phases.SHAPE))
    pixels = gabor.padded_right(dct.unrounded(plane))
    _kernels.gabor_counts(pixels, shape[1] - 7, _taps(quality), sums.ravel())
    sums[..., -1] = 2 * phases.window_counts(shape)
    return phases.histograms(sums).astype(np.float32).ravel()


def sca_gfr(plane: Plane, quality: int, beta: Float32) -> Float32:
    """17,000 values, with each residual weighted by how much the changes `beta` could move it."""
    sums = np.zeros((2 * 4 * 17, 2, *phases.SHAPE))
    pixels = gabor.padded_right(dct.unrounded(plane))
    change = gabor.padded_right(dct.transform(beta, np.abs(dct.BASIS.T), before=plane.steps))
    columns = plane.coefficients.shape[1] - 7
    _kernels.gabor_weights(pixels, columns, _taps(quality), change, _MAGNITUDES, sums.ravel())
    return np.asarray(phases.histograms(sums).mean(axis=1), np.float32).ravel()

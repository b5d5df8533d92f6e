"""DCTR (Holub and Fridrich, 2015)."""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.steganalysis.extractors import phases
from dcdt_cli.support.arrays import Float32, blocks, tiled


def dctr(plane: Plane, quality: int) -> Float32:
    """8,000 values."""
    step = max(16 - 0.16 * quality, 0.2) if quality >= 50 else min(400 / quality, 100)
    dequantized = blocks(plane.coefficients) * plane.steps.astype(np.float64)
    pixels = np.ascontiguousarray(tiled(BASIS.T @ dequantized @ BASIS))
    sums = np.zeros((64, *phases.SHAPE))
    _kernels.dct_counts(pixels, BASIS, step, sums.ravel())
    sums[..., -1] = phases.window_counts(pixels.shape)
    return phases.histograms(sums).astype(np.float32).ravel()

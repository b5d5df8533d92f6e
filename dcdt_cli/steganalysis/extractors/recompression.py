"""The attack on covers that were compressed twice, which `sending/recompression.py` explains.

The first table is estimated from the image under test. The features count the coefficients that
it could not have produced. Clipped blocks are left out, as they have such values in a cover too.
"""

import numpy as np

from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.sending.recompression import first_table, histograms
from dcdt_cli.support.arrays import AnyArray, Float32, Float64, blocks

# Rounding the pixels between the two compressions moves a DCT value by up to about 1.
_TOLERANCES = (0, 0.5, 1, 1.5, 2, 3)
_DARKEST, _BRIGHTEST = 3, 252


def recompression(plane: Plane, quality: int) -> Float32:
    """6 values: the logarithm of their share, at each of some tolerances."""
    first = first_table(histograms(blocks(plane.coefficients)), plane.steps).steps
    return np.log1p(1e5 * impossible_shares(plane, first.reshape(8, 8))).astype(np.float32)


def impossible_shares(plane: Plane, first_steps: AnyArray) -> Float64:
    """For each tolerance, how many values lie that far from any that the first steps could give.

    The counts are relative to the non-zero AC coefficients. A step of 0 stands for an unknown one.
    """
    pixels = blocks(dct.decoded(plane))
    unclipped = (pixels.min(axis=(2, 3)) >= _DARKEST) & (pixels.max(axis=(2, 3)) <= _BRIGHTEST)
    steps = np.maximum(first_steps, 1).astype(np.float32)
    remainder = blocks(plane.coefficients)[unclipped] * plane.steps % steps
    excess = (np.minimum(remainder, steps - remainder) - plane.steps / 2).reshape(-1, 64)[:, 1:]
    counts = np.array([np.count_nonzero(excess > tolerance) for tolerance in _TOLERANCES])
    return np.asarray(counts / max(plane.statistics.nzac, 1))

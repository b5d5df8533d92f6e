"""Histograms by position in the JPEG grid, from the cumulative sums that the kernels give."""

import numpy as np

from dcdt_cli.support.arrays import Float64

SHAPE = (5, 8, 5)  # row class, column phase, sum
_CLASS_OF_PHASE = np.eye(5)[[0, 1, 2, 3, 4, 3, 2, 1]]


def window_counts(shape: tuple[int, ...]) -> Float64:
    """How many 8×8 windows of an image have each row class and column phase."""
    rows, columns = (np.bincount(np.arange(side - 7) % 8, minlength=8) for side in shape)
    return np.outer(rows @ _CLASS_OF_PHASE, columns)


def histograms(sums: Float64) -> Float64:
    """(..., 5, 8, 5) cumulative sums to (..., 5, 5, 5) histograms that each sum to 1."""
    by_class = _CLASS_OF_PHASE.T @ sums
    total = by_class[..., -1:]
    bins = np.maximum(np.diff(by_class, prepend=0), 0)
    return np.asarray(bins / np.where(total > 0, total, 1))

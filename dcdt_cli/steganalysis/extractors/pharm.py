"""PHARM (Holub and Fridrich, 2015), with the symmetries and the random draws of sealwatch's.

Each of seven residuals is projected on 900 random matrices, at one phase of the block grid. A
matrix, with its mirror images at the mirrored phases, gives two bins of small magnitudes.
"""

from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import AnyArray, Float32, Float64, Index

_RESIDUALS = (
    [[-1, 1]],
    [[-1], [1]],
    [[1, -3, 3, -1]],
    [[1], [-3], [3], [-1]],
    [[1, 1], [-1, -1]],
    [[-1, 1], [-1, 1]],
    [[1, -1], [-1, 1]],
)
PROJECTIONS = 900
_LARGEST_SIDE = 8
_MIRRORS = ((False, False), (True, False), (False, True), (True, True))
_PATCH_SIDE = 18  # as in csrc/kernels.h
_TAP = np.dtype([("place", np.int32), ("weight", np.float32)])


class _Filters(NamedTuple):
    """Every matrix, combined with its residual, in the form that the kernel takes."""

    taps: AnyArray  # of all the filters, end to end
    starts: AnyArray  # where each filter's taps start, and where the last one's end
    projections: Index  # the projection that each filter counts towards


def pharm(plane: Plane, quality: int) -> Float32:
    """12,600 values: each bin's count over the number of blocks and of mirror images."""
    pixels = dct.unrounded(plane) / np.float32(16.25 - 0.15 * quality)
    taps, starts, projections = _filters()
    by_filter = np.zeros((len(projections), 2), np.uint32)
    _kernels.small_responses(pixels, taps, starts, by_filter)
    under_one, under_two = (np.bincount(projections, counts) for counts in by_filter.T)
    bins = np.column_stack([under_one, under_two - under_one])
    return np.asarray(bins.ravel() * 64 / (len(_MIRRORS) * pixels.size), np.float32)


@cache
def _filters() -> _Filters:
    rng, quantile = np.random.RandomState(1), np.vectorize(NormalDist().inv_cdf)
    found = []
    for projection, residual in enumerate(r for r in _RESIDUALS for _ in range(PROJECTIONS)):
        shape = 1 + (_LARGEST_SIDE * rng.rand(2)).astype(int)
        phase = (8 * rng.rand(2)).astype(int)
        matrix = quantile(rng.rand(shape.prod())).reshape(shape, order="F")[::-1, ::-1]
        weights = _combined(matrix / np.linalg.norm(matrix), np.array(residual))
        for mirror in _MIRRORS:
            top, left = np.where(mirror, -(phase + weights.shape) % 8, phase).tolist()
            mirrored = np.flip(weights, tuple(np.flatnonzero(mirror)))
            found.append((taps_of(mirrored, top, left), projection))
    # Filters that start at one place read much the same pixels, which then stay in the cache.
    found.sort(key=lambda pair: (int(pair[0]["place"][0]), len(pair[0])))
    taps, projections = zip(*found, strict=True)
    starts = np.cumsum([0, *map(len, taps)], dtype=np.int32)
    return _Filters(np.concatenate(taps), starts, np.array(projections))


def taps_of(weights: Float64, top: int, left: int) -> AnyArray:
    """The taps of a filter whose corner is at some phase of the block grid."""
    rows, columns = np.indices(weights.shape).reshape(2, -1)
    taps = np.empty(weights.size, _TAP)
    taps["place"], taps["weight"] = (top + rows) * _PATCH_SIDE + left + columns, weights.ravel()
    return taps


def _combined(matrix: Float64, residual: Index) -> Float64:
    """The one filter that takes the residual and then projects it."""
    taps = np.zeros(np.add(matrix.shape, residual.shape) - 1)
    for (row, column), weight in np.ndenumerate(residual):
        taps[row : row + matrix.shape[0], column : column + matrix.shape[1]] += weight * matrix
    return taps

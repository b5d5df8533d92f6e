"""PHARM (Holub and Fridrich, 2015), with the symmetries and the random draws of sealwatch's.

Each of seven residuals is projected on 900 random matrices, at one phase of the block grid. A
matrix, with its mirror images at the mirrored phases, gives two bins of small magnitudes.
"""

from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float32, Float64, Index
from dcdt_cli.support.threads import spans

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
_WINDOWS_AT_ONCE = 1024


class _Group(NamedTuple):
    """The filters that start at one phase, each a matrix combined with its residual."""

    phase: tuple[int, int]
    taps: Float32  # (filter, rows, columns), padded with zeros
    shapes: Index  # (filter, 2), before padding
    projections: Index  # the projection that each filter counts towards


def pharm(plane: Plane, quality: int) -> Float32:
    """12,600 values: each bin's count over the number of blocks and of mirror images."""
    pixels = dct.unrounded(plane) / np.float32(16.25 - 0.15 * quality)
    padded = np.pad(pixels, (0, 2 * _LARGEST_SIDE + 4))
    counts = np.zeros((len(_RESIDUALS) * PROJECTIONS, 2))
    for group in _groups():
        np.add.at(counts, group.projections, _count(padded, pixels.shape, group))
    counts[:, 1] -= counts[:, 0]
    return np.asarray(counts.ravel() * 64 / (len(_MIRRORS) * pixels.size), np.float32)


def _count(padded: Float32, shape: tuple[int, ...], group: _Group) -> Float64:
    """(filter, 2): how many responses inside the image are under one step, and under two."""
    rows, columns = shape[0] // 8, shape[1] // 8
    windows = sliding_window_view(padded, group.taps.shape[1:])
    windows = windows[group.phase[0] :: 8, group.phase[1] :: 8][:rows, :columns]
    fitting = (np.subtract(shape, group.phase) - group.shapes) // 8 + 1
    taps = group.taps.reshape(len(group.taps), -1)
    counts = np.zeros((len(taps), 2))
    for some in spans(rows, max(_WINDOWS_AT_ONCE // columns, 1)):
        responses = np.abs(taps @ windows[some].reshape(-1, taps.shape[1]).T)
        grid = responses.reshape(len(taps), -1, columns)
        # Only in the last two rows and columns of blocks can a filter reach past the image.
        for row in range(max(rows - 2, some.start), some.stop):
            grid[fitting[:, 0] <= row, row - some.start] = np.inf
        for column in range(max(columns - 2, 0), columns):
            grid[fitting[:, 1] <= column, :, column] = np.inf
        for steps in (1, 2):
            below = np.packbits(responses < steps, axis=1)
            counts[:, steps - 1] += np.bitwise_count(below).sum(axis=1)
    return counts


@cache
def _groups() -> list[_Group]:
    """The filters, grouped so that each group is one matrix product."""
    rng, quantile = np.random.RandomState(1), np.vectorize(NormalDist().inv_cdf)
    grouped: dict[tuple[int, int], list[tuple[int, Float64]]] = {}
    for projection, residual in enumerate(r for r in _RESIDUALS for _ in range(PROJECTIONS)):
        shape = 1 + (_LARGEST_SIDE * rng.rand(2)).astype(int)
        phase = (8 * rng.rand(2)).astype(int)
        matrix = quantile(rng.rand(shape.prod())).reshape(shape, order="F")[::-1, ::-1]
        taps = _combined(matrix / np.linalg.norm(matrix), np.array(residual))
        for mirror in _MIRRORS:
            top, left = np.where(mirror, -(phase + taps.shape) % 8, phase).tolist()
            mirrored = np.flip(taps, tuple(np.flatnonzero(mirror)))
            grouped.setdefault((top, left), []).append((projection, mirrored))
    return [_packed(phase, filters) for phase, filters in grouped.items()]


def _combined(matrix: Float64, residual: Index) -> Float64:
    """The one filter that takes the residual and then projects it."""
    taps = np.zeros(np.add(matrix.shape, residual.shape) - 1)
    for (row, column), weight in np.ndenumerate(residual):
        taps[row : row + matrix.shape[0], column : column + matrix.shape[1]] += weight * matrix
    return taps


def _packed(phase: tuple[int, int], filters: list[tuple[int, Float64]]) -> _Group:
    shapes = np.array([taps.shape for _, taps in filters])
    padded = np.zeros((len(filters), *shapes.max(axis=0)), np.float32)
    for out, (_, taps) in zip(padded, filters, strict=True):
        out[: taps.shape[0], : taps.shape[1]] = taps
    return _Group(phase, padded, shapes, np.array([projection for projection, _ in filters]))

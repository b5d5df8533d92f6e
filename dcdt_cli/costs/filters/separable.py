"""Filtering shared by the cost functions."""

from collections.abc import Callable

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding.distortion import WET
from dcdt_cli.support.arrays import AnyArray, Float32, Float64
from dcdt_cli.support.threads import run_all, spans

_BAND_ROWS = 64


def correlate(x: Float64, down: Float64, across: Float64) -> Float64:
    """Correlate with the outer product of two filters, where it fits inside `x`."""
    out = np.empty((x.shape[0] - len(down) + 1, x.shape[1] - len(across) + 1))
    _kernels.correlate(x, np.ascontiguousarray(down), np.ascontiguousarray(across), out)
    return out


def by_bands(
    pixels: AnyArray, reach: tuple[int, int], local: Callable[[Float64], AnyArray], threads: int
) -> Float32:
    """Apply `local` to bands of rows, mirrored by `reach` before and after on both axes.

    Bands keep the doubles that `local` works in within the cache, however large the image.
    """
    padded = np.pad(pixels, reach, "symmetric")
    out = np.empty(pixels.shape, np.float32)

    def fill(rows: slice) -> None:
        band = padded[rows.start : rows.stop + sum(reach)].astype(np.float64, order="C")
        np.minimum(local(band), WET, out=out[rows], casting="same_kind")

    run_all(fill, spans(len(pixels), _BAND_ROWS), threads)
    return out


def neighbour_sum(grid: Float64) -> Float64:
    """The sum over each 3×3 neighbourhood, with the edges repeated outwards."""
    return correlate(np.pad(grid, 1, "edge"), np.ones(3), np.ones(3))


def block_sums(plane: AnyArray) -> Float64:
    """The sum of each 8×8 block."""
    rows = plane.reshape(-1, 8, plane.shape[1]).sum(axis=1, dtype=np.float32)
    return np.asarray(rows.reshape(len(rows), -1, 8) @ np.ones(8))


def block_times_mode(block: AnyArray, mode: AnyArray) -> Float32:
    """The cost that is a block's term times a mode's, with DC's term the mean of its neighbours'.

    DC's own quantization step says little about how detectable a change to it is.
    """
    mode = mode.astype(np.float32)
    mode[0, 0] = (mode[0, 1] + mode[1, 0]) / 2
    wide = np.minimum(block, 1e30).astype(np.float32).repeat(8, axis=1)
    rho: Float32 = (wide[:, None] * np.tile(mode, block.shape[1])).reshape(-1, wide.shape[1])
    return np.minimum(rho, np.float32(WET), out=rho)

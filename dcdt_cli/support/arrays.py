"""Names for array types, and views of planes of 8×8 blocks."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Int8 = NDArray[np.int8]
Int16 = NDArray[np.int16]
UInt8 = NDArray[np.uint8]
Index = NDArray[np.intp]
Float32 = NDArray[np.float32]
Float64 = NDArray[np.float64]
AnyArray = NDArray[Any]

_Scalar = TypeVar("_Scalar", bound=np.generic)


def blocks(plane: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """View an (H, W) plane as (H/8, W/8, 8, 8)."""
    return plane.reshape(plane.shape[0] // 8, 8, plane.shape[1] // 8, 8).swapaxes(1, 2)


def tiled(grid: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Lay (M, N, 8, 8) blocks out as an (8M, 8N) plane."""
    return grid.swapaxes(1, 2).reshape(8 * grid.shape[0], 8 * grid.shape[1])


def as_tiled(array: AnyArray) -> AnyArray:
    """Tile an array of shape (rows, columns, 8, 8), and leave any other as it is."""
    return tiled(array) if array.ndim == 4 and array.shape[2:] == (8, 8) else array


def fills_blocks(size: Sequence[int], shape: Sequence[int]) -> bool:
    """Whether a picture of this `size`, rounded up to whole blocks, has this `shape`."""
    return [-(-side // 8) * 8 for side in size] == list(shape)


def sample_blocks(plane: AnyArray, most: int) -> AnyArray:
    """(block, 8, 8): about `most` blocks at the most, on an even grid over the plane."""
    grid = blocks(plane)
    step = math.ceil(grid.shape[0] * grid.shape[1] / most)
    down = min(math.isqrt(step), len(grid))
    return np.ascontiguousarray(grid[::down, :: math.ceil(step / down)]).reshape(-1, 8, 8)


def look_up(wanted: AnyArray, rising: AnyArray) -> tuple[Index, Index]:
    """The places in `wanted` and in `rising` of the values that both have."""
    places = np.searchsorted(rising, wanted)
    inside = np.flatnonzero(places < len(rising))
    found = inside[rising[places[inside]] == wanted[inside]]
    return found, places[found]


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Make an array read-only, so that values can share it."""
    array.flags.writeable = False
    return array


def join(planes: Sequence[NDArray[_Scalar]]) -> NDArray[_Scalar]:
    """Planes end to end in one dimension. A single plane is not copied."""
    return planes[0].ravel() if len(planes) == 1 else np.concatenate([p.ravel() for p in planes])


def unjoin(flat: NDArray[_Scalar], like: Sequence[AnyArray]) -> list[NDArray[_Scalar]]:
    """Undo `join`."""
    parts = np.split(flat, np.cumsum([plane.size for plane in like[:-1]], dtype=np.intp))
    return [part.reshape(plane.shape) for part, plane in zip(parts, like, strict=True)]

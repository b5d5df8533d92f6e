"""Costs that the user brings: checked, and put in the form that the kernels take."""

from collections.abc import Callable

import numpy as np

from dcdt_cli.coding.distortion import WET, Costs, symmetric
from dcdt_cli.costs.paper.dcdt import from_spatial
from dcdt_cli.jpeg.dct import decoded
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import AnyArray, Float32, UInt8, as_tiled, fills_blocks
from dcdt_cli.support.errors import UsageError

SpatialCost = AnyArray | Callable[[UInt8], AnyArray]
ReadyCosts = AnyArray | tuple[AnyArray, AnyArray]

CHEAPEST = 1e-20  # in place of zero, for which no λ could limit the changes


def ready(costs: ReadyCosts, plane: Plane) -> Costs:
    """One array for both directions, or a pair for +1 and −1. Each is tiled or in blocks."""
    shape = plane.coefficients.shape
    pair = hasattr(costs, "__len__") and len(costs) == 2 and np.ndim(costs[0]) in (2, 4)
    arrays = [_checked(rho, "costs", [shape]) for rho in (costs if pair else [costs])]
    return Costs(*arrays) if pair else symmetric(arrays[0])


def spatial(cost: SpatialCost, plane: Plane, size: tuple[int, int], exponent: float) -> Costs:
    """DCDT over a map or a function of the pixels. A map may have the image's own `size`."""
    shape = plane.coefficients.shape
    values = cost(decoded(plane).astype(np.uint8)) if callable(cost) else cost
    d = _checked(values, "spatial costs", [shape, size] if fills_blocks(size, shape) else [shape])
    d = np.pad(d, ((0, shape[0] - d.shape[0]), (0, shape[1] - d.shape[1])), "symmetric")
    return from_spatial(d, plane, exponent)


def _checked(values: object, what: str, shapes: list[tuple[int, ...]]) -> Float32:
    if values is None:
        raise UsageError(f"the function returned None, and not the {what}")
    array = as_tiled(np.asarray(values))
    if array.dtype.kind not in "fiu":
        raise UsageError(f"the {what} must be real numbers, not {array.dtype}")
    if array.shape not in shapes:
        raise UsageError(f"the {what} have shape {array.shape}, but this image needs {shapes[0]}")
    if (array < 0).any():
        raise UsageError(f"the {what} must not be negative")
    capped = np.fmin(array, np.float64(WET))  # NaN is wet too
    return np.ascontiguousarray(np.maximum(capped, CHEAPEST), np.float32)

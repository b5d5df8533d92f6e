"""Checking coefficients and quantization tables that come as a user's arrays."""

from typing import Any

import numpy as np

from dcdt_cli.support.arrays import AnyArray, Int16, as_tiled
from dcdt_cli.support.errors import UsageError

LARGEST_COEFFICIENT = 1023
_LARGEST_STEP = 65535


def checked_planes(coefficients: Any) -> list[Int16]:
    """Tiled copies of one plane or of several, each given tiled or as (rows, columns, 8, 8)."""
    if isinstance(coefficients, list | tuple) and coefficients:
        several = np.ndim(coefficients[0]) in (2, 4)
    else:
        several = np.ndim(coefficients) in (3, 5)
    return [_plane(np.asarray(plane)) for plane in (coefficients if several else [coefficients])]


def checked_tables(tables: Any, planes: int) -> list[AnyArray]:
    """A table for each plane. With fewer tables than planes, the last one serves the rest."""
    array = np.asarray(tables)
    if array.shape[-2:] != (8, 8) or array.ndim > 3 or not array.size:
        raise UsageError(f"give one 8×8 quantization table or a list, not shape {array.shape}")
    if not _is_whole(array) or array.min() < 1 or array.max() > _LARGEST_STEP:
        raise UsageError(f"quantization steps must be whole numbers from 1 to {_LARGEST_STEP}")
    array = array.reshape(-1, 8, 8).astype(np.int32)
    return [array[min(index, len(array) - 1)] for index in range(planes)]


def _plane(array: AnyArray) -> Int16:
    plane = as_tiled(array)
    if plane.ndim != 2 or not plane.size or plane.shape[0] % 8 or plane.shape[1] % 8:
        raise UsageError(
            "a plane of coefficients must have shape (rows, columns, 8, 8), or be tiled with sides"
            f" that are multiples of 8, not {array.shape}"
        )
    if not _is_whole(plane):
        raise UsageError("coefficients must be whole numbers; divide by the steps, and round")
    outside = (plane > LARGEST_COEFFICIENT) | (plane < -LARGEST_COEFFICIENT)
    outside[::8, ::8] &= plane[::8, ::8] != -LARGEST_COEFFICIENT - 1  # pure black at a step of 1
    if outside.any():
        raise UsageError(
            f"a JPEG can't hold the coefficient {plane[outside][0]}; they must be quantized, and at"
            f" most {LARGEST_COEFFICIENT} in magnitude"
        )
    return np.array(plane, np.int16, order="C")


def _is_whole(array: AnyArray) -> bool:
    if array.dtype.kind == "f":
        return bool((array == np.rint(array)).all())
    return array.dtype.kind in "iu"

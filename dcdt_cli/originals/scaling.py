"""A picture upright and at a new size, exactly as Pillow's `resize` with LANCZOS gives it.

Pillow scales across, rounds to 8 bits, scales down, and rounds again. The first pass treats each
row apart and the second each column, so both can go in bands without changing a pixel.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import PIL.Image
from PIL.Image import Resampling, Transpose

from dcdt_cli import _kernels
from dcdt_cli.originals.picture import Picture, array_of, window_of
from dcdt_cli.support.arrays import AnyArray, Float32, Int8
from dcdt_cli.support.threads import run_all, spans

_BAND = 256  # rows or columns
_LOBES = 3  # of the Lanczos filter


class _Turn(NamedTuple):
    """An EXIF orientation."""

    transpose: Transpose | None  # what makes the stored pixels upright
    from_far_end: bool  # whether the top row then comes from their last row or column
    transposed: int  # the orientation that gives the upright picture's transpose


_TURNS = {
    1: _Turn(None, False, 5),
    2: _Turn(Transpose.FLIP_LEFT_RIGHT, False, 8),
    3: _Turn(Transpose.ROTATE_180, True, 7),
    4: _Turn(Transpose.FLIP_TOP_BOTTOM, True, 6),
    5: _Turn(Transpose.TRANSPOSE, False, 1),
    6: _Turn(Transpose.ROTATE_270, False, 4),
    7: _Turn(Transpose.TRANSVERSE, True, 3),
    8: _Turn(Transpose.ROTATE_90, True, 2),
}


def fitted(size: tuple[int, int], long_side: int) -> tuple[int, int]:
    """The size in the same proportions whose long side is at most `long_side`."""
    scale = min(1, long_side / max(size))
    width, height = (max(1, math.floor(side * scale + 0.5)) for side in size)
    return width, height


def scaled(
    picture: Picture, size: tuple[int, int], threads: int
) -> tuple[PIL.Image.Image, Int8 | None]:
    """The upright picture at `size`, and its luminance's rounding errors if it was scaled."""
    width, height = size
    sideways = _goes_down_first(picture.upright_size, size)
    if sideways:
        picture = replace(picture, orientation=_TURNS[picture.orientation].transposed)
        width, height = height, width
    pixels, errors = _across(picture, width, threads), None
    if pixels.height > height:
        pixels, errors = _down(pixels, height, threads)
    if sideways:
        return pixels.transpose(Transpose.TRANSPOSE), None if errors is None else errors.T
    return pixels, errors


def _goes_down_first(old: tuple[int, int], new: tuple[int, int]) -> bool:
    """Newer versions of Pillow swap the passes for a tall picture. A small one shows which."""
    if old[1] - new[1] <= 2 * (old[0] - new[0]):
        return False
    tall = PIL.Image.frombytes("L", (8, 32), bytes(n**3 % 251 for n in range(256)))
    across_first = tall.resize((5, 32), Resampling.LANCZOS).resize((5, 20), Resampling.LANCZOS)
    return tall.resize((5, 20), Resampling.LANCZOS).tobytes() != across_first.tobytes()


def _across(picture: Picture, width: int, threads: int) -> PIL.Image.Image:
    """The first pass: the upright picture at its own height, and `width` pixels wide."""
    height = picture.upright_size[1]
    out = PIL.Image.new("L" if picture.is_gray else "RGB", (width, height), None)

    def scale(rows: slice) -> None:
        band = _upright_rows(picture, rows)
        out.paste(band.resize((width, band.height), Resampling.LANCZOS), (0, rows.start))

    run_all(scale, spans(height, _BAND), threads)
    return out


def _down(pixels: PIL.Image.Image, height: int, threads: int) -> tuple[PIL.Image.Image, Int8]:
    """The second pass, and the luminance's errors that csrc/originals/rounding_tmpl.h defines."""
    out = PIL.Image.new(pixels.mode, (pixels.width, height), None)
    first_rows, weights = _filters(pixels.height, height)

    def scale(columns: slice) -> Int8:
        before = window_of(pixels, slice(0, pixels.height), columns)
        after = before.resize((before.width, height), Resampling.LANCZOS)
        out.paste(after, (columns.start, 0))
        errors = np.empty((height, before.width), np.int8)
        _kernels.luminance_errors(array_of(before), array_of(after), first_rows, weights, errors)
        return errors

    return out, np.hstack(run_all(scale, spans(pixels.width, _BAND), threads))


def _upright_rows(picture: Picture, rows: slice) -> PIL.Image.Image:
    width, height = picture.upright_size
    turn = _TURNS[picture.orientation]
    if turn.from_far_end:
        rows = slice(height - rows.stop, height - rows.start)
    window = (slice(0, width), rows) if picture.orientation > 4 else (rows, slice(0, width))
    stored = picture.read(*window)
    return stored if turn.transpose is None else stored.transpose(turn.transpose)


def _filters(old: int, new: int) -> tuple[AnyArray, Float32]:
    """The first of the `old` rows that each of the `new` is made from, and the weights from it."""
    ratio = old / new
    centres = (np.arange(new)[:, None] + 0.5) * ratio
    taps = min(math.ceil(2 * _LOBES * ratio) + 1, old)
    first = np.clip(centres - _LOBES * ratio + 0.5, 0, old - taps).astype(np.int32)
    distances = (first + np.arange(taps) + 0.5 - centres) / ratio
    weights = np.sinc(distances) * np.sinc(distances / _LOBES) * (np.abs(distances) < _LOBES)
    return first.ravel(), (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)

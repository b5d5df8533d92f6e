"""A picture upright, in sRGB and at a new size, as floats."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import PIL.Image

from dcdt_cli.originals.picture import Channel, Picture
from dcdt_cli.support.arrays import AnyArray, Float32
from dcdt_cli.support.threads import spans

_BAND = 128  # rows, which must make whole MCUs
_LOBES = 3  # of Pillow's Lanczos filter


class _Turn(NamedTuple):
    """How to make stored samples upright: transpose them first, and then flip them."""

    transpose: bool
    flip_rows: bool
    flip_columns: bool


_TURNS = {
    1: _Turn(False, False, False),
    2: _Turn(False, False, True),
    3: _Turn(False, True, True),
    4: _Turn(False, True, False),
    5: _Turn(True, False, False),
    6: _Turn(True, False, True),
    7: _Turn(True, True, True),
    8: _Turn(True, True, False),
}


class _Reach(NamedTuple):
    """The samples that a run of new pixels is made from, along one axis."""

    samples: slice
    start: float  # where the run begins and ends, measured from the first of those samples
    stop: float


def fitted(size: tuple[int, int], long_side: int) -> tuple[int, int]:
    """The size in the same proportions whose long side is at most `long_side`."""
    scale = min(1, long_side / max(size))
    width, height = (max(1, math.floor(side * scale + 0.5)) for side in size)
    return width, height


def upright(samples: AnyArray, orientation: int) -> AnyArray:
    """A view of `samples` with an EXIF orientation applied."""
    turn = _TURNS[orientation]
    if turn.transpose:
        samples = samples.swapaxes(0, 1)
    return samples[:: -1 if turn.flip_rows else 1, :: -1 if turn.flip_columns else 1]


def bands(picture: Picture, size: tuple[int, int]) -> Iterator[Float32]:
    """The upright picture at `size`, from the top down.

    A band has the shape (channels, rows, width), and holds gray or sRGB values of 0 to 255.
    """
    width, height = size
    turn = _TURNS[picture.orientation]
    for rows in spans(height, _BAND):
        if turn.flip_rows:
            rows = slice(height - rows.stop, height - rows.start)
        window, shape = (rows, slice(0, width)), (height, width)
        if turn.transpose:
            window, shape = window[::-1], shape[::-1]
        scaled = [_scaled(picture, channel, window, shape) for channel in picture.channels]
        band = np.stack([upright(samples, picture.orientation) for samples in scaled])
        np.clip(band, 0, 255, out=band)  # Lanczos overshoots at edges
        for convert in picture.colours.conversions:
            band = convert(band)
            np.clip(band, 0, 255, out=band)
        yield band


def _scaled(
    picture: Picture, channel: Channel, window: tuple[slice, slice], shape: tuple[int, int]
) -> Float32:
    """One window of a channel that is scaled to `shape`, before it is turned."""
    rows, columns = window
    extent = picture.height * channel.density[0], picture.width * channel.density[1]
    if extent == shape:
        return channel.read(rows, columns)
    down = _reach(rows, shape[0], extent[0])
    across = _reach(columns, shape[1], extent[1])
    source = PIL.Image.fromarray(channel.read(down.samples, across.samples))
    size = columns.stop - columns.start, rows.stop - rows.start
    box = across.start, down.start, across.stop, down.stop
    return np.asarray(source.resize(size, PIL.Image.Resampling.LANCZOS, box))


def _reach(run: slice, pixels: int, extent: float) -> _Reach:
    """What the filter reads for `run`, when `extent` samples become `pixels` pixels."""
    start = run.start * extent / pixels
    stop = run.stop * extent / pixels
    margin = _LOBES * max(1, extent / pixels)
    first = max(0, math.floor(start - margin))
    last = min(math.ceil(extent), math.ceil(stop + margin))
    return _Reach(slice(first, last), start - first, stop - first)

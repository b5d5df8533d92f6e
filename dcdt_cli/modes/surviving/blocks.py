"""What `recompression` reads in a picture: the low modes of a coarse JPEG, by rounding again.

An app's steps are under half of ours, so even after two saves each value is nearest to the one that
was sent. That fails where the decoded picture is clipped. Such blocks carry nothing, and both sides
tell them by how near to black or white they come. Now and then the two disagree on a block.
"""

import math
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding.band import Band
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.quality import libjpeg_tables
from dcdt_cli.modes.arrival import AREA, Arrival
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import AnyArray, Float32, Index

QUALITY = 35
HEIGHT = 12

_STEPS = libjpeg_tables()[QUALITY - 1].reshape(8, 8).astype(np.float32)
_COLOUR_STEP = 24 / 8  # of a block's mean Cb or Cr
_TINTS = np.array([[0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)  # in R, G and B
_LIMIT = 117.3  # the furthest from mid-gray that a block may go
_FREQUENCY = np.add.outer(range(8), range(8))
_DOWN, _ACROSS = np.nonzero((_FREQUENCY >= 1) & (_FREQUENCY <= 5))
MODES = len(_DOWN)
_SEEN = (_FREQUENCY <= 7).astype(np.float32)  # mozjpeg's steps are too coarse for higher modes


class Blocks(NamedTuple):
    """The blocks in a picture's whole squares of 16 pixels, row by row."""

    values: AnyArray  # (blocks, MODES)
    room: Float32  # (blocks,): by how many gray levels each stays within the limit

    @classmethod
    def of(cls, arrival: Arrival) -> "Blocks":
        """Read a picture."""
        height, width = (side // AREA * AREA for side in arrival.shape)
        values = np.rint(dct.in_steps(arrival.luminance[:height, :width], _STEPS))
        pixels = dct.transform(values, dct.BASIS.T, before=_STEPS * _SEEN).reshape(-1, 8, width)
        tints = np.rint(arrival.colours / _COLOUR_STEP) * _COLOUR_STEP @ _TINTS
        tints = tints.repeat(2, axis=0).repeat(2, axis=1)
        darkest = pixels.min(axis=1).reshape(-1, width // 8, 8).min(axis=2) + tints.min(axis=2)
        lightest = pixels.max(axis=1).reshape(-1, width // 8, 8).max(axis=2) + tints.max(axis=2)
        room = _LIMIT - np.maximum(-darkest, lightest)
        return cls(_low_modes(values).astype(np.int16), room.ravel())

    @property
    def usable(self) -> AnyArray:
        """(blocks,): whether each is clear of clipping."""
        return self.room > 0

    @property
    def bits(self) -> AnyArray:
        """(blocks, MODES): the parities, which are 0 in a block that is not usable."""
        return np.asarray(self.values & self.usable[:, None], bool)


def could_be_coarse(arrival: Arrival) -> bool:
    """Whether the picture was once saved at our quality, as any plain save at it was too."""
    height, width = (side // 8 * 8 for side in arrival.shape)
    if min(height, width) < AREA:
        return False
    rows = arrival.luminance[:height, :width].reshape(-1, 8, width)[:: 1 + height // 256]
    values = np.abs(_low_modes(dct.in_steps(rows.reshape(-1, width), _STEPS)))
    # Small values are commoner than large ones, unless rounding has emptied this gap.
    in_gap, near_one = np.histogram(values, [0.25, 0.6, 1.3])[0]
    return bool(2 * in_gap < near_one)


def elements_of(shape: tuple[int, int], plane_width: int) -> Index:
    """(blocks, MODES): where the values of a picture of this shape lie in its flattened plane."""
    down, across = (np.arange(0, side // AREA * AREA, 8) for side in shape)
    return np.add.outer(down * plane_width, across).reshape(-1, 1) + _DOWN * plane_width + _ACROSS


def band_for(key: bytes, blocks: int, size: int) -> Band:
    """The matrix under which the bits of some blocks have a syndrome of `size` bytes.

    A block's values share a slot, so that a wrong block spoils few bytes. Where that would leave
    rows without a column, they form several groups.
    """
    rows = 8 * size
    words = keystream.words(key, blocks * MODES, "<u8").reshape(blocks, MODES)
    leaders = words[:, np.arange(MODES) % groups_for(blocks, size)]
    slots = (leaders & 0xFFFFFFFF) * (rows + HEIGHT - 1) >> 32
    top = 1 << HEIGHT - 1
    own = (words >> 32).astype(np.uint16) % top | top | 1
    return Band(slots.astype(np.intp).ravel(), own.ravel(), rows, HEIGHT)


def groups_for(blocks: int, size: int) -> int:
    """The slots that each block has."""
    return min(math.ceil(24 * size / max(blocks, 1)), MODES)


def _low_modes(values: Float32) -> Float32:
    tiled = values.reshape(len(values) // 8, 8, -1, 8).transpose(0, 2, 1, 3)
    return tiled[:, :, _DOWN, _ACROSS].reshape(-1, MODES)

"""Padding blocks, which hold no pixel.

A scan codes whole MCUs (see `layout`), so a picture whose size is not a multiple of an MCU's gets
extra blocks on its right and at its bottom. They are set aside on reading, and put back on writing.
"""

from typing import NamedTuple

import numpy as np

from dcdt_cli.support.arrays import Int16


class Padding(NamedTuple):
    """The padding of one plane, which has `h` blocks across each MCU.

    libjpeg gives each padding block the DC value of the block coded before it. Where a cover does
    so, the stego file must too, or a changed DC value at the edge would show.
    """

    right: Int16
    bottom: Int16
    h: int
    repeats_dc: bool

    def around(self, visible: Int16) -> Int16:
        """Return the plane to be coded, which is `visible` with this padding."""
        if not self.right.size and not self.bottom.size:
            return visible
        rows, columns = visible.shape
        whole = np.empty((rows + len(self.bottom), self.bottom.shape[1]), np.int16)
        whole[:rows, :columns], whole[:rows, columns:] = visible, self.right
        whole[rows:] = self.bottom
        if self.repeats_dc:
            _repeat_dc(whole[::8, ::8], rows // 8, columns // 8, self.h)
        return whole


def split(whole: Int16, blocks: tuple[int, int], h: int) -> tuple[Int16, Padding]:
    """Separate the visible `blocks` from a plane of whole MCUs, each `h` blocks wide."""
    rows, columns = 8 * blocks[0], 8 * blocks[1]
    right, bottom = whole[:rows, columns:].copy(), whole[rows:].copy()
    repeats_dc = False
    if right.size or bottom.size:
        dc = whole[::8, ::8].copy()
        _repeat_dc(dc, *blocks, h)
        repeats_dc = np.array_equal(dc, whole[::8, ::8])
    return np.ascontiguousarray(whole[:rows, :columns]), Padding(right, bottom, h, repeats_dc)


def _repeat_dc(dc: Int16, rows: int, columns: int, h: int) -> None:
    dc[:rows, columns:] = dc[:rows, columns - 1 : columns]
    dc[rows:] = dc[rows - 1, h - 1 :: h].repeat(h)

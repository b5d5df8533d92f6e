"""Making an image from planes alone. Its file is the kind that libjpeg writes by default."""

import math
import struct
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dcdt_cli.jpeg import markers, reader, script, segments
from dcdt_cli.jpeg.huffman import STANDARD_TABLES
from dcdt_cli.jpeg.image import Image, Source
from dcdt_cli.jpeg.layout import DC_SLOTS, Component
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import fills_blocks
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.limits import LIBJPEG_LARGEST_SIDE

_BASELINE, _EXTENDED = 0xC0, 0xC1
_JFIF = b"JFIF\0" + struct.pack(">BBBHHBB", 1, 1, 0, 1, 1, 0, 0)
_MOST_BLOCKS_IN_MCU = 10
_LARGEST_SAMPLING = 4
# The standard codes for a DC difference of 0 and then the end of the block, by table number.
_EMPTY_BLOCK = ((0, 0, 1, 0, 1, 0), (0, 0, 0, 0))

_Table = tuple[int, ...]


def assemble(planes: Sequence[Plane], size: tuple[int, int] | None = None) -> Image:
    """The image with these planes. `size` is (height, width), by default the first plane's."""
    if len(planes) not in (1, 3, 4):
        raise UsageError(f"an image has 1, 3 or 4 planes, not {len(planes)}")
    shapes = [plane.coefficients.shape for plane in planes]
    height, width = size or shapes[0]
    if not fills_blocks((height, width), shapes[0]):
        raise UsageError(f"a first plane of shape {shapes[0]} does not suit the size {size}")
    if max(height, width) > LIBJPEG_LARGEST_SIDE:
        raise UsageError(f"a JPEG's side is at most {LIBJPEG_LARGEST_SIDE} pixels")
    markers.check_size(width, height)

    down, across = (_sampling([side // 8 for side in sides]) for sides in zip(*shapes, strict=True))
    if not down or not across or np.dot(down, across) > _MOST_BLOCKS_IN_MCU:
        raise UsageError(f"no subsampling that JPEG allows gives planes of the shapes {shapes}")
    own = [tuple(plane.steps.ravel()[script.ZIGZAG].astype(int).tolist()) for plane in planes]
    tables = (own[0], *dict.fromkeys(own[1:]))
    components = tuple(
        Component(index + 1, across[index], down[index], index and tables.index(own[index], 1))
        for index in range(len(planes))
    )
    return Image(tuple(planes), _blank_source(int(height), int(width), components, tables))


def _sampling(blocks: list[int]) -> list[int]:
    """Each plane's blocks in an MCU along one axis, or nothing if no such numbers exist."""
    factors = range(1, _LARGEST_SAMPLING + 1)
    fits = [[f for f in factors if math.ceil(blocks[0] / f) == count] for count in blocks]
    if not all(fits):
        return []
    largest = math.lcm(*(found[0] for found in fits))
    return [largest // found[0] for found in fits] if largest <= _LARGEST_SAMPLING else []


@lru_cache(maxsize=16)
def _blank_source(
    height: int, width: int, components: tuple[Component, ...], tables: tuple[_Table, ...]
) -> Source:
    """A file of this kind whose coefficients are all zero."""
    coding = [min(index, 1) for index in range(len(components))]
    frame = struct.pack(">BHHB", 8, height, width, len(components))
    frame += b"".join(bytes([c.id, 16 * c.h + c.v, c.quant_slot]) for c in components)
    scan = bytes([len(components)])
    scan += b"".join(bytes([c.id, 17 * n]) for c, n in zip(components, coding, strict=True))
    header = [
        *([(segments.APP0, _JFIF)] if len(components) < 4 else []),
        *((segments.DQT, _quant_table(slot, table)) for slot, table in enumerate(tables)),
        (_EXTENDED if max(map(max, tables)) > 255 else _BASELINE, frame),
        *(
            (segments.DHT, bytes([16 * is_ac + n]) + STANDARD_TABLES[DC_SLOTS * is_ac + n])
            for n in sorted(set(coding))
            for is_ac in (0, 1)
        ),
        (segments.SOS, scan + bytes([0, 63, 0])),
    ]

    mcu = [
        bit for c, n in zip(components, coding, strict=True) for bit in _EMPTY_BLOCK[n] * c.h * c.v
    ]
    mcus = math.ceil(height / (8 * components[0].v)) * math.ceil(width / (8 * components[0].h))
    bits = np.tile(np.array(mcu, np.uint8), mcus)
    coded = np.packbits(np.pad(bits, (0, -len(bits) % 8), constant_values=1)).tobytes()
    pieces = [segments.START_OF_IMAGE, *(segments.pack(*segment) for segment in header), coded]
    return reader.decode(b"".join([*pieces, segments.END_OF_IMAGE]))._source


def _quant_table(slot: int, zigzag: _Table) -> bytes:
    is_wide = max(zigzag) > 255
    return bytes([16 * is_wide + slot]) + struct.pack(">64" + "BH"[is_wide], *zigzag)

"""The container of AVIF and HEIC (ISO/IEC 23008-12).

The file is a tree of *boxes*. Each picture is an *item*, and its size, colours and rotation are
*properties*, which are boxes too. An animation is a *track* of frames.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

Box = tuple[bytes, memoryview]  # a name and a body

# The bytes that some boxes have before the boxes inside them.
_PREAMBLES = {b"meta": 4, b"iref": 4, b"stsd": 8, b"av01": 78}
_FRAME_TABLE = b"mdia/minf/stbl"
_IN_FILE, _IN_META = 0, 1  # what the offsets of an item's data count from
_MOST_SHARED_BYTES = 1 << 24  # Tiles that are alike may share their data.


class Item(NamedTuple):
    """A picture, a tile or some metadata. The first frame of a track is given as one too."""

    kind: bytes
    properties: list[Box]  # in the order in which they apply
    extents: list[memoryview]  # the pieces of its data
    sources: list[int]  # the items that it is made from, such as the tiles of a grid


def boxes(data: memoryview) -> Iterator[Box]:
    """The boxes that lie side by side in `data`."""
    position = 0
    while position + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, position)
        header = 8
        if size == 1:
            size, header = int.from_bytes(data[position + 8 : position + 16]), 16
        if size < header:  # a size of 0 means the rest of the file
            size = len(data) - position
        if position + size > len(data) and name in (b"ftyp", b"meta", b"moov", b"mdat"):
            raise ValueError("it ends early")
        yield name, data[position + header + _PREAMBLES.get(name, 0) : position + size]
        position += size


def find(data: memoryview, path: bytes) -> memoryview:
    """The body of the first box at `path`, which is empty if there is none."""
    for wanted in path.split(b"/"):
        data = next((body for name, body in boxes(data) if name == wanted), data[:0])
    return data


def primary(file: memoryview) -> int | None:
    """The number of the main item."""
    box = find(file, b"meta/pitm")
    return int.from_bytes(box[4 : 8 if box[0] else 6]) if box else None


def items(file: memoryview) -> dict[int, Item]:
    """The items by number."""
    properties, extents, sources = dict(_properties(file)), dict(_extents(file)), _sources(file)
    return {
        number: Item(
            kind, properties.get(number, []), extents.get(number, []), sources.get(number, [])
        )
        for number, kind in _kinds(file)
    }


def first_frames(file: memoryview) -> Iterator[Item]:
    """The first frame of each AV1 track."""
    for name, track in boxes(find(file, b"moov")):
        table = find(track, _FRAME_TABLE) if name == b"trak" else track[:0]
        if description := find(table, b"stsd/av01"):
            start = int.from_bytes(find(table, b"stco")[8:12] or find(table, b"co64")[8:16])
            sizes = find(table, b"stsz")
            size = int.from_bytes(sizes[4:8]) or int.from_bytes(sizes[12:16])
            yield Item(b"av01", list(boxes(description)), [_extent(file, start, size)], [])


def count_frames(file: memoryview) -> int:
    """The frames of an animation, or 1 for a still picture."""
    sizes = find(file, b"moov/trak/" + _FRAME_TABLE + b"/stsz")
    return int.from_bytes(sizes[8:12]) if sizes else 1


class _Fields:
    """Reads the numbers in a box that begins with a version and flags."""

    def __init__(self, body: memoryview) -> None:
        self._body, self._position = body, 4
        self.version, self.flags = int.from_bytes(body[:1]), int.from_bytes(body[1:4])

    def number(self, size: int) -> int:
        start, self._position = self._position, self._position + size
        if self._position > len(self._body):
            raise ValueError("its table of pictures is incomplete")
        return int.from_bytes(self._body[start : self._position])


def _kinds(file: memoryview) -> Iterator[tuple[int, bytes]]:
    table = find(file, b"meta/iinf")
    for _, body in boxes(table[8 if _Fields(table).version else 6 :]):
        entry = _Fields(body)
        if entry.version >= 2:
            number = entry.number(2 if entry.version == 2 else 4)
            entry.number(2)
            yield number, entry.number(4).to_bytes(4)


def _properties(file: memoryview) -> Iterator[tuple[int, list[Box]]]:
    known = list(boxes(find(file, b"meta/iprp/ipco")))
    for name, body in boxes(find(file, b"meta/iprp")):
        table = _Fields(body)
        index_bytes, mask = (2, 0x7FFF) if table.flags & 1 else (1, 0x7F)
        for _ in range(table.number(4) if name == b"ipma" else 0):
            number = table.number(4 if table.version else 2)
            indices = [table.number(index_bytes) & mask for _ in range(table.number(1))]
            yield number, [known[index - 1] for index in indices if 0 < index <= len(known)]


def _extents(file: memoryview) -> Iterator[tuple[int, list[memoryview]]]:
    if not (body := find(file, b"meta/iloc")):
        return
    table, origins = _Fields(body), {_IN_FILE: file, _IN_META: find(file, b"meta/idat")}
    offset_bytes, length_bytes = divmod(table.number(1), 16)
    base_bytes, index_bytes = divmod(table.number(1), 16)
    room = 2 * len(file) + _MOST_SHARED_BYTES
    number_bytes = 4 if table.version == 2 else 2
    for _ in range(table.number(number_bytes)):
        number = table.number(number_bytes)
        origin = origins.get(table.number(2) & 15 if table.version else _IN_FILE)
        is_in_other_file = table.number(2)
        base, count, places = table.number(base_bytes), table.number(2), []
        for _ in range(count if offset_bytes or length_bytes else min(count, 1)):
            table.number(index_bytes if table.version else 0)
            places.append((base + table.number(offset_bytes), table.number(length_bytes)))
        if origin is not None and not is_in_other_file:
            extents = [_extent(origin, start, size) for start, size in places]
            room -= sum(map(len, extents))
            if room < 0:
                raise ValueError("its pictures overlap")
            yield number, extents


def _extent(data: memoryview, start: int, size: int) -> memoryview:
    """A size of 0 means all the rest."""
    if start + size > len(data):
        raise ValueError("it ends early")
    return data[start : start + size if size else None]


def _sources(file: memoryview) -> dict[int, list[int]]:
    found = {}
    for name, body in boxes(find(file, b"meta/iref")):
        # A reference holds its item, a 16-bit count, and the items that it refers to.
        for size in (2, 4):
            count = int.from_bytes(body[size : size + 2])
            if name == b"dimg" and len(body) == size + 2 + size * count:
                starts = range(size + 2, len(body), size)
                numbers = [int.from_bytes(body[at : at + size]) for at in starts]
                found[int.from_bytes(body[:size])] = numbers
    return found

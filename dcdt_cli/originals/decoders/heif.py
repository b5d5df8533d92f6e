"""What the container of AVIF and HEIC says about the main picture (ISO/IEC 23008-12).

The file is a tree of *boxes*. Each picture is an *item*, and its size, colours and rotation are
*properties*, which are boxes too. An animation is a *track* of frames.
"""

import struct
from collections.abc import Iterator

from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import SRGB, Colours

Box = tuple[bytes, memoryview]  # a name and a body

# The bytes that some boxes have before the boxes inside them.
_PREAMBLES = {b"meta": 4, b"iref": 4, b"stsd": 8, b"av01": 78}
_FRAME_TABLE = b"moov/trak/mdia/minf/stbl"


def properties(data: bytes) -> list[Box]:
    """The properties of the main picture, in the order in which they apply."""
    file = memoryview(data)
    primary = _find(file, b"meta/pitm")
    if not primary:
        return list(_boxes(_find(file, _FRAME_TABLE + b"/stsd/av01")))
    item = int.from_bytes(primary[4 : 8 if primary[0] else 6])
    found = _properties_of(file, item)
    # A picture that is made of tiles may leave it to them to state the colours and the coding.
    if tile := _first_tile(file, item):
        inherited = {b"colr", b"av1C"} - {name for name, _ in found}
        found += [box for box in _properties_of(file, tile) if box[0] in inherited]
    return found


def is_animation(data: bytes) -> bool:
    """Whether the file has a track."""
    return any(name == b"moov" for name, _ in _boxes(memoryview(data)))


def count_frames(data: bytes) -> int:
    """The frames of an animation, or 1 for a still picture."""
    sizes = _find(memoryview(data), _FRAME_TABLE + b"/stsz")
    return int.from_bytes(sizes[8:12]) if sizes else 1


def colours(found: list[Box], channels: int) -> Colours:
    """The colours that the properties state. A profile counts for more than code points."""
    stated = {bytes(body[:4]): body[4:] for name, body in found if name == b"colr"}
    by_code = SRGB
    if b"nclx" in stated:
        by_code = colour.from_code_points(*struct.unpack_from(">HH", stated[b"nclx"]))
    profile = stated.get(b"prof") or stated.get(b"rICC")
    return profiles.from_profile(bytes(profile), channels) if profile else by_code


def _boxes(data: memoryview) -> Iterator[Box]:
    position = 0
    while position + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, position)
        header = 8
        if size == 1:
            size, header = int.from_bytes(data[position + 8 : position + 16]), 16
        if size < header:  # a size of 0 means the rest of the file
            size = len(data) - position
        yield name, data[position + header + _PREAMBLES.get(name, 0) : position + size]
        position += size


def _find(data: memoryview, path: bytes) -> memoryview:
    """The body of the first box at `path`, which is empty if there is none."""
    for wanted in path.split(b"/"):
        data = next((body for name, body in _boxes(data) if name == wanted), data[:0])
    return data


def _properties_of(file: memoryview, item: int) -> list[Box]:
    known = list(_boxes(_find(file, b"meta/iprp/ipco")))
    table = _find(file, b"meta/iprp/ipma")
    item_bytes = 4 if table[0] else 2
    index_bytes, mask = (2, 0x7FFF) if table[3] & 1 else (1, 0x7F)
    position = 8
    while position < len(table):
        start = position + item_bytes + 1
        end = start + index_bytes * table[start - 1]
        if int.from_bytes(table[position : start - 1]) == item:
            places = range(start, end, index_bytes)
            indices = (int.from_bytes(table[at : at + index_bytes]) & mask for at in places)
            return [known[index - 1] for index in indices if index]
        position = end
    return []


def _first_tile(file: memoryview, item: int) -> int | None:
    for name, body in _boxes(_find(file, b"meta/iref")):
        # A reference holds its item, a 16-bit count, and the items that it refers to.
        for size in (2, 4):
            count = int.from_bytes(body[size : size + 2])
            fits = len(body) == size + 2 + size * count
            if name == b"dimg" and fits and int.from_bytes(body[:size]) == item:
                return int.from_bytes(body[size + 2 : 2 * size + 2])
    return None

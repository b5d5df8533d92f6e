"""The pointers in the index of a multi-picture file (MPF, CIPA DC-007).

Stereo pairs, large previews and the gain maps of HDR photos are listed there.
"""

from collections.abc import Iterator

from dcdt_cli.jpeg import tiff
from dcdt_cli.jpeg.pointers.model import Pointer, Trailer
from dcdt_cli.jpeg.segments import HEADER_BYTES, Segment

SIGNATURE = b"MPF\0"

_ENTRIES = 0xB002
_ENTRY_BYTES = 16  # a picture's attributes, size, offset and dependent pictures


def find(segment: Segment, trailer: Trailer) -> Iterator[Pointer]:
    """Yield the size of the first picture and the offset of each other one.

    Editors often leave these numbers a little wrong. They still change by as much as the first
    picture does, so every target is taken to be in the trailer.
    """
    index = tiff.open_at(trailer.data, segment.start + HEADER_BYTES + len(SIGNATURE), segment.end)
    if not index or not (entries := index.directory(index.first_position).get(_ENTRIES)):
        return
    for entry in range(entries.start, min(entries.start + entries.size, index.end), _ENTRY_BYTES):
        size, offset = index.number(entry + 4), index.number(entry + 8)
        if offset:
            target = max(index.origin + offset, trailer.start)
            yield Pointer(entry + 8, index.order, index.origin, target)
        elif size and entry == entries.start:
            yield Pointer(entry + 4, index.order, 0, max(size, trailer.start), is_length=True)

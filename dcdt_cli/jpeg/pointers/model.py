"""A pointer, and the trailer that it points into."""

import re
from itertools import islice
from typing import Literal, NamedTuple

from dcdt_cli.jpeg.segments import EOI, SOS, START_OF_IMAGE, next_segment
from dcdt_cli.jpeg.tiff import ByteOrder
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.lazy import lazy

# Minolta and Sony overwrite the first byte of their previews, so it is left out.
_PICTURE_START = re.compile(rb"\xd8\xff[\xc0-\xc4\xdb\xdd\xe0-\xef\xfe]")
_MOST_PICTURES = 256
_MOST_SEGMENTS = 256


class Pointer(NamedTuple):
    """A number of `size` bytes at position `at`, which gives `target` as counted from `origin`.

    The first picture's length is a pointer too, from the start of the file to that picture's end.
    """

    at: int
    encoding: ByteOrder | Literal["decimal"]
    origin: int
    target: int
    size: int = 4
    is_length: bool = False


class Trailer:
    """All of `data` from `start`, which is the end of the first picture's coded data."""

    def __init__(self, data: bytes, start: int) -> None:
        self.data = data
        self.start = start

    def __contains__(self, position: int) -> bool:
        """Tell whether a position is in the trailer or at its end."""
        return self.start <= position <= len(self.data)

    def has_picture_at(self, position: int) -> bool:
        """Tell whether a JPEG seems to start at a position in the trailer."""
        return position in self and _PICTURE_START.match(self.data, position + 1) is not None

    def matches(self, pattern: re.Pattern[bytes], most: int = 16) -> list[re.Match[bytes]]:
        """Find the first few matches of a pattern in the trailer."""
        return list(islice(pattern.finditer(self.data, self.start), most))

    @lazy
    def pictures(self) -> list[range]:
        """The bytes that each JPEG in the trailer takes. A thumbnail is part of its picture."""
        pictures = []
        position = self.start
        for _ in range(_MOST_PICTURES):
            found = _PICTURE_START.search(self.data, position + 1)
            if not found:
                break
            start = found.start() - 1
            end = _picture_end(self.data, start)
            if end:
                pictures.append(range(start, end))
            position = end or found.end()
        return pictures


def _picture_end(data: bytes, start: int) -> int | None:
    """Follow a picture's segments to its end. Return None if they never lead to a scan."""
    position, has_scan = start + len(START_OF_IMAGE), False
    for _ in range(_MOST_SEGMENTS):
        if not has_scan and not data.startswith(b"\xff", position):
            break
        try:
            segment = next_segment(data, position)
        except ImageError:
            break
        position = segment.end
        has_scan |= segment.marker == SOS
        if segment.marker == EOI:
            break
    return position if has_scan else None

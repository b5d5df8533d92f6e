"""Finding the segments of a JPEG file (ITU-T T.81, B.1).

A *marker* is the byte FF followed by a code. A *segment* is a marker, a 16-bit length and a body.
Like libjpeg, we pass over any stray bytes between one segment and the next.
"""

import re
from typing import NamedTuple

from dcdt_cli.jpeg.refusals import damaged, truncated

DHT = 0xC4  # Huffman tables
DAC = 0xCC  # the conditioning of arithmetic coding
SOI = 0xD8  # start of image
EOI = 0xD9  # end of image: the end marker
SOS = 0xDA  # start of scan
DQT = 0xDB  # quantization tables
DNL = 0xDC  # the height, when it is given after the first scan
DRI = 0xDD  # the restart interval
APP0, APP1, APP2, APP11, APP14 = 0xE0, 0xE1, 0xE2, 0xEB, 0xEE  # application data
COM = 0xFE  # a comment
METADATA = frozenset([*range(APP0, APP0 + 16), COM])

START_OF_IMAGE = bytes([0xFF, SOI])
END_OF_IMAGE = bytes([0xFF, EOI])
HEADER_BYTES = 4  # the marker and the length

_LOWEST_MARKER = 0xC0
# FF00 stands for a coded byte of FF, and FFFF is fill. TEM (FF01) and the restart markers (FFD0 to
# FFD7) have no body, and mean nothing outside a scan.
_BETWEEN_SEGMENTS = re.compile(rb"\xff[^\0\x01\xd0-\xd7\xff]")


class Segment(NamedTuple):
    """A segment that takes bytes `start:end` of the file, marker and length included."""

    marker: int
    start: int
    end: int

    def body(self, data: bytes) -> bytes:
        """Copy the bytes that follow the marker and the length."""
        return data[self.start + HEADER_BYTES : self.end]

    def holds(self, data: bytes, marker: int, signature: bytes) -> bool:
        """Tell whether the segment has this marker, and a body that starts with `signature`."""
        body = self.start + HEADER_BYTES
        return self.marker == marker and data.startswith(signature, body, self.end)


def next_marker(data: bytes, position: int) -> int:
    """Find the next segment or end marker. Return the length of `data` if there is none."""
    found = _BETWEEN_SEGMENTS.search(data, position)
    return found.start() if found else len(data)


def next_segment(data: bytes, position: int) -> Segment:
    """Return the first segment or end marker from `position` on, or raise ImageError."""
    start = next_marker(data, position)
    if start == len(data):
        raise truncated("it ends before the picture is complete")
    marker = data[start + 1]
    if marker == EOI:
        return Segment(marker, start, start + len(END_OF_IMAGE))
    if marker < _LOWEST_MARKER or marker == SOI:
        raise damaged(f"marker FF{marker:02X} at byte {start} is out of place")
    body = start + HEADER_BYTES
    end = start + 2 + int.from_bytes(data[start + 2 : body])
    if max(end, body) > len(data):
        raise truncated("it ends inside a header")
    if end < body and marker not in METADATA:
        raise damaged(f"segment FF{marker:02X} has the wrong length")
    return Segment(marker, start, max(end, body))


def pack(marker: int, body: bytes) -> bytes:
    """Make the bytes of a segment."""
    return bytes([0xFF, marker]) + (2 + len(body)).to_bytes(2) + body

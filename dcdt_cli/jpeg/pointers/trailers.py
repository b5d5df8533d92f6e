"""The trailers that carry an index of their own, and Google's index of a trailer in XMP.

Most count back from the end of the file, and so stay right by themselves. A few hold positions
in the file, which must move.
"""

import re
from collections.abc import Iterator

from dcdt_cli.jpeg.pointers.model import Pointer, Trailer
from dcdt_cli.jpeg.segments import Segment
from dcdt_cli.jpeg.tiff import ByteOrder, Tiff

XMP_SIGNATURE = b"http://ns.adobe.com/x"  # ...ap/1.0/, or ...mp/extension/

# An AFCP trailer is a header, a directory, the data and a footer. The header and the footer both
# start with the signature, whose last byte gives the byte order.
_AFCP = re.compile(rb"AXS[!*]")
_AFCP_ENTRY_BYTES = 12  # a tag, a size and a position; the header is as long
_MOST_AFCP_ENTRIES = 1024

# Samsung's sound clips give their start and end. Its motion photos may give the video's start.
_SAMSUNG_SOUND = re.compile(rb"QDIO.{8}(.{4})(.{4})\x14\0\0\0QDIO", re.DOTALL)
_SAMSUNG_VIDEO = re.compile(rb"MotionPhoto_Datampv2(.{4})", re.DOTALL)
_SAMSUNG_DIRECTORY = re.compile(rb"SEFH")
_SAMSUNG_ENTRY_BYTES = 12  # a type, a distance back and a size; the header is as long
_MOST_SAMSUNG_ENTRIES = 1024

_FOTOSTATION = re.compile(rb"\xa1\xb2\xc3\xd4")  # It ends a record, after the record's size.
# How the trailers of Insta360, MIE, Nikon's app, OnePlus and Vivo end.
_INDEXED_FROM_THE_END = re.compile(
    rb"(8db42d694ccc418790edff439fe026bf|zmie~\0\0.{7,11}|/NIKON APP|jxrs...\0"
    rb"|\x1b\*9HWfu\x84\x93\xa2\xb1)\Z",
    re.DOTALL,
)
_LONGEST_ENDING = 32

# The size of an item in an Ultra HDR, depth or motion photo, or of the older form's video.
_XMP_SIZE = re.compile(
    rb"""(?:Item:Length|Item:Padding|MicroVideoOffset)\s*+(?:=\s*+["']|>)(\d{1,10})(?!\d)"""
)
_XMP_FIRST_ITEM = re.compile(rb"<rdf:li\b(?:(?!<rdf:li\b).)*+", re.DOTALL)
_XMP_LENGTH = re.compile(rb"""Item:Length\s*+(?:=\s*+["']|>)(\d{1,10})(?!\d)""")


def find(trailer: Trailer) -> Iterator[Pointer]:
    """Yield the positions in the file that the trailer itself holds."""
    places: list[tuple[int, ByteOrder]] = []
    for header, footer, order in _afcp_blocks(trailer):
        count = min(_reader(trailer, order).number(header + 6, 2), _MOST_AFCP_ENTRIES)
        entries = range(header + _AFCP_ENTRY_BYTES, footer, _AFCP_ENTRY_BYTES)[:count]
        places += [(footer + 4, order), *((entry + 8, order) for entry in entries)]
    for found in trailer.matches(_SAMSUNG_SOUND):
        places += [(found.start(1), "little"), (found.start(2), "little")]
    places += [(found.start(1), "big") for found in trailer.matches(_SAMSUNG_VIDEO)]
    for at, order in places:
        if (target := _reader(trailer, order).number(at)) in trailer:
            yield Pointer(at, order, 0, target)


def find_in_xmp(segment: Segment, trailer: Trailer) -> Iterator[Pointer]:
    """Yield the first picture's length, which a few writers put in Google's list of items."""
    data = trailer.data
    directory = data.find(b"Container:Directory", segment.start, segment.end)
    item = _XMP_FIRST_ITEM.search(data, directory, segment.end) if directory >= 0 else None
    length = _XMP_LENGTH.search(data, *item.span()) if item else None
    if length and int(length[1]) in trailer:
        yield Pointer(length.start(1), "decimal", 0, int(length[1]), len(length[1]), is_length=True)


def indexed_parts(xmp: list[Segment], trailer: Trailer) -> Iterator[range]:
    """Yield the stretches of the trailer that a reader finds through one of these indexes."""
    data, end = trailer.data, len(trailer.data)
    for header, footer, _ in _afcp_blocks(trailer):
        yield range(header, footer)
    yield from samsung_parts(trailer)
    for found in trailer.matches(_FOTOSTATION):
        yield range(found.end() - _reader(trailer, "big").number(found.start() - 4), found.end())
    if _INDEXED_FROM_THE_END.search(data, max(end - _LONGEST_ENDING, trailer.start)):
        yield range(trailer.start, end)
    # The items follow the first picture in order, and readers count from either side.
    sizes = (size for s in xmp for size in _XMP_SIZE.findall(data, s.start, s.end))
    total = sum(map(int, sizes))
    yield range(trailer.start, trailer.start + total)
    yield range(end - total, end)


def samsung_parts(trailer: Trailer) -> Iterator[range]:
    """Yield the stretch that each Samsung directory covers, by counting back from itself."""
    reader = _reader(trailer, "little")
    for found in trailer.matches(_SAMSUNG_DIRECTORY):
        first = found.start() + _SAMSUNG_ENTRY_BYTES
        count = min(reader.number(found.start() + 8), _MOST_SAMSUNG_ENTRIES)
        end = first + count * _SAMSUNG_ENTRY_BYTES
        if count and trailer.data.startswith(b"SEFT", end + 4):
            back = max(reader.number(at + 4) for at in range(first, end, _SAMSUNG_ENTRY_BYTES))
            yield range(found.start() - back, end)


def _afcp_blocks(trailer: Trailer) -> Iterator[tuple[int, int, ByteOrder]]:
    """Yield the positions of the header and the footer, and the byte order, of AFCP trailers."""
    for footer in trailer.matches(_AFCP):
        order: ByteOrder = "big" if footer[0].endswith(b"!") else "little"
        header = _reader(trailer, order).number(footer.end())
        if trailer.start <= header < footer.start() and trailer.data.startswith(footer[0], header):
            yield header, footer.start(), order


def _reader(trailer: Trailer, order: ByteOrder) -> Tiff:
    return Tiff(trailer.data, 0, len(trailer.data), order)

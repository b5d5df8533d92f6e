"""Gathering all the pointers of a file, and moving them when its first picture changes length."""

from collections.abc import Iterator
from typing import NamedTuple

from dcdt_cli.jpeg import tiff
from dcdt_cli.jpeg.image import Source
from dcdt_cli.jpeg.pointers import exif, mpf, trailers
from dcdt_cli.jpeg.pointers.model import Pointer, Trailer
from dcdt_cli.jpeg.segments import APP1, APP2, END_OF_IMAGE, HEADER_BYTES, Segment

_MOST_SEGMENTS = 4  # of each kind
_PREVIEW_HEADER_BYTES = 32  # Sony points at a header of its own, which the picture follows.


class Edit(NamedTuple):
    """New bytes for positions `start:end` of a file."""

    start: int
    end: int
    replacement: bytes


def edits_after(source: Source, edits: list[Edit]) -> list[Edit]:
    """Return the further edits that keep every pointer right once `edits` are made."""
    growths = [(e.end, len(e.replacement) - (e.end - e.start)) for e in edits]

    def shift(position: int) -> int:
        return sum(growth for end, growth in growths if end <= position)

    moves: list[Edit] = []
    for pointer in sorted(_pointers(source, Trailer(source.data, source.coded_end))):
        start, end = pointer.at, pointer.at + pointer.size
        if not moves or moves[-1].end <= start:  # Two readings of the same bytes count once.
            distance = shift(pointer.target) - shift(pointer.origin)
            moves.append(Edit(start, end, _moved(pointer, source.data[start:end], distance)))
    return moves


def unreachable_pictures(source: Source) -> list[range]:
    """List the pictures after the first that no known pointer or index leads to."""
    trailer = Trailer(source.data, source.coded_end)
    if not trailer.pictures:
        return []
    targets = {pointer.target for pointer in _pointers(source, trailer) if not pointer.is_length}
    xmp = _segments(source, APP1, trailers.XMP_SIGNATURE)
    parts = list(trailers.indexed_parts(xmp, trailer))
    return [
        picture
        for picture in trailer.pictures
        if targets.isdisjoint(range(picture.start - _PREVIEW_HEADER_BYTES, picture.start + 1))
        and not any(picture.start in part for part in parts)
    ]


def _pointers(source: Source, trailer: Trailer) -> Iterator[Pointer]:
    """Yield the pointers that can be rewritten without touching the picture or its headers."""
    for segment in _segments(source, APP2, mpf.SIGNATURE)[:1]:
        yield from _writable(mpf.find(segment, trailer), segment, trailer)
    if len(source.data) - trailer.start <= len(END_OF_IMAGE):
        return
    for segment in _segments(source, APP1, tiff.EXIF_SIGNATURE):
        yield from _writable(exif.find(segment, trailer), segment, trailer)
    for segment in _segments(source, APP1, trailers.XMP_SIGNATURE):
        yield from trailers.find_in_xmp(segment, trailer)
    yield from trailers.find(trailer)


def _segments(source: Source, marker: int, signature: bytes) -> list[Segment]:
    found = [s for s in source.layout.segments if s.holds(source.data, marker, signature)]
    return found[:_MOST_SEGMENTS]


def _writable(pointers: Iterator[Pointer], segment: Segment, trailer: Trailer) -> Iterator[Pointer]:
    for pointer in pointers:
        start, end = pointer.at, pointer.at + pointer.size
        in_segment = segment.start + HEADER_BYTES <= start and end <= segment.end
        if in_segment or (start in trailer and end in trailer):
            yield pointer


def _moved(pointer: Pointer, old: bytes, distance: int) -> bytes:
    """Add `distance` to a number. One that would no longer fit in its bytes stays as it was."""
    if pointer.encoding == "decimal":
        digits = b"%0*d" % (pointer.size, int(old) + distance)
        return digits if len(digits) == pointer.size else old
    value = int.from_bytes(old, pointer.encoding) + distance
    return value.to_bytes(pointer.size, pointer.encoding) if 0 <= value < 2**32 else old

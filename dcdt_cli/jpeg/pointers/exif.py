"""The pointers in the standard EXIF directories."""

from collections.abc import Iterator

from dcdt_cli.jpeg import tiff
from dcdt_cli.jpeg.pointers import maker_notes
from dcdt_cli.jpeg.pointers.model import Pointer, Trailer
from dcdt_cli.jpeg.segments import HEADER_BYTES, Segment

_MAKE, _MAKER_NOTE = 0x010F, 0x927C
_STRIP_OFFSETS, _TILE_OFFSETS, _JPEG_OFFSET, _SUB_DIRECTORIES = 0x0111, 0x0144, 0x0201, 0x014A
_DATA_TAGS = (_STRIP_OFFSETS, _TILE_OFFSETS, _JPEG_OFFSET)
_DIRECTORY_TAGS = (
    tiff.EXIF_DIRECTORY,
    tiff.GPS_DIRECTORY,
    tiff.INTEROPERABILITY_DIRECTORY,
    _SUB_DIRECTORIES,
)
_MOST_DIRECTORIES = 32
_MOST_OFFSETS = 1024  # in one field


def find(segment: Segment, trailer: Trailer) -> Iterator[Pointer]:
    """Yield every offset in an EXIF segment, or in its maker note, that leads to the trailer.

    Values, pictures and whole directories can lie there, because a segment holds only 64 kB.
    """
    header = segment.start + HEADER_BYTES + tiff.EXIF_SIGNATURE_BYTES
    exif = tiff.open_at(trailer.data, header, len(trailer.data))
    if not exif:
        return
    make = b""
    for link, position in _directories(exif, segment, trailer):
        fields = exif.directory(position)
        offsets = [link, *(field.slot for field in fields.values() if field.is_indirect)]
        offsets += [at for tag in _DATA_TAGS for at in _offsets_in(fields.get(tag))]
        for at in offsets:
            if (target := header + exif.number(at)) in trailer:
                yield Pointer(at, exif.order, header, target)
        make = make or exif.content(fields.get(_MAKE), 32)
        note = fields.get(_MAKER_NOTE)
        if note and (note.start < segment.end or note.start in trailer):
            yield from maker_notes.find(exif, note, make, trailer)


def _directories(exif: tiff.Tiff, segment: Segment, trailer: Trailer) -> Iterator[tuple[int, int]]:
    """Yield the position of each directory's offset, and that of the directory."""
    links = [exif.origin + 4]
    visited: set[int] = set()
    for link in links:  # The list grows as directories are read.
        position = exif.origin + exif.number(link)
        is_there = exif.origin < position < segment.end or (
            position in trailer and exif.has_directory_at(position)
        )
        if is_there and position not in visited and len(visited) < _MOST_DIRECTORIES:
            visited.add(position)
            yield link, position
            fields = exif.directory(position)
            links += [at for tag in _DIRECTORY_TAGS for at in _offsets_in(fields.get(tag))]
            links.append(exif.link_to_next(position))


def _offsets_in(field: tiff.Field | None) -> range:
    """Return the positions of a field's values, if they are 32-bit offsets."""
    if not field or field.type not in (tiff.LONG, tiff.DIRECTORY):
        return range(0)
    return range(field.start, field.start + field.size, 4)[:_MOST_OFFSETS]

"""The pointers in a maker note, which is the EXIF field for a camera maker's own data.

Most notes are a signature and then a TIFF directory. They differ in which tags hold offsets, in
what the offsets count from, and in byte order, which need not be that of the EXIF around them.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from dcdt_cli.jpeg import tiff
from dcdt_cli.jpeg.pointers.model import Pointer, Trailer

_FILE = 0  # the origin of absolute offsets


class _Tags(NamedTuple):
    """The tags of a directory that hold offsets.

    Any field may also have its values in the trailer, as the previews of Sony (0x2001), Minolta
    (0x0081) and Casio (0x2000) do. Such a field is recognized without being listed here.
    """

    offsets: tuple[int, ...] = ()  # The value is an offset.
    absolute: tuple[int, ...] = ()  # The value is an offset from the start of the file.
    records: Mapping[int, int] = {}  # The value has an offset this many bytes in.
    from_note: tuple[int, ...] = ()  # The field's own offset counts from the start of the note.
    directories: Mapping[int, "_Tags"] = {}  # The value is a directory, or the offset of one.


class _Format(NamedTuple):
    """A kind of note, known by how it starts or else by the camera's make, in capitals."""

    signature: bytes
    directory: int  # how far into the note it is
    tags: _Tags = _Tags()
    origin: int | Literal["exif", "file"] = "exif"  # A number is a place in the note.
    make: bytes = b""


_PREVIEW_DIRECTORY = _Tags(offsets=(0x0201,))
_CANON = _Tags(absolute=(0x0083, 0x00D0), records={0x00B6: 20})
_LEICA = _Tags(from_note=(0x0300,))
_MINOLTA = _Tags(offsets=(0x0088,))
_NIKON = _Tags(directories={0x0011: _PREVIEW_DIRECTORY})
_OLYMPUS_MAIN = _Tags(
    offsets=(0x0088, 0x1036), absolute=(0x0F04,), directories={0x2020: _Tags(offsets=(0x0101,))}
)
_OLYMPUS = _OLYMPUS_MAIN._replace(directories={**_OLYMPUS_MAIN.directories, 0x4000: _OLYMPUS_MAIN})
_PENTAX = _CASIO = _Tags(offsets=(0x0004,))
_SAMSUNG = _Tags(directories={0x0035: _PREVIEW_DIRECTORY})
_SIGMA = _Tags(offsets=(0x001A, 0x001C))
_SONY = _Tags(records={0x2044: 0}, directories={0xB028: _MINOLTA})

_FORMATS = (
    _Format(rb"(OLYMP|EPSON|MINOL|CAMER|PREMI|AGFA )\0", 8, _OLYMPUS),
    _Format(rb"OLYMPUS\0", 12, _OLYMPUS, origin=0),
    _Format(rb"OM SYSTEM\0", 16, _OLYMPUS, origin=0),
    _Format(rb"SONY PI\0", 12, _OLYMPUS),
    _Format(rb"SONY (DSC|CAM|MOBILE)|\0\0SONY PIC\0|VHAB     \0", 12, _SONY),
    _Format(rb"AOC\0", 6, _PENTAX),
    _Format(rb"PENTAX \0", 10, _PENTAX, origin=0),
    _Format(rb"RICOH\0(II|MM)", 8, _PENTAX, origin=0),
    _Format(rb"S1\0{6}\x0c\0{3}", 12, _PENTAX, origin=0),
    _Format(rb"(QVC|DCI)\0", 6, _CASIO),
    _Format(rb"Nikon\0\x02", 18, _NIKON, origin=10),
    _Format(rb"(SIGMA|FOVEON)\0", 10, _SIGMA),
    _Format(rb"LEICA\0\x02\xff", 8, _LEICA, origin="file"),
    _Format(rb"LEICA(0|\0[\x01\x04-\x07\x10\x1a]\0)", 8, _LEICA, origin=0),
    _Format(rb"LEICA\0", 8, _LEICA),
    _Format(rb"LEICA CAMERA AG\0", 18),
    _Format(rb"Panasonic\0", 12),
    _Format(rb"FUJIFILM|GENERALE", 12, origin=0),
    _Format(rb"Apple iOS\0", 14, origin=0),
    _Format(rb"SANYO\0|(?i:Ricoh)", 8),
    _Format(b"", 0, _CANON, make=b"CANON"),
    _Format(b"", 0, _MINOLTA, make=b"(KONICA )?MINOLTA"),
    _Format(b"", 0, _NIKON, make=b"NIKON"),
    _Format(b"", 0, _PENTAX, make=b"ASAHI"),
    _Format(b"", 0, _SAMSUNG, make=b"SAMSUNG"),
    _Format(b"", 0, _SONY, make=b"SONY|HASSELBLAD"),
    _Format(b"", 0),
)

# Samsung's older notes have no directory: just this, a version, and an absolute offset.
_SAMSUNG_SIGNATURE, _SAMSUNG_OFFSET_AT = b"STMN", 8

_LONGEST_NOTE = 2**16
_LENGTH_WITHIN = 16  # how many bytes from an undocumented offset its length may be
_MOST_SEARCHES = 8


def find(exif: tiff.Tiff, note: tiff.Field, make: bytes, trailer: Trailer) -> list[Pointer]:
    """List the pointers into the trailer from the maker note of a camera of this `make`."""
    reader = _Note(exif, note, trailer)
    pointers = list(reader.documented(make.upper()))
    targets = {pointer.target for pointer in pointers}
    for picture in trailer.pictures[:_MOST_SEARCHES]:
        if picture.start not in targets:
            pointers += reader.undocumented(picture)
    return pointers


class _Note:
    """One maker note, and the trailer that it may point into."""

    def __init__(self, exif: tiff.Tiff, note: tiff.Field, trailer: Trailer) -> None:
        self.exif = exif
        self.start = note.start
        self.content = exif.content(note, _LONGEST_NOTE)
        self.trailer = trailer
        self.orders: tuple[tiff.ByteOrder, ...] = (
            exif.order,
            "big" if exif.order == "little" else "little",
        )
        self.usual_origins = (exif.origin, note.start, _FILE)

    def documented(self, make: bytes) -> Iterator[Pointer]:
        """Yield the pointers that the note's format is known to have."""
        if self.content.startswith(_SAMSUNG_SIGNATURE):
            reader = self.exif._replace(origin=_FILE)
            yield from self.pointer_at(self.start + _SAMSUNG_OFFSET_AT, reader)
            return
        kind = next(
            f for f in _FORMATS if re.match(f.signature, self.content) and re.match(f.make, make)
        )
        if isinstance(kind.origin, int):
            origin = self.start + kind.origin
        else:
            origin = self.exif.origin if kind.origin == "exif" else _FILE
        yield from self.in_directory(self.start + kind.directory, origin, kind.tags)

    def in_directory(self, position: int, origin: int, tags: _Tags) -> Iterator[Pointer]:
        """Yield the pointers of a directory, in whichever byte order it makes sense."""
        readers = (self.exif._replace(origin=origin, order=order) for order in self.orders)
        reader = next((r for r in readers if r.has_directory_at(position)), None)
        if not reader:
            return
        for tag, field in reader.directory(position).items():
            is_offset = field.size == 4 and field.type in (tiff.LONG, tiff.DIRECTORY)
            if tag in tags.from_note and field.is_indirect:
                yield from self.pointer_at(field.slot, reader._replace(origin=self.start))
            elif field.is_indirect or (is_offset and tag in tags.offsets):
                yield from self.pointer_at(field.slot, reader)
            elif is_offset and tag in tags.absolute:
                yield from self.pointer_at(field.slot, reader._replace(origin=_FILE))
            if tag in tags.records and field.size >= tags.records[tag] + 4:
                yield from self.pointer_at(field.start + tags.records[tag], reader)
            if tag in tags.directories:
                inner = origin + reader.number(field.slot)
                yield from self.in_directory(inner, origin, tags.directories[tag])

    def pointer_at(self, at: int, reader: tiff.Tiff) -> Iterator[Pointer]:
        """Yield the offset at `at`, if it leads to the trailer.

        Some models count from another origin than the rest of their make. One that leads exactly
        to a picture is believed.
        """
        offset = reader.number(at)
        origins = (reader.origin, *self.usual_origins)
        origin = next((o for o in origins if self.trailer.has_picture_at(o + offset)), origins[0])
        if offset and origin + offset in self.trailer:
            yield Pointer(at, reader.order, origin, origin + offset)

    def undocumented(self, picture: range) -> Iterator[Pointer]:
        """Search the note for a picture's offset, with its length close by to rule out chance."""
        lengths = (len(picture), len(self.trailer.data) - picture.start)
        for origin in (o for o in self.usual_origins if o < picture.start):
            for order in self.orders:
                at = self.content.find((picture.start - origin).to_bytes(4, order))
                nearby = self.content[max(at - _LENGTH_WITHIN, 0) : at + 4 + _LENGTH_WITHIN]
                if at >= 0 and any(length.to_bytes(4, order) in nearby for length in lengths):
                    yield Pointer(self.start + at, order, origin, picture.start)

"""Finding what a file's metadata gives away, and removing that metadata."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from dcdt_cli.jpeg import markers, segments, tiff
from dcdt_cli.jpeg.image import Image, Source
from dcdt_cli.jpeg.segments import APP0, APP1, APP2, APP11, APP14, DNL, METADATA, SOS, Segment

_ORIENTATION, _WHITE_POINT, _PRIMARIES, _YCBCR_COEFFICIENTS = 0x0112, 0x013E, 0x013F, 0x0211
_COLOUR_SPACE, _GAMMA, _INTEROPERABILITY_INDEX = 0xA001, 0xA500, 0x0001
_LATITUDE, _LONGITUDE = 0x0002, 0x0004
_SRGB, _ADOBE_RGB, _UNCALIBRATED = 1, 2, 0xFFFF

_EXIF = re.compile(rb"Exif\0.(?=II\*\0|MM\0\*)", re.DOTALL)
_MOST_EXIF_BLOCKS = 64
# Each pattern starts with plain text, which is what makes searching a long trailer fast.
_COORDINATES_AS_TEXT = [
    # XMP, such as exif:GPSLatitude="48,51.5N" or <drone-dji:GpsLongtitude>+2.29<.
    re.compile(
        rb"itude(?:(?<=Latitude)|(?<=Longitude)|(?<=Longtitude))"
        rb"""\s*+(?:=\s*+["']|>)\s*+[-+]?[0., ]*+[1-9]"""
    ),
    # The video of a motion photo, such as +48.8583+002.2945/.
    re.compile(rb"\xa9xyz.{4}[-+][-+0.]*+[1-9]", re.DOTALL),
]
# After the two boxes' lengths and types comes an identifier, which for C2PA starts with its name.
_C2PA = re.compile(rb"JP.{10}jumb(?:.{8})?.{4}jumdc2pa", re.DOTALL)

_JFIF_BYTES = 12  # up to the size of the thumbnail
_ADOBE_BYTES = 12

# A field to be written: its type, its count of values, and their bytes. Or else a directory.
_Fields = dict[int, "tuple[int, int, bytes] | _Fields"]


def has_location(image: Image) -> bool:
    """Tell whether the file holds GPS coordinates, in EXIF, XMP or a motion photo's video.

    Pictures and trailers after the first picture count too. Cameras that have no position write
    an empty GPS directory or zeros, which do not count.
    """
    data = image._source.data
    spans = list(_outside_scans(image._source))
    blocks = (
        tiff.open_at(data, found.end(), end)
        for start, end in spans
        for found in _EXIF.finditer(data, start, end)
    )
    if any(exif and _has_coordinates(exif) for exif in islice(blocks, _MOST_EXIF_BLOCKS)):
        return True
    return any(text.search(data, *span) for text in _COORDINATES_AS_TEXT for span in spans)


def is_signed(image: Image) -> bool:
    """Tell whether the file has C2PA content credentials, which any embedding invalidates."""
    source = image._source
    return any(
        segment.marker == APP11
        and _C2PA.match(source.data, segment.start + segments.HEADER_BYTES, segment.end)
        for segment in source.layout.segments
    )


def stripped(image: Image) -> Image:
    """Return the image with only the metadata that a viewer needs to show it correctly.

    That is the JFIF and Adobe segments, the ICC profile, and a minimal EXIF segment if there is
    an orientation or a colour space to state. The coefficients and their coding stay the same.
    """
    source = image._source
    data, layout = source.data, source.layout
    exif = next((s for s in layout.segments if s.holds(data, APP1, tiff.EXIF_SIGNATURE)), None)
    scans = zip(layout.scans, source.styles, strict=True)
    pieces = [segments.START_OF_IMAGE]
    for segment in layout.segments:
        if segment.marker == SOS:
            scan, style = next(scans)
            pieces.append(data[segment.start : scan.start + style.length])
        elif segment.start > layout.scans[-1].start:
            if segment.marker == DNL and segment.start == layout.scans[0].end:
                pieces.append(segments.pack(DNL, layout.frame.height.to_bytes(2)))
        elif segment == exif:
            pieces.append(_minimal_exif(data, segment))
        else:
            pieces.append(_needed_part(data, segment))
    bare = b"".join([*pieces, segments.END_OF_IMAGE])
    return replace(image, _source=source._replace(data=bare, layout=markers.parse(bare)))


def _outside_scans(source: Source) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each stretch of the file that is not coded picture data."""
    position = 0
    for scan, style in zip(source.layout.scans, source.styles, strict=True):
        yield position, scan.start
        position = scan.start + style.length
    yield position, len(source.data)


def _has_coordinates(exif: tiff.Tiff) -> bool:
    gps = exif.subdirectory(exif.directory(exif.first_position).get(tiff.GPS_DIRECTORY))
    for field in (gps.get(_LATITUDE), gps.get(_LONGITUDE)):
        # Degrees, minutes and seconds are each a fraction. All ones, like zero, means unknown.
        for start in range(field.start, field.start + min(field.size, 24), 8) if field else ():
            if 0 < exif.number(start) < 2**32 - 1 and exif.number(start + 4):
                return True
    return False


def _needed_part(data: bytes, segment: Segment) -> bytes:
    """Return as much of a segment as a viewer needs, which may be nothing."""
    if segment.marker not in METADATA or segment.holds(data, APP2, b"ICC_PROFILE\0"):
        return data[segment.start : segment.end]
    if segment.holds(data, APP0, b"JFIF\0"):
        no_thumbnail = bytes(2)
        return segments.pack(APP0, segment.body(data)[:_JFIF_BYTES] + no_thumbnail)
    if segment.holds(data, APP14, b"Adobe"):
        return segments.pack(APP14, segment.body(data)[:_ADOBE_BYTES])
    return b""


def _minimal_exif(data: bytes, segment: Segment) -> bytes:
    """Make an EXIF segment of the orientation and colour space, unless both are the default."""
    header = segment.start + segments.HEADER_BYTES + tiff.EXIF_SIGNATURE_BYTES
    exif = tiff.open_at(data, header, segment.end)
    if not exif:
        return b""
    main = exif.directory(exif.first_position)
    fields = _colour_fields(exif, main)
    orientation = exif.integer(main.get(_ORIENTATION))
    if orientation and 2 <= orientation <= 8:
        fields[_ORIENTATION] = (tiff.SHORT, 1, orientation.to_bytes(2))
    if not fields:
        return b""
    return segments.pack(APP1, b"Exif\0\0MM\0*\0\0\0\x08" + _directory(fields, 8))


def _colour_fields(exif: tiff.Tiff, main: dict[int, tiff.Field]) -> _Fields:
    """Copy the fields by which cameras state Adobe RGB without a profile (DCF 2.0).

    These are an "uncalibrated" colour space, the index R03, and the primaries and gamma. A few
    cameras use the colour space 2 instead.
    """
    details = exif.subdirectory(main.get(tiff.EXIF_DIRECTORY))
    space = exif.integer(details.get(_COLOUR_SPACE))
    interoperability = exif.subdirectory(details.get(tiff.INTEROPERABILITY_DIRECTORY))
    has_index = exif.content(interoperability.get(_INTEROPERABILITY_INDEX), 3) == b"R03"
    fields = _fractions(exif, main, {_WHITE_POINT: 2, _PRIMARIES: 6, _YCBCR_COEFFICIENTS: 3})
    if space == _SRGB or not (has_index or space == _ADOBE_RGB or _PRIMARIES in fields):
        return {}
    kept = _fractions(exif, details, {_GAMMA: 1})
    space = _ADOBE_RGB if space == _ADOBE_RGB else _UNCALIBRATED
    kept[_COLOUR_SPACE] = (tiff.SHORT, 1, space.to_bytes(2))
    if has_index:
        kept[tiff.INTEROPERABILITY_DIRECTORY] = {_INTEROPERABILITY_INDEX: (tiff.ASCII, 4, b"R03\0")}
    fields[tiff.EXIF_DIRECTORY] = kept
    return fields


def _fractions(
    exif: tiff.Tiff, directory: dict[int, tiff.Field], counts: dict[int, int]
) -> _Fields:
    """Copy the fields that hold as many fractions as `counts` gives for their tags."""
    fields: _Fields = {}
    for tag, count in counts.items():
        field = directory.get(tag)
        if field and field.type == tiff.RATIONAL and field.size == 8 * count:
            terms = (exif.number(field.start + 4 * i).to_bytes(4) for i in range(2 * count))
            fields[tag] = (tiff.RATIONAL, count, b"".join(terms))
    return fields


def _directory(fields: _Fields, offset: int) -> bytes:
    """Pack a big-endian directory that will lie at `offset`, followed by its longer values."""
    entries, values = len(fields).to_bytes(2), b""
    values_offset = offset + 2 + tiff.FIELD_BYTES * len(fields) + 4
    for tag, field in sorted(fields.items()):
        place = values_offset + len(values)
        if isinstance(field, dict):
            kind, count, content = tiff.LONG, 1, _directory(field, place)
        else:
            kind, count, content = field
        if len(content) > 4:
            values += content
            content = place.to_bytes(4)
        entries += struct.pack(">HHI4s", tag, kind, count, content)
    no_next_directory = bytes(4)
    return entries + no_next_directory + values

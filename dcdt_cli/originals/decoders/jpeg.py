"""JPEG, from our own reader's coefficients, so that no sample is ever rounded."""

from functools import partial

import numpy as np
from PIL.ExifTags import Base, Interop

from dcdt_cli.jpeg import dct, reader, tiff
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.jpeg.segments import APP0, APP1, APP2, APP14
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import Colours
from dcdt_cli.originals.picture import Channel, Picture, known_orientation, only_first
from dcdt_cli.support.arrays import Float32

_ADOBE_RGB, _UNCALIBRATED = 2, 0xFFFF  # values of EXIF's colour space
_MPF_ENTRIES, _MPF_ENTRY_BYTES = 0xB002, 16
_MPF_VIEW = 2  # the class of the pictures in a stereo pair, a panorama or a burst


def decode(data: bytes) -> Picture:
    """Decode any JPEG that dcdt reads."""
    image = reader.decode(data)
    components = image._source.layout.frame.components
    most_v = max(component.v for component in components)
    most_h = max(component.h for component in components)
    channels = tuple(
        Channel(partial(_window, plane), (component.v / most_v, component.h / most_h))
        for plane, component in zip(planes_of(image), components, strict=True)
    )
    notes = only_first(_count_views(image), "views")
    if len(channels) == 2:
        channels = channels[:1]
        notes += ("Two components make no known colours, so the first was taken as gray.",)
    orientation, is_adobe_rgb = _exif(image)
    colours = _colours(image, len(channels), is_adobe_rgb)
    notes += colours.notes
    return Picture(image.width, image.height, channels, colours, orientation, True, notes)


def _window(plane: Plane, rows: slice, columns: slice) -> Float32:
    top, left = rows.start // 8 * 8, columns.start // 8 * 8
    bottom, right = rows.stop + -rows.stop % 8, columns.stop + -columns.stop % 8
    blocks = dct.unrounded(Plane(plane.coefficients[top:bottom, left:right], plane.steps))
    samples = blocks[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
    samples = samples + np.float32(128)
    return np.clip(samples, 0, 255, out=samples)


def _segments(image: Image, marker: int, name: bytes) -> list[bytes]:
    """What follows `name` in each of the segments that begin with it."""
    data, segments = image._source.data, image._source.layout.segments
    return [s.body(data)[len(name) :] for s in segments if s.holds(data, marker, name)]


def _open_tiff(bodies: list[bytes], header: int) -> tiff.Tiff | None:
    return tiff.open_at(bodies[0], header, len(bodies[0])) if bodies else None


def _exif(image: Image) -> tuple[int, bool]:
    """The orientation, and whether a camera has marked the picture as Adobe RGB."""
    exif = _open_tiff(_segments(image, APP1, tiff.EXIF_SIGNATURE), 1)
    if not exif:
        return 1, False
    main = exif.directory(exif.first_position)
    details = exif.subdirectory(main.get(tiff.EXIF_DIRECTORY))
    interoperability = exif.subdirectory(details.get(tiff.INTEROPERABILITY_DIRECTORY))
    space = exif.integer(details.get(Base.ColorSpace))
    index = exif.content(interoperability.get(Interop.InteropIndex), 3)
    is_adobe_rgb = space == _ADOBE_RGB or (space == _UNCALIBRATED and index == b"R03")
    return known_orientation(exif.integer(main.get(Base.Orientation))), is_adobe_rgb


def _count_views(image: Image) -> int:
    """The pictures in a multi-picture file, without its previews and gain maps."""
    index = _open_tiff(_segments(image, APP2, b"MPF\0"), 0)
    entries = index.directory(index.first_position).get(_MPF_ENTRIES) if index else None
    if not index or not entries:
        return 1
    end = min(entries.start + entries.size, index.end)
    others = range(entries.start + _MPF_ENTRY_BYTES, end, _MPF_ENTRY_BYTES)
    return 1 + sum(index.number(entry) >> 16 & 0xFF == _MPF_VIEW for entry in others)


def _colours(image: Image, channels: int, is_adobe_rgb: bool) -> Colours:
    # Each part of a profile begins with its number and the count of parts.
    parts = sorted(_segments(image, APP2, b"ICC_PROFILE\0"), key=lambda part: part[:1])
    profile = b"".join(part[2:] for part in parts)
    if is_adobe_rgb and not profile and channels == 3:
        colours = colour.from_primaries(colour.ADOBE_PRIMARIES, colour.ADOBE_GAMMA)
    else:
        colours = profiles.from_profile(profile, channels)
    if channels == 1:
        return colours
    if not _is_ycbcr(image):
        return colours.after(_inverted) if channels == 4 else colours
    if channels == 4:
        colours = colours.after(_black_inverted)
    return colours.after(colour.from_ycbcr)


def _is_ycbcr(image: Image) -> bool:
    """Whether the first three components are luminance and chroma, by libjpeg's rules."""
    names = bytes(component.id for component in image._source.layout.frame.components)
    if len(names) == 3 and _segments(image, APP0, b"JFIF\0"):
        return True
    transforms = [body[6] for body in _segments(image, APP14, b"Adobe") if len(body) > 6]
    if transforms:
        return transforms[-1] != 0
    return len(names) == 3 and names != b"RGB"


def _inverted(samples: Float32) -> Float32:
    """Photoshop stores 255 for no ink, and viewers read every CMYK file that way."""
    return 255 - samples


def _black_inverted(samples: Float32) -> Float32:
    """In YCCK, undoing YCbCr gives the three colours as inks, but black is still inverted."""
    return np.concatenate([samples[:3], _inverted(samples[3:])])

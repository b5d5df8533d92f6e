"""JPEG, from our own reader's coefficients, so that no sample is ever rounded."""

import io
import struct
from functools import partial

import numpy as np
import PIL.Image
from PIL import TiffImagePlugin
from PIL.ExifTags import IFD, Base, Interop

from dcdt_cli.arrays import Float32
from dcdt_cli.jpeg import dct, reader
from dcdt_cli.jpeg.image import Image, Plane, planes_of
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import Colours
from dcdt_cli.originals.decoders.pillow import known_orientation
from dcdt_cli.originals.picture import Channel, Picture, only_first

_APP0, _APP1, _APP2, _APP14 = 0xE0, 0xE1, 0xE2, 0xEE
_MPF_ENTRIES = 0xB002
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
    data = image._source.data
    return [
        data[segment.start + 4 + len(name) : segment.end]
        for segment in image._source.layout.segments
        if segment.marker == marker and data.startswith(name, segment.start + 4, segment.end)
    ]


def _exif(image: Image) -> tuple[int, bool]:
    """The orientation, and whether a camera has marked the picture as Adobe RGB."""
    orientation, is_adobe_rgb = 1, False
    for body in _segments(image, _APP1, b"Exif\0\0")[:1]:
        exif = PIL.Image.Exif()
        try:
            exif.load(body)
            orientation = known_orientation(exif.get(Base.Orientation))
            if exif.get_ifd(IFD.Exif).get(Base.ColorSpace) == 0xFFFF:
                is_adobe_rgb = exif.get_ifd(IFD.Interop).get(Interop.InteropIndex) == "R03"
        except Exception:  # viewers show the picture whatever is wrong with its EXIF
            break
    return orientation, is_adobe_rgb


def _count_views(image: Image) -> int:
    """The pictures in a multi-picture file, without its previews and gain maps."""
    for body in _segments(image, _APP2, b"MPF\0")[:1]:
        try:
            index = TiffImagePlugin.ImageFileDirectory_v2(body[:8])
            file = io.BytesIO(body)
            file.seek(index.next)
            index.load(file)
            layout = "<I12x" if body.startswith(b"II") else ">I12x"
            kinds = [kind for (kind,) in struct.iter_unpack(layout, index[_MPF_ENTRIES])]
        except Exception:  # viewers show the first picture whatever is wrong with the index
            break
        return 1 + sum(kind >> 16 & 0xFF == _MPF_VIEW for kind in kinds[1:])
    return 1


def _colours(image: Image, channels: int, is_adobe_rgb: bool) -> Colours:
    # Each part of a profile begins with its number and the count of parts.
    parts = sorted(_segments(image, _APP2, b"ICC_PROFILE\0"), key=lambda part: part[:1])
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
    if len(names) == 3 and _segments(image, _APP0, b"JFIF\0"):
        return True
    transforms = [body[6] for body in _segments(image, _APP14, b"Adobe") if len(body) > 6]
    if transforms:
        return transforms[-1] != 0
    return len(names) == 3 and names != b"RGB"


def _inverted(samples: Float32) -> Float32:
    """Photoshop stores 255 for no ink, and viewers read every CMYK file that way."""
    return 255 - samples


def _black_inverted(samples: Float32) -> Float32:
    """In YCCK, undoing YCbCr gives the three colours as inks, but black is still inverted."""
    return np.concatenate([samples[:3], _inverted(samples[3:])])

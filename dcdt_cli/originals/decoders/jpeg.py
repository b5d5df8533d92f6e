"""JPEG, through Pillow where it can, and otherwise from our own reader's coefficients."""

import io
from functools import partial

import numpy as np
import PIL.Image
from PIL import JpegImagePlugin
from PIL.ExifTags import Base, Interop

from dcdt_cli.jpeg import markers, reader, tiff
from dcdt_cli.jpeg.image import Image
from dcdt_cli.jpeg.layout import Frame, Layout
from dcdt_cli.jpeg.segments import APP0, APP1, APP2, APP14
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import Colours
from dcdt_cli.originals.picture import (
    Picture,
    from_samples,
    in_srgb,
    known_orientation,
    only_first,
    window_of,
)
from dcdt_cli.support.arrays import Float32, UInt8
from dcdt_cli.support.threads import started

_MOST_PIXELS_A_BYTE = 64  # in a photo
_ADOBE_RGB, _UNCALIBRATED = 2, 0xFFFF  # values of EXIF's colour space
_MPF_ENTRIES, _MPF_ENTRY_BYTES = 0xB002, 16
_MPF_VIEW = 2  # the class of the pictures in a stereo pair, a panorama or a burst


def decode(data: bytes) -> Picture:
    """Decode any JPEG that dcdt reads."""
    layout = markers.parse(data)
    frame = layout.frame
    # Our reader decides whether the file is whole, because libjpeg makes up what is missing.
    checked = started(partial(reader.decode, data))
    if frame.width * frame.height > _MOST_PIXELS_A_BYTE * len(data):
        checked()  # A few damaged bytes must not make Pillow fill a huge picture.
    pixels = _by_pillow(_without_exif(data, layout), frame)
    image = checked()

    notes = only_first(_count_views(image), "views")
    channels = len(frame.components)
    if channels == 2:
        channels = 1
        notes += ("Two components make no known colours, so the first was taken as gray.",)
    orientation, is_adobe_rgb = _exif(image)
    colours = _colours(image, channels, is_adobe_rgb)
    if pixels is None:
        samples = np.dstack([_full_size(image, index) for index in range(channels)])
        colours = _from_components(image, channels, colours)
        return from_samples(samples, 255, colours, orientation=orientation, lossy=True, notes=notes)
    read = in_srgb(partial(window_of, pixels), colours)
    return Picture(*pixels.size, read, channels == 1, orientation, True, notes + colours.notes)


def _without_exif(data: bytes, layout: Layout) -> bytes:
    """Pillow reads the EXIF as it opens a file, and warns of any damage there."""
    pieces, position = [], 0
    for segment in layout.segments:
        if segment.marker == APP1:
            pieces.append(data[position : segment.start])
            position = segment.end
    return b"".join([*pieces, memoryview(data)[position:]]) if pieces else data


def _by_pillow(data: bytes, frame: Frame) -> PIL.Image.Image | None:
    """The gray or RGB pixels that Pillow decodes, if it does."""
    if len(frame.components) not in (1, 3):
        return None
    try:
        pixels = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
        if (*pixels.size, pixels.layers) != (frame.width, frame.height, len(frame.components)):
            return None
        # libjpeg can't pause for more data in the middle of an arithmetic scan.
        pixels.decodermaxblock = len(data)
        pixels.load()
    except MemoryError:
        raise
    except Exception:  # Pillow's parser raises errors of many types.
        return None
    return pixels


def _full_size(image: Image, index: int) -> UInt8:
    """One component, with a sample for every pixel."""
    components = image._source.layout.frame.components
    width = image.width * components[index].h / max(component.h for component in components)
    height = image.height * components[index].v / max(component.v for component in components)
    samples = PIL.Image.fromarray(image.pixels(index))
    size = image.width, image.height
    return np.asarray(samples.resize(size, PIL.Image.Resampling.BILINEAR, (0, 0, width, height)))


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
        return colour.from_primaries(colour.ADOBE_PRIMARIES, colour.ADOBE_GAMMA)
    return profiles.from_profile(profile, channels)


def _from_components(image: Image, channels: int, colours: Colours) -> Colours:
    """The same colours, for components that are not yet gray, RGB or inks."""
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

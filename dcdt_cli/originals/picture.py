"""A decoded picture, whatever its file's format."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import PIL.Image

from dcdt_cli.originals.colour import SRGB, Colours
from dcdt_cli.support.arrays import AnyArray, UInt8
from dcdt_cli.support.errors import ImageError

Reader = Callable[[slice, slice], PIL.Image.Image]
"""From rows and columns to those pixels of a picture."""


@dataclass(frozen=True)
class Picture:
    """A picture as its file stores it. It is read a window at a time, to spare memory."""

    width: int
    height: int
    read: Reader  # in 8 bits, as gray or sRGB
    is_gray: bool
    orientation: int  # as in EXIF: 1 is upright
    lossy: bool
    notes: tuple[str, ...]

    @property
    def upright_size(self) -> tuple[int, int]:
        """The width and height that a viewer shows."""
        return (self.height, self.width) if self.orientation > 4 else (self.width, self.height)


def from_samples(
    samples: AnyArray,
    top: float,
    colours: Colours = SRGB,
    *,
    orientation: int = 1,
    lossy: bool = False,
    notes: tuple[str, ...] = (),
) -> Picture:
    """The picture with these (height, width, channels) samples, which run from 0 to `top`."""
    height, width, count = samples.shape
    if not samples.size:
        raise ImageError("it has no pixels; export the picture again")
    if top == 255 and samples.dtype == np.uint8:
        read = in_srgb(lambda rows, columns: _image_of(samples[rows, columns]), colours)
    else:
        read = partial(_deep_window, samples, top, colours)
    return Picture(width, height, read, count == 1, orientation, lossy, notes + colours.notes)


def in_srgb(read: Reader, colours: Colours) -> Reader:
    """Convert 8-bit pixels as they are read. A profile is applied as a script would apply it."""
    if not colours.conversions:
        return read
    if apply_profile := _pillow_transform(colours.profile):
        return lambda rows, columns: apply_profile(read(rows, columns))
    return lambda rows, columns: _converted(array_of(read(rows, columns)), 255, colours)


def array_of(image: PIL.Image.Image) -> UInt8:
    """The (rows, columns, channels) samples of an 8-bit image."""
    return np.atleast_3d(np.asarray(image))


def window_of(image: PIL.Image.Image, rows: slice, columns: slice) -> PIL.Image.Image:
    """Crop an image. Pillow's own `crop` would hold the window to the program's limit on pixels."""
    window = PIL.Image.new(image.mode, (columns.stop - columns.start, rows.stop - rows.start), None)
    window.paste(image, (-columns.start, -rows.start))
    return window


def without_alpha(samples: AnyArray, top: float) -> AnyArray:
    """Take the alpha channel off gray or RGB samples that have one, or refuse them."""
    if samples.shape[2] not in (2, 4):
        return samples
    check_opaque(samples[..., -1], top)
    return samples[..., :-1]


def check_opaque(alpha: AnyArray, top: float) -> None:
    """Refuse a picture with a pixel that lets through an 8-bit level or more of what is behind."""
    if float(alpha.min()) * 255 <= 254 * top:
        raise ImageError(
            "it has transparent pixels, which JPEG can't keep; flatten it onto a background first"
        )


def known_orientation(value: object) -> int:
    """An orientation tag's value if it is one of the eight, or else 1."""
    return next((known for known in range(1, 9) if known == value), 1)


def only_first(count: int, parts: str) -> tuple[str, ...]:
    """The note for a file with `count` pages or frames, if it has several."""
    return (f"The file has {count} {parts}, and only the first was used.",) if count > 1 else ()


def _pillow_transform(profile: bytes) -> Callable[[PIL.Image.Image], PIL.Image.Image] | None:
    """From an RGB profile to sRGB, unless there is no profile or Pillow can't apply it."""
    if not profile:
        return None
    from PIL import ImageCms

    try:
        srgb = ImageCms.createProfile("sRGB")
        return ImageCms.buildTransform(io.BytesIO(profile), srgb, "RGB", "RGB").apply
    except (ImageCms.PyCMSError, ImportError):  # Pillow can be built without Little CMS.
        return None


def _deep_window(
    samples: AnyArray, top: float, colours: Colours, rows: slice, columns: slice
) -> PIL.Image.Image:
    return _converted(samples[rows, columns], top, colours)


def _converted(samples: AnyArray, top: float, colours: Colours) -> PIL.Image.Image:
    """Convert (rows, columns, channels) samples as floats, and round them once to 8 bits."""
    channels = np.moveaxis(samples, 2, 0).astype(np.float32, order="C")
    channels /= np.float32(top / 255)
    for convert in colours.conversions:
        channels = convert(np.clip(channels, 0, 255))
    rounded = np.rint(np.clip(channels, 0, 255)).astype(np.uint8)
    return _image_of(np.moveaxis(rounded, 0, 2))


def _image_of(samples: AnyArray) -> PIL.Image.Image:
    return PIL.Image.fromarray(samples[..., 0] if samples.shape[2] == 1 else samples)

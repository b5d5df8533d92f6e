"""A decoded picture, whatever its file's format."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli.originals.colour import SRGB, Colours
from dcdt_cli.support.arrays import AnyArray, Float32, UInt8
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.threads import spans


class Channel(NamedTuple):
    """One channel, which is read a window at a time so that it never lies in memory as floats."""

    read: Callable[[slice, slice], Float32]  # from rows and columns to samples of 0 to 255
    density: tuple[float, float] = (1, 1)  # samples a pixel, down and across


@dataclass(frozen=True)
class Picture:
    """A picture as its file stores it, and what it takes to show it."""

    width: int
    height: int
    channels: tuple[Channel, ...]
    colours: Colours
    orientation: int  # as in EXIF: 1 is upright
    lossy: bool
    notes: tuple[str, ...]
    pixels: UInt8 | None = None  # the whole picture, if it is exactly 8-bit sRGB

    @property
    def is_gray(self) -> bool:
        """Whether the JPEG needs no chroma."""
        return len(self.channels) == 1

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
    channels = tuple(Channel(partial(_window, samples[..., c], top)) for c in range(count))
    pixels = None if colours.conversions else _as_eight_bits(samples, top)
    notes += colours.notes
    return Picture(width, height, channels, colours, orientation, lossy, notes, pixels)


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


def _window(samples: AnyArray, top: float, rows: slice, columns: slice) -> Float32:
    window = samples[rows, columns].astype(np.float32, order="C")
    if top != 255:
        window /= np.float32(top / 255)
    return window


def _as_eight_bits(samples: AnyArray, top: float) -> UInt8 | None:
    """The samples in 8 bits, if that loses nothing."""
    if top == 255 and samples.dtype == np.uint8:
        return samples
    if samples.dtype.kind != "u":
        return None
    if 255 % top == 0:
        return samples.astype(np.uint8) * np.uint8(255 // top)
    if top == 65535 and not any((samples[rows] % 257).any() for rows in spans(len(samples), 64)):
        return samples.astype(np.uint8)  # both bytes of each sample are the same
    return None

"""What a sender knows of the original, and a receiver or a detector does not.

The *original* is the picture that dcdt was given to compress. The *precover* is that picture at
the moment before its DCT values were rounded to the cover's coefficients.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from dcdt_cli.jpeg.image import Image
from dcdt_cli.support.arrays import Float32, Int8

LIBJPEG_BIAS = 1 / 16
"""libjpeg rounds each DCT value to eighths, and then rounds halves of a step away from zero."""
ERROR_UNITS = 128
"""The units of a pixel's rounding error in one gray level."""


class Noise(NamedTuple):
    """What rounding to whole gray levels added to the luminance, before the DCT."""

    errors: Int8  # (H, W): for each pixel, in ERROR_UNITS
    deviations: Float32  # (H/8, W/8): of a block's DCT values; 0 unless its errors are as if random


class Precover(NamedTuple):
    """One plane before rounding. A cost function receives it as `context.precover`."""

    rounding_error: Float32  # (H, W): the unrounded coefficients less the rounded ones
    rounding_bias: float = 0.0  # what the encoder in effect added to each DCT value's magnitude
    noise: Noise | None = None  # if the samples were rounded here


class Original(NamedTuple):
    """The file that a cover was made from."""

    kind: str  # its format, as `formats.identify` names it
    lossy: bool  # whether it had been through lossy compression
    scale: float  # the cover's long side over the picture's; 1 if it was not scaled down
    notes: tuple[str, ...] = ()  # whole sentences on what the user should know of the conversion


@dataclass(frozen=True, eq=False, repr=False)
class FreshCover(Image):
    """An image whose compression dcdt has seen. Any image that is derived from it is plain."""

    _precovers: tuple[Precover, ...] = field(default=())
    _chroma: Callable[[int], Precover] | None = None  # Few embeddings need it, so it waits.
    _original: Original | None = None
    _original_file: bytes = b""  # for trying another size


def precover_of(image: Image, plane: int = 0) -> Precover | None:
    """The precover of a plane, if it is known."""
    if not isinstance(image, FreshCover):
        return None
    if plane < len(image._precovers):
        return image._precovers[plane]
    return image._chroma(plane - 1) if image._chroma else None


def original_of(image: Image) -> Original | None:
    """The file that dcdt made an image from, unless the image was read as it is."""
    return image._original if isinstance(image, FreshCover) else None

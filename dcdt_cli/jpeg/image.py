"""The image type: an immutable value."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import AnyArray, Float32, Int16, frozen
from dcdt_cli.errors import UsageError
from dcdt_cli.jpeg.markers import Layout
from dcdt_cli.jpeg.padding import Padding
from dcdt_cli.jpeg.quality import estimate_quality

LARGEST_COEFFICIENT = 1023


class Statistics(NamedTuple):
    """What one pass over a plane's coefficients finds."""

    nzac: int
    largest: int
    checksum: int


@dataclass(frozen=True, eq=False)
class Plane:
    """One component: quantized coefficients in tiled 8×8 blocks, and their 8×8 steps.

    `rounding_error` is known only for a plane compressed here: the unrounded coefficients less
    the rounded ones.
    """

    coefficients: Int16
    steps: Float32
    rounding_error: Float32 | None = None

    @cached_property
    def statistics(self) -> Statistics:
        """The count of non-zero AC coefficients, the largest magnitude, and a checksum."""
        return Statistics(*_kernels.statistics(self.coefficients))


class Habits(NamedTuple):
    """How the original encoder wrote one scan, which took the first `used` bytes of its data."""

    used: int
    pad_bit: int
    eob_limit: int
    irregular: bool
    symbol_counts: bytes


class Source(NamedTuple):
    """The file that an image came from, with all that is needed to write another like it."""

    data: bytes
    layout: Layout
    habits: list[Habits]
    padding: list[Padding]


class Origin(NamedTuple):
    """The picture that an image was compressed from, when dcdt compressed it."""

    kind: str  # the file's format, as `formats.identify` names it
    lossy: bool  # whether that file had been through lossy compression
    scale: float  # the image's long side over the picture's; 1 if it was not scaled down


@dataclass(frozen=True, eq=False)
class Image:
    """A JPEG as quantized DCT coefficients. Get one from `read`; it never changes."""

    _planes: tuple[Plane, ...] = field(repr=False)
    _source: Source = field(repr=False)
    _origin: Origin | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        size = f"{self.width}x{self.height}x{len(self._planes)}"
        return f"<dcdt Image {size}, quality {self.quality}>"

    @property
    def width(self) -> int:
        """Width in pixels."""
        return self._source.layout.frame.width

    @property
    def height(self) -> int:
        """Height in pixels."""
        return self._source.layout.frame.height

    @property
    def coefficients(self) -> tuple[Int16, ...]:
        """A read-only int16 plane a component, luminance first, with 8×8 blocks tiled."""
        return tuple(plane.coefficients for plane in self._planes)

    @property
    def quant_tables(self) -> tuple[AnyArray, ...]:
        """The 8×8 quantization steps of each component."""
        return tuple(plane.steps.astype(np.int32) for plane in self._planes)

    @cached_property
    def quality(self) -> int:
        """The libjpeg quality factor, 1 to 100, nearest to the luminance table."""
        return estimate_quality(self._planes[0].steps)

    @property
    def nzac(self) -> int:
        """The number of non-zero AC coefficients in the luminance plane."""
        return self._planes[0].statistics.nzac


def planes_of(image: Image, channels: str = "all") -> tuple[Plane, ...]:
    """The planes that `channels` selects: "luma" for the first, or "all"."""
    if not isinstance(image, Image):
        raise TypeError(f"expected an image from dcdt.read, not {type(image).__name__}")
    if channels not in ("luma", "all"):
        raise UsageError(f"channels must be 'luma' or 'all', not {channels!r}")
    return image._planes if channels == "all" else image._planes[:1]


def count_nzac(planes: Sequence[Plane]) -> int:
    """The number of non-zero AC coefficients, which payloads are relative to."""
    return sum(plane.statistics.nzac for plane in planes)


def count_changes(cover: Image, stego: Image) -> int:
    """The number of coefficients that differ."""
    pairs = zip(cover.coefficients, stego.coefficients, strict=True)
    return sum(int(np.count_nonzero(a != b)) for a, b in pairs if a is not b)


def with_coefficients(image: Image, arrays: Sequence[Int16]) -> Image:
    """The image with its first planes replaced by `arrays`, which it takes over."""
    changed = [Plane(frozen(a), p.steps) for a, p in zip(arrays, image._planes, strict=False)]
    kept = [Plane(p.coefficients, p.steps) for p in image._planes[len(changed) :]]
    return replace(image, _planes=(*changed, *kept))

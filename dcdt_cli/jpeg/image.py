"""The image type, which is an immutable value, and the parts that it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.coefficients import checked_planes
from dcdt_cli.jpeg.layout import Layout
from dcdt_cli.jpeg.padding import Padding
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.jpeg.quality import estimate_quality
from dcdt_cli.support.arrays import AnyArray, Int16, frozen
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.lazy import lazy


class ScanStyle(NamedTuple):
    """The choices that the original encoder made in one scan, where the standard allows several.

    The writer makes the same choices, so that a stego file looks like that encoder's work.
    """

    length: int  # bytes of coded data, not counting any stray bytes after it
    pad_bit: int  # the bit that fills the last byte before a marker
    eob_limit: int  # the most empty blocks that one end-of-block code may stand for
    irregular: bool  # whether it made a choice that the writer does not repeat
    symbol_counts: bytes  # how often it used each Huffman symbol, as (8, 256) uint32 by slot


class Source(NamedTuple):
    """The file that an image came from, with all that is needed to write another like it."""

    data: bytes
    layout: Layout
    styles: list[ScanStyle]  # one for each scan
    padding: list[Padding]  # one for each component

    @property
    def coded_end(self) -> int:
        """Where the last scan's coded data ends. The end marker and any trailer follow."""
        return self.layout.scans[-1].start + self.styles[-1].length


@dataclass(frozen=True, eq=False)
class Image:
    """A JPEG image, held as its quantized DCT coefficients.

    Get one from `read` or `from_coefficients`. It never changes: `embed` and `simulate` return a
    new one. It also keeps the file that it came from, so that `write` can reproduce everything but
    the coefficients.

    Attributes
    ----------
    width, height : int
        The size in pixels, before any EXIF orientation is applied.
    coefficients : tuple of (H, W) int16 arrays
        A read-only plane for each colour component, luminance first. Each 8×8 block of
        coefficients lies in the place of its pixels, with the DC coefficient (the block's mean)
        at its top left and the 63 AC coefficients after it. H and W are the component's height
        and width, rounded up to multiples of 8. Colour planes are often half the image's size.
    quant_tables : tuple of (8, 8) int32 arrays
        The quantization steps of each component. A coefficient times its step is a DCT value.
    quality : int
        The libjpeg quality factor, 1 to 100, whose table is nearest to the luminance table.
    nzac : int
        The number of non-zero AC coefficients in the luminance. Payloads are measured in bits per
        non-zero AC coefficient (bpnzAC).

    References
    ----------
    .. [1] ITU-T Recommendation T.81, "Digital compression and coding of continuous-tone still
           images", 1992, annex A.

    Examples
    --------
    >>> import dcdt_cli as dcdt
    >>> image = dcdt.read("cover.jpg")
    >>> image.width, image.height, image.quality
    (264, 200, 75)
    >>> [plane.shape for plane in image.coefficients]
    [(200, 264), (104, 136), (104, 136)]
    >>> image.quant_tables[0][0].tolist()
    [8, 6, 5, 8, 12, 20, 26, 31]
    """

    _planes: tuple[Plane, ...] = field(repr=False)
    _source: Source = field(repr=False)

    def __repr__(self) -> str:
        size = f"{self.width}x{self.height}x{len(self._planes)}"
        return f"<dcdt Image {size}, quality {self.quality}>"

    @property
    def width(self) -> int:
        """The width in pixels."""
        return self._source.layout.frame.width

    @property
    def height(self) -> int:
        """The height in pixels."""
        return self._source.layout.frame.height

    @property
    def coefficients(self) -> tuple[Int16, ...]:
        """A read-only int16 plane for each component, luminance first, with 8×8 blocks tiled."""
        return tuple(plane.coefficients for plane in self._planes)

    @property
    def quant_tables(self) -> tuple[AnyArray, ...]:
        """The 8×8 quantization steps of each component."""
        return tuple(plane.steps.astype(np.int32) for plane in self._planes)

    @lazy
    def quality(self) -> int:
        """The libjpeg quality factor, 1 to 100, nearest to the luminance table."""
        return estimate_quality(self._planes[0].steps)

    @property
    def nzac(self) -> int:
        """The number of non-zero AC coefficients in the luminance plane."""
        return self._planes[0].statistics.nzac

    def pixels(self, channel: int = 0, *, rounded: bool = True) -> AnyArray:
        """Decode one plane.

        Parameters
        ----------
        channel : int, optional
            0 for the luminance, 1 for Cb and 2 for Cr. A subsampled plane stays at its own size.
        rounded : bool, optional
            Whether to round and clip the pixels as libjpeg does. Detectors prefer them unrounded.

        Returns
        -------
        (height, width) ndarray
            uint8 if rounded, and otherwise float32 on the same scale.

        Examples
        --------
        >>> import dcdt_cli as dcdt
        >>> image = dcdt.read("cover.jpg")
        >>> image.pixels().shape, image.pixels(1, rounded=False).shape
        ((200, 264), (100, 132))
        """
        if channel not in range(len(self._planes)):
            raise UsageError(
                f"the channel must be from 0 to {len(self._planes) - 1}, not {channel}"
            )
        plane = self._planes[channel]
        whole = dct.decoded(plane).astype(np.uint8) if rounded else dct.unrounded(plane) + 128
        height, width = self._source.layout.frame.samples(channel)
        return np.ascontiguousarray(whole[:height, :width])

    def with_coefficients(self, coefficients: Any) -> "Image":
        """Make an image like this one, with its structure and metadata, but other coefficients.

        Parameters
        ----------
        coefficients : array or list of arrays
            The luminance's, or those of the first planes. Each is tiled, or has the shape (rows,
            columns, 8, 8). They are copied.

        Returns
        -------
        Image

        Raises
        ------
        UsageError
            If a shape differs from this image's, or a JPEG can't hold a value.

        Examples
        --------
        >>> import dcdt_cli as dcdt
        >>> image = dcdt.read("cover.jpg")
        >>> image.with_coefficients(0 * image.coefficients[0]).nzac
        0
        """
        planes = checked_planes(coefficients)
        given, own = ([plane.shape for plane in some] for some in (planes, self.coefficients))
        if given != own[: len(given)]:
            raise UsageError(f"the planes have the shapes {given}, but this image has {own}")
        return with_coefficients(self, planes)


def planes_of(image: Image, channels: str = "all") -> tuple[Plane, ...]:
    """Return the planes that `channels` selects: "luma" for the first, or "all"."""
    if not isinstance(image, Image):
        raise TypeError(f"expected an image from dcdt.read, not {type(image).__name__}")
    if channels not in ("luma", "all"):
        raise UsageError(f"channels must be 'luma' or 'all', not {channels!r}")
    return image._planes if channels == "all" else image._planes[:1]


def count_nzac(planes: Sequence[Plane]) -> int:
    """Count the non-zero AC coefficients, which payloads are relative to."""
    return sum(plane.statistics.nzac for plane in planes)


def count_changes(cover: Image, stego: Image) -> int:
    """Count the coefficients that differ between two images."""
    pairs = zip(cover.coefficients, stego.coefficients, strict=True)
    return sum(int(np.count_nonzero(a != b)) for a, b in pairs if a is not b)


def with_coefficients(image: Image, arrays: Sequence[Int16]) -> Image:
    """Return the image with its first planes replaced by `arrays`, which become read-only."""
    coefficients = [*map(frozen, arrays), *image.coefficients[len(arrays) :]]
    pairs = zip(coefficients, image._planes, strict=False)
    return Image(tuple(Plane(new, old.steps, old.locked) for new, old in pairs), image._source)

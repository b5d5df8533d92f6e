"""Compressing pixels once, as libjpeg does, and keeping the rounding errors."""

import contextlib
import io
from collections.abc import Iterable

import numpy as np
import PIL.Image

from dcdt_cli.jpeg import dct, reader, writer
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals import colour, quiet
from dcdt_cli.originals.precover import FreshCover, Precover
from dcdt_cli.support.arrays import AnyArray, Float32, UInt8, frozen
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.limits import LIBJPEG_LARGEST_SIDE
from dcdt_cli.support.threads import spans

_BAND = 128  # rows, which must make whole MCUs
# libjpeg rounds each DCT value to eighths, and then rounds halves of a step away from zero.
LIBJPEG_BIAS = 1 / 16

# libjpeg's 16-bit fixed-point conversion from RGB: three weights and an offset for Y, Cb and Cr.
_YCBCR = (
    (19595, 38470, 7471, 32768),
    (-11059, -21709, 32768, (128 << 16) + 32767),
    (32768, -27439, -5329, (128 << 16) + 32767),
)


def from_pixels(pixels: UInt8, quality: int) -> FreshCover:
    """Have libjpeg compress (height, width, channels) pixels, gray or RGB, with its defaults."""
    picture = PIL.Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    image = reader.decode(_jpeg(picture, quality=quality))
    del picture
    bands = (_libjpeg_samples(pixels[rows]) for rows in spans(len(pixels), _BAND))
    return _with_errors(image, _unrounded(bands, planes_of(image)), LIBJPEG_BIAS)


def from_bands(
    bands: Iterable[Float32], size: tuple[int, int], gray: bool, quality: int
) -> FreshCover:
    """Compress the floats of `scaling.bands` into the kind of file that libjpeg writes.

    libjpeg takes only whole numbers. So it compresses a blank picture of the same size, and our
    coefficients replace that file's.
    """
    blank = reader.decode(_jpeg(PIL.Image.new("L" if gray else "RGB", size), quality=quality))
    exact = _unrounded(map(_exact_samples, bands), planes_of(blank))
    data = writer.encode(with_coefficients(blank, [_rounded(plane) for plane in exact]))
    del blank
    return _with_errors(reader.decode(data), exact)


def recompress(pixels: UInt8, steps: AnyArray) -> Plane:
    """Compress gray pixels with the given 8×8 steps."""
    table = np.minimum(steps, 32767).astype(int).ravel().tolist()
    # libjpeg prints a caution about steps that are too large for a baseline file.
    with quiet.no_stderr() if max(table) > 255 else contextlib.nullcontext():
        data = _jpeg(PIL.Image.fromarray(pixels), qtables=[table])
    return planes_of(reader.decode(data))[0]


def _jpeg(picture: PIL.Image.Image, **options: object) -> bytes:
    if max(picture.size) > LIBJPEG_LARGEST_SIDE:
        raise ImageError(
            f"libjpeg can't compress a side of over {LIBJPEG_LARGEST_SIDE} pixels; "
            "make the picture smaller"
        )
    out = io.BytesIO()
    picture.save(out, "JPEG", **options)
    return out.getvalue()


def _libjpeg_samples(pixels: UInt8) -> list[AnyArray]:
    """The samples that libjpeg transforms: gray, or YCbCr with chroma halved both ways."""
    if pixels.shape[2] == 1:
        return [pixels[..., 0]]
    red, green, blue = np.moveaxis(pixels, 2, 0).astype(np.int32, order="C")
    luma, *chroma = ((r * red + g * green + b * blue + offset) >> 16 for r, g, b, offset in _YCBCR)
    sums = [_sums_of_four(plane) for plane in chroma]
    bias = 1 + np.arange(sums[0].shape[1], dtype=np.int32) % 2
    return [luma, *((plane + bias) >> 2 for plane in sums)]


def _exact_samples(band: Float32) -> list[AnyArray]:
    """What `_libjpeg_samples` would give if it never rounded."""
    if len(band) == 1:
        return [band[0]]
    luma, *chroma = colour.to_ycbcr(band)
    return [luma, *(_sums_of_four(plane) / 4 for plane in chroma)]


def _sums_of_four(samples: AnyArray) -> AnyArray:
    """Add up each 2×2 square, after repeating the edges as libjpeg does."""
    x = np.pad(samples, ((0, len(samples) % 2), (0, -samples.shape[1] % 16)), "edge")
    return np.asarray(x[::2, ::2] + x[::2, 1::2] + x[1::2, ::2] + x[1::2, 1::2])


def _unrounded(bands: Iterable[list[AnyArray]], planes: tuple[Plane, ...]) -> list[Float32]:
    """The DCT of the samples in `bands`, in the shapes and the steps of `planes`."""
    exact = [np.empty(plane.coefficients.shape, np.float32) for plane in planes]
    done = [0] * len(planes)
    for band in bands:
        for index, samples in enumerate(band):
            rows, columns = samples.shape
            padded = np.pad(samples, ((0, -rows % 8), (0, -columns % 8)), "edge")
            centred = padded.astype(np.float32) - 128
            target = slice(done[index], done[index] + len(padded))
            exact[index][target] = dct.in_steps(centred, planes[index].steps)
            done[index] = target.stop
    return exact


def _rounded(exact: Float32) -> AnyArray:
    """Round halves away from zero, as libjpeg does."""
    rounded = np.copysign(np.float32(0.5), exact)
    rounded += exact
    return rounded.astype(np.int16)


def _with_errors(image: Image, exact: list[Float32], bias: float = 0.0) -> FreshCover:
    """The image with its rounding errors, which take over the memory of `exact`."""
    for values, coefficients in zip(exact, image.coefficients, strict=True):
        values -= coefficients
    precovers = tuple(Precover(frozen(error), bias) for error in exact)
    return FreshCover(planes_of(image), image._source, precovers)

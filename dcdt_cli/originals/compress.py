"""Having libjpeg compress pixels once, and keeping the rounding errors."""

import io
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import PIL.Image

from dcdt_cli.jpeg import dct, reader
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals import noise
from dcdt_cli.originals.picture import window_of
from dcdt_cli.originals.precover import LIBJPEG_BIAS, FreshCover, Precover
from dcdt_cli.support.arrays import AnyArray, Float32, Int8, UInt8, frozen
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.limits import LIBJPEG_LARGEST_SIDE
from dcdt_cli.support.threads import spans, started

_BAND = 128  # rows, which must make whole MCUs

# libjpeg's 16-bit fixed-point conversion from RGB: three weights and an offset for Cb and for Cr.
_CHROMA = (
    (-11059, -21709, 32768, (128 << 16) + 32767),
    (32768, -27439, -5329, (128 << 16) + 32767),
)


def from_pixels(
    pixels: PIL.Image.Image, errors: Int8 | None, quality: int, threads: int
) -> FreshCover:
    """Have libjpeg compress gray or RGB pixels with its defaults. Scaling left any `errors`."""
    find_noise = partial(noise.of_pixels, pixels, errors)
    found = started(find_noise) if threads > 1 else find_noise
    image = reader.decode(_jpeg(pixels, quality=quality))
    luma, *chroma = planes_of(image)
    # Pillow's gray is libjpeg's luminance, to the bit.
    error = _rounding_error(_bands(pixels, lambda band: np.asarray(band.convert("L"))), luma)
    precover = Precover(error, LIBJPEG_BIAS, found())
    later = partial(_chroma_precover, pixels, chroma) if chroma else None
    return FreshCover(planes_of(image), image._source, (precover,), later)


def recompress(pixels: UInt8, steps: AnyArray) -> Plane:
    """Compress gray pixels with the given 8×8 steps."""
    table = np.minimum(steps, 32767).astype(int).ravel().tolist()
    # Of a sequential file, libjpeg would print a caution that such steps are not baseline.
    data = _jpeg(PIL.Image.fromarray(pixels), qtables=[table], progressive=max(table) > 255)
    return planes_of(reader.decode(data))[0]


def check_size(size: tuple[int, int]) -> None:
    """Refuse a size that libjpeg can't write."""
    if max(size) > LIBJPEG_LARGEST_SIDE:
        raise ImageError(
            f"libjpeg can't compress a side of over {LIBJPEG_LARGEST_SIDE} pixels; "
            "make the picture smaller"
        )


def _jpeg(picture: PIL.Image.Image, **options: object) -> bytes:
    check_size(picture.size)
    out = io.BytesIO()
    out.name = "cover.jpg"  # Given a format instead, Pillow would import four more of them.
    picture.save(out, None, **options)
    return out.getvalue()


def _bands(
    pixels: PIL.Image.Image, samples_of: Callable[[PIL.Image.Image], AnyArray]
) -> Iterable[AnyArray]:
    for rows in spans(pixels.height, _BAND):
        yield samples_of(window_of(pixels, rows, slice(0, pixels.width)))


def _chroma_precover(pixels: PIL.Image.Image, planes: list[Plane], index: int) -> Precover:
    bands = _bands(pixels, partial(_chroma_samples, index))
    return Precover(_rounding_error(bands, planes[index]), LIBJPEG_BIAS)


def _chroma_samples(index: int, band: PIL.Image.Image) -> AnyArray:
    """Cb or Cr as libjpeg transforms it: halved both ways, after its edges are repeated."""
    *weights, offset = _CHROMA[index]
    full = (np.asarray(band) @ np.array(weights, np.int32) + offset) >> 16
    x = np.pad(full, ((0, len(full) % 2), (0, -full.shape[1] % 16)), "edge")
    sums = x[::2, ::2] + x[::2, 1::2] + x[1::2, ::2] + x[1::2, 1::2]
    return np.asarray((sums + 1 + np.arange(sums.shape[1]) % 2) >> 2)


def _rounding_error(bands: Iterable[AnyArray], plane: Plane) -> Float32:
    """The DCT of the samples in `bands`, in steps, less the plane's coefficients."""
    error = np.empty(plane.coefficients.shape, np.float32)
    done = 0
    for samples in bands:
        padded = np.pad(samples, [(0, -side % 8) for side in samples.shape], "edge")
        rows = slice(done, done + len(padded))
        exact = dct.in_steps(np.subtract(padded, 128, dtype=np.float32), plane.steps)
        np.subtract(exact, plane.coefficients[rows], out=error[rows])
        done = rows.stop
    return frozen(error)

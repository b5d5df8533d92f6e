"""Compressing pixels once, as libjpeg does, and keeping the rounding errors."""

import contextlib
import io
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import PIL.Image
from PIL import ImageOps, PngImagePlugin, PpmImagePlugin, TiffImagePlugin

from dcdt_cli.arrays import AnyArray, UInt8, frozen
from dcdt_cli.errors import ImageError
from dcdt_cli.jpeg import dct, markers, reader
from dcdt_cli.jpeg.image import Image, Plane, planes_of
from dcdt_cli.limits import LIBJPEG_LARGEST_SIDE

_STDERR_LOCK = threading.Lock()
# Opening through these skips Pillow's pixel limit, which is global and lower than ours.
_OPENERS: dict[str, Callable[[io.BytesIO], PIL.Image.Image]] = {
    "PNG": PngImagePlugin.PngImageFile,
    "TIFF": TiffImagePlugin.TiffImageFile,
    "PGM": PpmImagePlugin.PpmImageFile,
    "PPM": PpmImagePlugin.PpmImageFile,
}
# libjpeg's 16-bit fixed-point conversion from RGB: three weights and an offset for Y, Cb and Cr.
_YCBCR = (
    (19595, 38470, 7471, 32768),
    (-11059, -21709, 32768, (128 << 16) + 32767),
    (32768, -27439, -5329, (128 << 16) + 32767),
)


def compress_file(data: bytes, kind: str, quality: int) -> Image:
    """Compress a PNG, TIFF, PGM or PPM file with libjpeg's defaults."""
    pixels = _pixels(data, kind)
    image = reader.decode(_jpeg(pixels, quality=quality))
    planes = map(_with_errors, planes_of(image), _samples(pixels))
    return replace(image, _planes=tuple(planes))


def recompress(pixels: UInt8, steps: AnyArray) -> Plane:
    """Compress gray pixels with the given 8×8 steps."""
    table = np.minimum(steps, 32767).astype(int).ravel().tolist()
    return planes_of(reader.decode(_jpeg(pixels, qtables=[table])))[0]


def _jpeg(pixels: UInt8, **options: object) -> bytes:
    if max(pixels.shape) > LIBJPEG_LARGEST_SIDE:
        raise ImageError(f"libjpeg can't compress a side of over {LIBJPEG_LARGEST_SIDE} pixels")
    out = io.BytesIO()
    PIL.Image.fromarray(pixels).save(out, "JPEG", **options)
    return out.getvalue()


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """libtiff prints its complaints itself, beside the exception that Pillow raises."""
    with _STDERR_LOCK, open(os.devnull, "wb") as nowhere:
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _pixels(data: bytes, kind: str) -> UInt8:
    try:
        with warnings.catch_warnings(action="ignore"):
            picture = _OPENERS[kind](io.BytesIO(data))
            markers.check_size(*picture.size)
            with _silenced() if kind == "TIFF" else contextlib.nullcontext():
                picture.load()
            ImageOps.exif_transpose(picture, in_place=True)  # the JPEG will have no such tag
    except (ImageError, MemoryError):
        raise
    except Exception as error:  # Pillow's parsers raise errors of many types
        raise ImageError(f"damaged or unsupported {kind}: {error}") from None
    if picture.mode.startswith("I;16") or (picture.mode == "I" and kind != "TIFF"):
        return np.asarray(np.round(np.asarray(picture) / 257), np.uint8)
    if picture.mode not in ("1", "L", "LA", "P", "PA", "RGB", "RGBA", "RGBX"):
        raise ImageError(
            f"{kind} in mode {picture.mode} is not supported, only gray and RGB of 8 or 16 bits"
        )
    gray = picture.mode in ("1", "L", "LA")
    if picture.has_transparency_data:
        picture = picture.convert("RGBA")
        if np.asarray(picture.getchannel("A")).min() < 255:
            raise ImageError("it has transparent pixels, which JPEG can't keep; flatten it first")
    return np.asarray(picture.convert("L" if gray else "RGB"))


def _samples(pixels: UInt8) -> list[AnyArray]:
    """The samples that libjpeg transforms: gray, or YCbCr with chroma halved both ways."""
    if pixels.ndim == 2:
        return [pixels]
    luma, *chroma = (
        sum((pixels[..., c] * np.int32(weights[c]) for c in range(3)), np.int32(weights[3])) >> 16
        for weights in _YCBCR
    )
    return [np.asarray(luma), *(_halved(np.asarray(plane)) for plane in chroma)]


def _halved(samples: AnyArray) -> AnyArray:
    x = np.pad(samples, ((0, len(samples) % 2), (0, -samples.shape[1] % 16)), "edge")
    bias = 1 + np.arange(x.shape[1] // 2, dtype=np.int32) % 2
    return np.asarray((x[::2, ::2] + x[::2, 1::2] + x[1::2, ::2] + x[1::2, 1::2] + bias) >> 2)


def _with_errors(plane: Plane, samples: AnyArray) -> Plane:
    extra = np.subtract(plane.coefficients.shape, samples.shape)
    centred = np.pad(samples, ((0, extra[0]), (0, extra[1])), "edge").astype(np.float32) - 128
    error = dct.in_steps(centred, plane.steps)
    error -= plane.coefficients
    # libjpeg's integer DCT now and then rounds the other way than the exact one would.
    return replace(plane, rounding_error=frozen(np.clip(error, -0.5, 0.5, out=error)))

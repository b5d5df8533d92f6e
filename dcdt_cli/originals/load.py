"""Opening any cover: a JPEG as it is, or any picture compressed afresh."""

from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING

from dcdt_cli.jpeg import formats, reader
from dcdt_cli.jpeg.image import Image
from dcdt_cli.originals.precover import FreshCover, Original
from dcdt_cli.support.defaults import RESIZE_QUALITY
from dcdt_cli.support.errors import ImageError, UsageError
from dcdt_cli.support.limits import MAX_PIXELS

if TYPE_CHECKING:
    from dcdt_cli.originals.picture import Picture


def load(
    data: bytes,
    quality: int | None = None,
    hint: str = "",
    *,
    resize: int | None = None,
    threads: int = 1,
) -> Image:
    """Decode a file to a cover.

    With neither `quality` nor `resize`, the file must be a JPEG, and is read as it is. `hint`
    then ends the error for a picture in another format.

    With either, the file may be in any of `formats.PICTURES`. It is turned upright, converted to
    sRGB, scaled down until its long side is at most `resize` pixels, and compressed once. The
    result is a `FreshCover`, whose file is the one that Pillow makes by those steps.
    """
    kind = formats.identify(data)
    if quality is None and resize is None:
        if hint and kind != "JPEG" and kind in formats.PICTURES:
            raise ImageError(f"this is {kind}, not JPEG; {hint}")
        if hint and kind == "RAW":
            raise _not_a_picture(data, kind)
        return reader.decode(data, threads)
    check_options(quality, resize)
    if kind is None or kind not in formats.PICTURES:
        raise _not_a_picture(data, kind)
    # This and `compressed` import Pillow, which reading a JPEG as it is does not need.
    from dcdt_cli.originals import decoders

    return compressed(decoders.decode(data, kind), kind, quality, resize, threads, data)


def resized_again(cover: Image, resize: int, threads: int) -> Image | None:
    """A cover like this one at another size, if it was made from a file."""
    data = cover._original_file if isinstance(cover, FreshCover) else b""
    return load(data, cover.quality, resize=resize, threads=threads) if data else None


def check_options(quality: int | None, resize: int | None) -> None:
    """Refuse a quality or a long side that is out of range."""
    if quality is not None and quality not in range(1, 101):
        raise UsageError(f"the quality must be a whole number from 1 to 100, not {quality!r}")
    if resize is not None and not (isinstance(resize, Integral) and resize >= 1):
        raise UsageError(f"the size must be a whole number of pixels, 1 or more, not {resize!r}")


def compressed(
    picture: "Picture",
    kind: str,
    quality: int | None,
    resize: int | None,
    threads: int = 1,
    data: bytes = b"",
) -> Image:
    """Make a cover from a decoded picture, whose file had the format `kind` and held `data`."""
    from dcdt_cli.originals import compress, scaling

    size = scaling.fitted(picture.upright_size, int(resize or MAX_PIXELS))
    compress.check_size(size)
    scale = max(size) / max(picture.upright_size)
    original = Original(kind, picture.lossy, scale, picture.notes)
    pixels, errors = scaling.scaled(picture, size, threads)
    del picture
    image = compress.from_pixels(pixels, errors, int(quality or RESIZE_QUALITY), threads)
    return replace(image, _original=original, _original_file=data)


def _not_a_picture(data: bytes, kind: str | None) -> ImageError:
    if not data:
        return ImageError("the file is empty")
    if kind == "RAW":
        return ImageError(
            "this is camera RAW, which holds sensor data and not a finished picture; "
            "develop it in a photo editor, and export it as TIFF or PNG"
        )
    cause = f"this is {kind}, which dcdt can't decode" if kind else "not a picture that dcdt knows"
    *others, last = formats.PICTURES
    return ImageError(f"{cause}; save the picture as {', '.join(others)} or {last}")

"""What apps do to a photo, as far as Pillow can do it. A sender tries each before it writes."""

import io
from collections.abc import Callable

import numpy as np
import PIL.Image
from PIL.Image import Resampling

from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes.arrival import Arrival, decode
from dcdt_cli.originals.scaling import fitted

Channel = Callable[[PIL.Image.Image], bytes]
"""From the pixels of the file that is sent to the file that arrives."""

_SCALED_SIDE = 1000
# mozjpeg at quality 80 has these steps in every plane. Pillow can't copy its choice of values.
_MOZJPEG_80 = np.array(
    [
        [6, 6, 6, 7, 10, 15, 22, 34],
        [6, 7, 8, 11, 14, 16, 21, 30],
        [6, 8, 10, 12, 17, 25, 36, 54],
        [7, 11, 12, 16, 21, 30, 42, 62],
        [10, 14, 17, 21, 28, 38, 52, 76],
        [15, 16, 25, 30, 38, 50, 68, 95],
        [22, 21, 36, 42, 52, 68, 90, 124],
        [34, 30, 54, 62, 76, 95, 124, 167],
    ]
)


def pixels_of(image: Image) -> PIL.Image.Image:
    """What an app sees of an image."""
    return _decoded(writer.encode(image))


def through(channel: Channel, pixels: PIL.Image.Image) -> Arrival:
    """What arrives."""
    return Arrival(decode(channel(pixels)))


def saved_twice(first: int, second: int) -> Channel:
    """libjpeg at one quality, and then at another."""
    return lambda pixels: _saved(_decoded(_saved(pixels, quality=first)), quality=second)


def as_mozjpeg(pixels: PIL.Image.Image) -> bytes:
    """mozjpeg's steps at quality 80, and then libjpeg at 70."""
    return as_jpeg(_decoded(_saved(pixels, qtables=[_MOZJPEG_80.ravel().tolist()])))


def as_jpeg(pixels: PIL.Image.Image) -> bytes:
    """libjpeg at quality 70."""
    return _saved(pixels, quality=70)


def as_webp(pixels: PIL.Image.Image) -> bytes:
    """WebP at quality 80."""
    return _saved(pixels, "WEBP", quality=80)


def scaled(resampling: Resampling, save: Channel) -> Channel:
    """Scaling down to 1000 pixels, and then a save."""
    return lambda pixels: save(pixels.resize(fitted(pixels.size, _SCALED_SIDE), resampling))


def _saved(pixels: PIL.Image.Image, kind: str = "JPEG", **options: object) -> bytes:
    file = io.BytesIO()
    pixels.save(file, kind, **options)
    return file.getvalue()


def _decoded(data: bytes) -> PIL.Image.Image:
    return PIL.Image.open(io.BytesIO(data)).convert("RGB")

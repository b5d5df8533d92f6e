"""What the formats that Pillow decodes have in common."""

import numpy as np
import PIL.Image

from dcdt_cli.originals.picture import without_alpha
from dcdt_cli.support.arrays import UInt8
from dcdt_cli.support.threads import spans

_BAND_PIXELS = 1 << 20


def samples_of(image: PIL.Image.Image) -> UInt8:
    """The (height, width, channels) samples of an opaque 8-bit image, gray or RGB."""
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    if image.has_transparency_data:
        return without_alpha(_array(image, mode + "A"), 255)
    return _array(image, mode)


def _array(image: PIL.Image.Image, mode: str) -> UInt8:
    """Convert and copy by bands, since doing it at once takes three more copies of the image."""
    samples = np.empty((image.height, image.width, len(mode)), np.uint8)
    for rows in spans(image.height, max(1, _BAND_PIXELS // image.width)):
        band = image.crop((0, rows.start, image.width, rows.stop)).convert(mode)
        samples[rows] = np.atleast_3d(np.asarray(band))
    return samples

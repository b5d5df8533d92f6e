"""AVIF, through libavif."""

import io
import struct

import imagecodecs
import numpy as np
from PIL import AvifImagePlugin

from dcdt_cli.jpeg import markers
from dcdt_cli.originals.decoders import heif, pillow
from dcdt_cli.originals.decoders.boxes import Box
from dcdt_cli.originals.picture import Picture, from_samples, only_first, without_alpha
from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.errors import ImageError

_TWELVE_BITS = 0x20
# The matrices of ITU-T H.273 that libavif can't undo, or can't at every depth and range.
_RARE_MATRICES = {
    **dict.fromkeys((8, 16, 17), "YCgCo"),
    **dict.fromkeys((10, 13), "constant luminance"),
    11: "YDzDx",
    14: "ICtCp",
    15: "IPT",
}


def decode(data: bytes) -> Picture:
    """Decode an AVIF, or the first frame of an animated one."""
    description = heif.describe(data)
    properties = description.properties
    try:
        samples = np.atleast_3d(_first_frame(data, description.is_animation))
    except RuntimeError:
        if (matrix := description.signal.matrix) in _RARE_MATRICES:
            raise ImageError(
                f"its colours are coded as {_RARE_MATRICES[matrix]}, which dcdt can't decode; "
                "save it as PNG"
            ) from None
        raise
    top = 255 if samples.dtype == np.uint8 else 2 ** _depth(properties) - 1
    for name, body in properties:
        samples = _transformed(samples, name, body)
    samples = without_alpha(samples, top)
    colours = description.colours(samples.shape[2])
    notes = only_first(description.frames, "frames")
    return from_samples(samples, top, colours, lossy=True, notes=notes)


def _first_frame(data: bytes, is_animation: bool) -> AnyArray:
    """The samples as they are stored, not yet cropped or turned."""
    if not is_animation:
        return imagecodecs.avif_decode(data)
    # Asked for the first frame of several, imagecodecs writes past its buffer. Pillow is safe,
    # though it gives only 8 bits.
    image = AvifImagePlugin.AvifImageFile(io.BytesIO(data))
    markers.check_size(*image.size)
    return pillow.samples_of(image)


def _depth(properties: list[Box]) -> int:
    """The bits of a sample in a file that has more than 8."""
    configuration = dict(properties)[b"av1C"]
    return 12 if configuration[2] & _TWELVE_BITS else 10


def _transformed(samples: AnyArray, name: bytes, body: memoryview) -> AnyArray:
    """Apply a property that crops, turns or mirrors. In AVIF, these replace EXIF's orientation."""
    if name == b"clap":
        terms = struct.unpack_from(">IIIIiIiI", body)
        width, height, across, down = (n / d for n, d in zip(terms[::2], terms[1::2], strict=True))
        # The offsets lead from the centre of the picture to the centre of the part that is kept.
        left = max(0, int((samples.shape[1] - width) / 2 + across))
        top = max(0, int((samples.shape[0] - height) / 2 + down))
        return samples[top : top + round(height), left : left + round(width)]
    if name == b"irot":
        return np.rot90(samples, body[0] & 3)
    if name == b"imir":
        return np.flip(samples, body[0] & 1)
    return samples

"""BMP."""

import io
import struct

import numpy as np
from PIL import BmpImagePlugin

from dcdt_cli.jpeg import markers
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import SRGB, Colours
from dcdt_cli.originals.decoders import pillow
from dcdt_cli.originals.picture import Picture, check_opaque, from_samples
from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.errors import ImageError

_HEADER = 14  # where the picture's header starts, after the file's
_MASKS, _MASKS_WITH_ALPHA = 3, 6  # two of the codings
_RUN_LENGTHS, _END_OF_RUNS = (1, 2), b"\0\1"
_OTHER_CODINGS = {4: "JPEG", 5: "PNG"}
_OLDEST_BYTES, _WINDOWS_BYTES, _VERSION_4_BYTES, _VERSION_5_BYTES = 12, 40, 108, 124  # of headers
_CALIBRATED, _EMBEDDED, _LINKED = bytes(4), b"DEBM", b"KNIL"


def decode(data: bytes) -> Picture:
    """Decode a BMP."""
    header = data[_HEADER : _HEADER + int.from_bytes(data[_HEADER : _HEADER + 4], "little")]
    _check_whole(data, header)
    has_masks = len(header) >= _WINDOWS_BYTES and header[16] in (_MASKS, _MASKS_WITH_ALPHA)
    if has_masks and header[14] in (16, 32):
        samples = _by_masks(data, header)
    else:
        samples = _by_pillow(data, header)
    colours = _colours(data, header, samples.shape[2])
    return from_samples(samples, np.iinfo(samples.dtype).max, colours)


def _check_whole(data: bytes, header: bytes) -> None:
    """Refuse a file that is too large or cut short. A program can tell Pillow to take either."""
    if len(data) <= _HEADER + max(len(header), _OLDEST_BYTES):
        raise ValueError("it ends early")
    if len(header) == _OLDEST_BYTES:
        (width, height, bits), coding, size = struct.unpack_from("<4xHH2xH", header), 0, 0
    else:
        width, height, bits, coding, size = struct.unpack_from("<4xIi2xHII", header)
    markers.check_size(width, abs(height))
    if coding in _OTHER_CODINGS:
        raise ImageError(
            f"BMP with a {_OTHER_CODINGS[coding]} inside is not supported; save it again as PNG"
        )
    if coding not in _RUN_LENGTHS:  # The last row needs no padding.
        size = (width * bits + 31) // 32 * 4 * (abs(height) - 1) + (width * bits + 7) // 8
    elif data.endswith(_END_OF_RUNS):
        return
    if int.from_bytes(data[10:_HEADER], "little") + size > len(data):
        raise ValueError("it ends early")


def _by_masks(data: bytes, header: bytes) -> AnyArray:
    """Read pixels whose channels take the bits that the file chooses. Pillow knows few choices."""
    width, height, bits, coding = struct.unpack_from("<4xIi2xHI", header)
    (start,) = struct.unpack_from("<I", data, 10)
    row_bytes = (width * bits + 31) // 32 * 4
    pixels: AnyArray = np.ndarray(
        (abs(height), width), f"<u{bits // 8}", data, start, (row_bytes, bits // 8)
    )
    if height > 0:
        pixels = pixels[::-1]
    *masks, alpha = struct.unpack_from("<4I", data, _HEADER + _WINDOWS_BYTES)
    has_alpha = coding == _MASKS_WITH_ALPHA or len(header) >= _WINDOWS_BYTES + 16
    # Many programs leave alpha at zero throughout, and viewers show those files as opaque.
    if has_alpha and (opacity := pixels & np.uint32(alpha)).any():
        check_opaque(opacity, alpha)
    if not all(masks):
        raise ValueError("one of its colours has no bits")
    dtype = np.uint16 if max(mask.bit_count() for mask in masks) > 8 else np.uint8
    samples = np.empty((*pixels.shape, 3), dtype)
    for channel, mask in enumerate(masks):
        values = (pixels & np.uint32(mask)).astype(np.float32)
        values *= np.iinfo(dtype).max / mask
        samples[..., channel] = np.rint(values, out=values)
    return samples


def _by_pillow(data: bytes, header: bytes) -> AnyArray:
    image = BmpImagePlugin.BmpImageFile(io.BytesIO(data))
    if image.mode in ("1", "L"):
        return pillow.samples_of(_with_palette(data, header).convert("L"))
    return pillow.samples_of(image)


def _with_palette(data: bytes, header: bytes) -> BmpImagePlugin.BmpImageFile:
    """Open a file whose palette is gray as one with a palette.

    Pillow drops such a palette, and then misreads the pixels unless they have 1 bit for two grays
    or 8 bits for more. So the first gray, which is black, gets a trace of blue. That is too faint
    to survive the conversion back to gray.
    """
    palette = _HEADER + len(header)
    return BmpImagePlugin.BmpImageFile(io.BytesIO(data[:palette] + b"\1" + data[palette + 1 :]))


def _colours(data: bytes, header: bytes, channels: int) -> Colours:
    if len(header) < _VERSION_4_BYTES:
        return SRGB
    kind, primaries = header[56:60], header[60:96]
    if kind == _EMBEDDED and len(header) >= _VERSION_5_BYTES:
        start, size = struct.unpack_from("<II", header, 112)
        return profiles.from_profile(data[_HEADER + start : _HEADER + start + size], channels)
    if kind == _LINKED:
        return colour.unapplied("The file's colour profile lies in another file")
    if kind == _CALIBRATED and any(primaries):
        return colour.unapplied("The file's own primary colours are not supported in BMP")
    return SRGB

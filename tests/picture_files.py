"""Picture files made at test time, and what their covers look like."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from samples import jpeg, photo, to_bytes

from dcdt_cli.originals.load import load
from dcdt_cli.originals.precover import original_of
from dcdt_cli.support.errors import ImageError

RGB = photo(40, 56, colour=True, top=100, left=170)
GRAY = np.ascontiguousarray(RGB[..., 1])
SRGB_XY = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
SWAPPED_XY = (0.15, 0.06, 0.30, 0.60, 0.64, 0.33)  # red and blue change places
P3_XY = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
# Linear Display P3 to linear sRGB.
P3_TO_SRGB = np.array([[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]])


def linear(values):
    unit = values / 255
    return np.where(unit > 0.04045, ((unit + 0.055) / 1.055) ** 2.4, unit / 12.92)


def srgb(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def deepened(pixels, bits):
    """8-bit samples at another depth."""
    top = 2**bits - 1
    return np.round(pixels * (top / 255)).astype(np.min_scalar_type(top))


def profile(xy):
    """An RGB profile with these primaries, and sRGB's curve and white."""
    return imagecodecs.cms_profile(
        "rgb",
        whitepoint=(0.3127, 0.3290, 1),
        primaries=np.column_stack([np.reshape(xy, (3, 2)), np.ones(3)]).ravel().tolist(),
        transferfunction=linear(np.linspace(0, 255, 1024)).astype(np.float32),
    )


def saved(image, kind, **options):
    out = io.BytesIO()
    image.save(out, kind, **options)
    return out.getvalue()


def with_chunks(data, **chunks):
    """A PNG with more chunks after its header."""
    added = b""
    for name, body in chunks.items():
        named = name.encode() + body
        added += len(body).to_bytes(4) + named + zlib.crc32(named).to_bytes(4)
    return data[:33] + added + data[33:]


def png(samples, **chunks):
    return with_chunks(bytes(imagecodecs.png_encode(np.ascontiguousarray(samples))), **chunks)


def tiff(samples, **options):
    out = io.BytesIO()
    tifffile.imwrite(out, samples, metadata=None, **options)
    return out.getvalue()


def bare_tiff(body, tags, shape=RGB.shape):
    """A TIFF of one strip, with any tags. Each is a number or a list of numbers."""
    height, width, channels = (*shape, 1)[:3]
    tags = {256: width, 257: height, 258: 8, 273: 8, 277: channels, 279: len(body), **tags}
    body += bytes(len(body) % 2)
    values_at = 8 + len(body) + 2 + 12 * len(tags) + 4
    entries = values = b""
    for tag, value in sorted(tags.items()):
        numbers = np.atleast_1d(value)
        kind, content = 3, numbers.astype("<u2").tobytes()
        if len(content) > 4:
            content, values = struct.pack("<I", values_at + len(values)), values + content
        entries += struct.pack("<HHI4s", tag, kind, len(numbers), content)
    directory = struct.pack("<H", len(tags)) + entries + bytes(4) + values
    return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory


def packed(samples, bits):
    """Samples of `bits` each, with every row padded to whole bytes."""
    digits = samples.reshape(len(samples), -1, 1) >> np.arange(bits)[::-1] & 1
    return np.packbits(digits.reshape(len(samples), -1), axis=1).tobytes()


def pixels_of(data):
    return np.asarray(PIL.Image.open(io.BytesIO(data)).convert("RGB"), float)


def assert_shows(data, expected, within=0.7):
    """Check that the file's cover looks like libjpeg's of `expected`, and give its origin."""
    image = load(data, 100)
    ours = pixels_of(to_bytes(image))
    theirs = pixels_of(jpeg(np.round(expected).astype(np.uint8), quality=100))
    assert ours.shape == theirs.shape
    assert abs(ours - theirs).mean() < within
    return original_of(image)


def assert_refused(data, cause):
    """Check for one line that gives the cause and then advice."""
    with pytest.raises(ImageError, match=cause) as caught:
        load(data, 90)
    assert "; " in str(caught.value)
    assert "\n" not in str(caught.value)

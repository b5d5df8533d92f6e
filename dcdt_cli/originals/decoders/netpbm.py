"""PGM and PPM, binary or plain, at their full depth, which Pillow keeps only for gray."""

import re

import numpy as np

from dcdt_cli.jpeg import markers
from dcdt_cli.originals.picture import Picture, from_samples
from dcdt_cli.support.arrays import AnyArray

_COMMENT = rb"#[^\r\n]*+"
_NUMBER = rb"(?:\s|" + _COMMENT + rb")++(\d{1,10})"
_HEADER = re.compile(rb"P([2356])" + 3 * _NUMBER + rb"(?:" + _COMMENT + rb")?\s")
_ANOTHER = re.compile(rb"\s*+P[1-6]\s")


def decode(data: bytes) -> Picture:
    """Decode the first picture in the file."""
    header = _HEADER.match(data)
    if not header:
        raise ValueError("its header is invalid")
    variant, width, height, top = map(int, header.groups())
    markers.check_size(width, height)
    if not 0 < top < 65536:
        raise ValueError(f"its largest value, {top}, is not from 1 to 65535")
    channels = 3 if variant in (3, 6) else 1
    read = _plain if variant < 5 else _binary
    samples, more = read(data, header.end(), width * height * channels, top)
    if len(samples) < width * height * channels:
        raise ValueError("it ends early")
    samples = np.minimum(samples, top).astype(np.min_scalar_type(top), copy=False)
    if top < 255:  # viewers show fewer levels as the nearest of 8 bits
        levels = np.rint(np.arange(top + 1) / top * 255).astype(np.uint8)
        samples, top = levels[samples], 255
    notes = ("The file has several pictures, and only the first was used.",) if more else ()
    return from_samples(samples.reshape(height, width, channels), top, notes=notes)


def _binary(data: bytes, start: int, count: int, top: int) -> tuple[AnyArray, bool]:
    """Up to `count` samples, and whether another picture follows them."""
    dtype = np.dtype(">u2" if top > 255 else "u1")
    samples = np.frombuffer(data, dtype, min(count, (len(data) - start) // dtype.itemsize), start)
    return samples, bool(_ANOTHER.match(data, start + samples.nbytes))


def _plain(data: bytes, start: int, count: int, top: int) -> tuple[AnyArray, bool]:
    """The same, for samples that are written as decimal numbers."""
    text = re.sub(_COMMENT, b"", data[start:])
    other = re.search(rb"[^\d\s]", text)
    end = other.start() if other else len(text)
    samples = np.fromstring(text[:end].strip(), np.uint32, sep=" ")[:count]
    if samples.max(initial=0) > top:
        raise ValueError(f"it has a sample above its largest value, {top}")
    return samples, bool(_ANOTHER.match(text, end))

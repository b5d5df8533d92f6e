"""From the bytes of a JPEG file to an image."""

import re

import numpy as np

from dcdt_cli import _scan
from dcdt_cli.arrays import Float32, Int16, frozen
from dcdt_cli.jpeg import markers, padding, script
from dcdt_cli.jpeg.image import Image, Plane, ScanStyle, Source
from dcdt_cli.jpeg.layout import Scan
from dcdt_cli.jpeg.refusals import damaged, truncated

_LEGAL_TAIL = re.compile(rb"(?:\xff[\xd0-\xd7]?)*+")  # fill bytes and spare restart markers


def decode(data: bytes) -> Image:
    """Decode a JPEG to its coefficients, or raise ImageError."""
    layout = markers.parse(data)
    frame = layout.frame
    rows, columns = frame.mcus
    whole = [np.zeros((8 * rows * c.v, 8 * columns * c.h), np.int16) for c in frame.components]
    tables = [table.spec for table in layout.tables]
    styles = [_decode_scan(data, scan, whole, tables) for scan in layout.scans]

    planes, paddings = [], []
    for index, component in enumerate(frame.components):
        visible, pad = padding.split(whole.pop(0), frame.blocks(index), component.h)
        locked = script.locked_modes(layout.lowest_bits[index])
        planes.append(Plane(frozen(visible), steps_of(layout.quant[index]), locked=locked))
        paddings.append(pad)
    return Image(tuple(planes), Source(data, layout, styles, paddings))


def steps_of(zigzag: tuple[int, ...]) -> Float32:
    """A quantization table as 8×8 steps."""
    steps = np.empty(64, np.float32)
    steps[script.ZIGZAG] = zigzag
    # A step of 0 is illegal, but occurs. It would make changes look free.
    return frozen(np.maximum(steps, 1).reshape(8, 8))


def _decode_scan(data: bytes, scan: Scan, planes: list[Int16], tables: list[bytes]) -> ScanStyle:
    try:
        style = ScanStyle(
            *_scan.decode(scan, planes, tables, memoryview(data)[scan.start : scan.end])
        )
    except EOFError:
        raise truncated("the image data ends early") from None
    except ValueError as error:
        raise damaged(f"{error} in the image data") from None
    tail = data[scan.start + style.length : scan.end]
    if _LEGAL_TAIL.fullmatch(tail):
        return style
    # Cameras leave zeros or a few stray bytes here. Decoders warn of them, so they are not kept.
    if len(tail.rstrip(b"\0\xff")) > (16 if style.irregular else 2):
        raise damaged("there is more image data than the frame holds")
    return style._replace(length=scan.end - scan.start, irregular=True)

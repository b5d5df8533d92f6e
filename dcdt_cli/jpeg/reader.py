"""From the bytes of a JPEG file to an image.

A file is accepted if it has coded data for its whole picture, whatever else surrounds that data.
JPEG has no checksum, so the checks here are the few signs by which missing data can be told.
"""

import re

import numpy as np

from dcdt_cli import _scan
from dcdt_cli.jpeg import bands, markers, padding, script
from dcdt_cli.jpeg.image import Image, ScanStyle, Source
from dcdt_cli.jpeg.layout import Layout, Scan
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.jpeg.pointers.model import Trailer
from dcdt_cli.jpeg.pointers.trailers import samsung_parts
from dcdt_cli.jpeg.refusals import damaged, truncated
from dcdt_cli.support.arrays import Float32, Int16, frozen

_LEGAL_TAIL = re.compile(rb"(?:\xff[\xd0-\xd7]?)*+")  # fill bytes and spare restart markers
_MOST_JUNK_BYTES = 16  # that a webcam leaves after a scan, in place of padding
_ZEROS = bytes(8)
_ARITHMETIC_LOOKAHEAD = 4  # the bytes that a decoder may read past a whole scan


def decode(data: bytes, threads: int = 1) -> Image:
    """Decode a JPEG to its coefficients, or raise ImageError."""
    layout = markers.parse(data)
    frame = layout.frame
    rows, columns = frame.mcus
    whole = [np.zeros((8 * rows * c.v, 8 * columns * c.h), np.int16) for c in frame.components]
    styles = _decode_scans(data, layout, whole, threads)

    planes, paddings = [], []
    for index, component in enumerate(frame.components):
        visible, pad = padding.split(whole.pop(0), frame.blocks(index), component.h)
        locked = script.locked_modes(layout.lowest_bits[index])
        planes.append(Plane(frozen(visible), steps_of(layout.quant[index]), locked=locked))
        paddings.append(pad)
    return Image(tuple(planes), Source(data, layout, styles, paddings))


def steps_of(zigzag: tuple[int, ...]) -> Float32:
    """Arrange a quantization table, given in zigzag order, as 8×8 steps."""
    steps = np.empty(64, np.float32)
    steps[script.ZIGZAG] = zigzag
    # A step of 0 is illegal, but occurs. It would make changes look free.
    return frozen(np.maximum(steps, 1).reshape(8, 8))


def _decode_scans(
    data: bytes, layout: Layout, planes: list[Int16], threads: int
) -> list[ScanStyle]:
    tables = [table.spec for table in layout.tables]
    ended = layout.scans if layout.has_end_marker else layout.scans[:-1]
    styles = [
        bands.decode(data, scan, planes, tables, threads)
        or _decode_ended_scan(data, scan, planes, tables)
        for scan in ended
    ]
    if not layout.has_end_marker:
        styles.append(_decode_unended_scan(data, layout.scans[-1], planes, tables))
    return styles


def _decode_ended_scan(
    data: bytes, scan: Scan, planes: list[Int16], tables: list[bytes]
) -> ScanStyle:
    """Decode a scan that a marker ends, perhaps after some stray bytes."""
    style, ends_mid_code, _ = _decode_scan(data, scan, planes, tables)
    tail = data[scan.start + style.length : scan.end]
    # After damage, a decoder can lose its place and run out of blocks in the middle of the data.
    if ends_mid_code and not _LEGAL_TAIL.fullmatch(tail) and _is_more_than_junk(tail):
        raise damaged("there is more image data than the frame holds")
    if scan.arithmetic and not _LEGAL_TAIL.fullmatch(tail):
        # An arithmetic decoder reads ahead, so these bytes could change what we write before them.
        return style._replace(length=scan.end - scan.start, irregular=True)
    return style


def _decode_unended_scan(
    data: bytes, scan: Scan, planes: list[Int16], tables: list[bytes]
) -> ScanStyle:
    """Decode the last scan of a file with no end marker.

    The file may have been cut short, and what follows the cut must not pass for picture data.
    """
    parts = samsung_parts(Trailer(data, scan.start))
    starts = [part.start for part in parts if part.start > scan.start]
    scan = scan._replace(end=min([scan.end, *starts]))
    style, ends_mid_code, zeros_needed = _decode_scan(data, scan, planes, tables)
    end = scan.start + style.length
    # An unfinished download is often filled out with zeros, which decode as well as any bytes.
    in_zeros = data.startswith(2 * _ZEROS, max(end - len(_ZEROS), 0))
    in_trailer = ends_mid_code and _is_more_than_junk(data[end : scan.end])
    if in_zeros or in_trailer or zeros_needed > _ARITHMETIC_LOOKAHEAD:
        raise truncated("the image data ends early")
    if scan.arithmetic and end < scan.end:  # It has read ahead into the trailer.
        coded = _scan.encode(scan, planes, tables, style.pad_bit, style.eob_limit)
        return style._replace(length=min(len(coded), style.length))
    return style


def _decode_scan(
    data: bytes, scan: Scan, planes: list[Int16], tables: list[bytes]
) -> tuple[ScanStyle, bool, int]:
    """Add a scan's bits to `planes`.

    Also return whether its last byte ends in something other than padding, and how many zero bytes
    an arithmetic decoder had to assume after the data.
    """
    coded = memoryview(data)[scan.start : scan.end]
    try:
        style, ends_mid_code, zeros_needed = _scan.decode(scan, planes, tables, coded)
    except EOFError:
        raise truncated("the image data ends early") from None
    except ValueError as error:
        raise damaged(f"{error} in the image data") from None
    return ScanStyle(*style), ends_mid_code, zeros_needed


def _is_more_than_junk(tail: bytes) -> bool:
    return len(tail.rstrip(b"\0\xff")) > _MOST_JUNK_BYTES

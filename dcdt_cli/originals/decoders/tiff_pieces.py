"""Checking the strips or tiles of a TIFF page before a library decodes them.

The libraries fill what is missing with black or gray, each version in its own way, and they let
the header of a compressed piece choose how much memory to take.
"""

import math
from collections.abc import Callable
from functools import partial

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, TIFF, TiffPage

from dcdt_cli.jpeg import markers
from dcdt_cli.originals.decoders import stream_sizes

BYTE_STREAMS = {
    COMPRESSION.NONE,
    COMPRESSION.LZW,
    COMPRESSION.PACKBITS,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.PIXTIFF,
    COMPRESSION.LZMA,
    COMPRESSION.ZSTD,
    COMPRESSION.ZSTD_DEPRECATED,
}
_PICTURE_STREAMS: dict[int, Callable[[bytes], stream_sizes.Size]] = {
    **dict.fromkeys((7, 33007, 34892), stream_sizes.jpeg),
    **dict.fromkeys((33003, 33004, 33005, 34712), stream_sizes.jpeg_2000),
    **dict.fromkeys((50002, 52546), stream_sizes.jpeg_xl),
    **dict.fromkeys((22610, 34934), stream_sizes.jpeg_xr),
    **dict.fromkeys((34927, 50001), stream_sizes.webp),
    34933: stream_sizes.png,
}
CHECKED = {*BYTE_STREAMS, *_PICTURE_STREAMS, COMPRESSION.LERC}
"""The compressions whose pieces are measured here."""

# Writers pad a piece to whole blocks, or the last strip to the height of the others.
_SPARE_SAMPLES = 1 << 22
_WHOLE_JPEG_TAGS = (513, 514)  # its offset and its length


def check(data: bytes, page: TiffPage) -> bool:
    """Refuse pieces that are missing, short or too large. Tell if their byte counts are right."""
    markers.check_size(*_piece_size(page))
    count = math.prod(page.chunked)
    places = list(zip(page.dataoffsets, page.databytecounts, strict=False))[:count]
    # A page of old-style JPEG may point at one whole JPEG instead of at strips.
    is_listed = len(places) == count and all(start for start, _ in places)
    if not is_listed and page.compression != COMPRESSION.OJPEG:
        raise ValueError("part of the picture is missing")
    if page.compression in BYTE_STREAMS:
        verdicts = [_check_bytes(data, page, index, *place) for index, place in enumerate(places)]
        return all(verdicts)
    if page.compression == COMPRESSION.OJPEG:
        start, size = (int(np.max(page.tags.valueof(tag, 0))) for tag in _WHOLE_JPEG_TAGS)
        places.append((start, size))
    if any(start + size > len(data) for start, size in places):
        raise ValueError("it ends early")
    if page.compression in CHECKED:
        for start, size in set(places):
            _check_picture(page, data[start : start + size if size else None])
    return all(page.databytecounts)


def is_ycbcr(page: TiffPage) -> bool:
    """Whether the page is YCbCr, whose chroma may have fewer samples."""
    return page.photometric == PHOTOMETRIC.YCBCR and page.samplesperpixel > 1


def _piece_size(page: TiffPage) -> tuple[int, int]:
    if page.is_tiled:
        return page.tilewidth, page.tilelength * page.tiledepth
    return page.imagewidth, min(page.rowsperstrip, page.imagelength)


def _check_picture(page: TiffPage, piece: bytes) -> None:
    most = 2 * math.prod(_piece_size(page)) * page.samplesperpixel + _SPARE_SAMPLES
    measure = _PICTURE_STREAMS.get(
        page.compression, partial(stream_sizes.lerc, most_bytes=8 * most)
    )
    width, height, channels = measure((page.jpegheader or b"") + piece)
    markers.check_size(width, height)
    if width * height * channels > most:
        raise ValueError(f"a part of it is {width}x{height}, which is larger than its tags say")


def _check_bytes(data: bytes, page: TiffPage, index: int, start: int, size: int) -> bool:
    """Whether the byte count of a piece is right. libtiff mends a count of 0, or of plain rows."""
    whole, *cropped = _lengths(page, index)
    if page.compression == COMPRESSION.NONE:
        if start + (size if size in cropped else whole) > len(data):
            raise ValueError("it ends early")
        return size >= whole or size in cropped
    is_cut = start + size > len(data)
    piece = data[start : start + size if size else None]
    if page.fillorder == 2:
        piece = bytes(imagecodecs.bitorder_decode(piece))
    room = _lengths(page, 0)[0]  # The last strip may be as long as the others.
    try:
        length = len(TIFF.DECOMPRESSORS[page.compression](piece, out=room))
    except RuntimeError:
        if is_cut:
            raise ValueError("it ends early") from None
        if is_ycbcr(page):  # In that mode libtiff goes on past damage.
            raise
        return False
    if length < whole and length not in cropped:
        raise ValueError("it ends early" if is_cut else "part of the picture is missing")
    return size > 0


def _lengths(page: TiffPage, index: int) -> list[int]:
    """The bytes of a piece, and then the fewer that some writers give a tile at an edge."""
    width, height = _piece_size(page)
    across, down = -(-page.imagewidth // width), -(-page.imagelength // height)
    columns = min(width, page.imagewidth - index % across * width)
    rows = min(height, page.imagelength - index // across % down * height)
    sizes = [(width, height), (width, rows), (columns, rows)] if page.is_tiled else [(width, rows)]
    return [_length(page, *size) for size in sizes]


def _length(page: TiffPage, width: int, height: int) -> int:
    channels = 1 if page.planarconfig == PLANARCONFIG.SEPARATE else page.samplesperpixel
    if is_ycbcr(page) and channels == 3:
        across, down = page.subsampling or (2, 2)
        width, height, channels = -(-width // across), -(-height // down), across * down + 2
    depths = page.bitspersample
    bits = depths * channels if isinstance(depths, int) else sum(depths[:channels])
    return height * -(-width * bits // 8)

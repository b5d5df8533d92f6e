"""The samples of a TIFF page, whatever their compression and layout.

tifffile reads every depth and layout. libtiff reads the few kinds that tifffile does not.
"""

import copy
import math
import struct

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, TiffPage

from dcdt_cli.originals.decoders import tiff_pieces, webp
from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.limits import MAX_PIXELS

_LIBTIFF_ONLY = {
    COMPRESSION.CCITTRLE,
    COMPRESSION.CCITTFAX3,
    COMPRESSION.CCITTFAX4,
    COMPRESSION.CCIRLEW,
    COMPRESSION.OJPEG,
    COMPRESSION.THUNDERSCAN,
    COMPRESSION.NEXT,
}
_LOSSLESS = tiff_pieces.BYTE_STREAMS | (_LIBTIFF_ONLY - {COMPRESSION.OJPEG}) | {COMPRESSION.PNG}
_MOST_BYTES = 10 * MAX_PIXELS  # 16-bit CMYK with alpha, at the pixel limit


def read(data: bytes, page: TiffPage) -> tuple[AnyArray, float]:
    """The (height, width, channels) samples, and the value that stands for full intensity.

    YCbCr comes as RGB. All other samples are as the page stores them.
    """
    _check_layout(page)
    has_right_counts = tiff_pieces.check(data, page)
    is_ycbcr = tiff_pieces.is_ycbcr(page)
    is_jpeg = page.compression == COMPRESSION.JPEG
    is_planar = page.planarconfig == PLANARCONFIG.SEPARATE
    if page.compression == COMPRESSION.OJPEG or (is_ycbcr and (is_planar or not is_jpeg)):
        return _rgb_by_libtiff(data, page), 255
    if is_jpeg and is_planar:
        # Each plane is a gray JPEG, which tifffile would try to decode in the page's colours.
        page = copy.copy(page)
        page.photometric = PHOTOMETRIC.MINISBLACK
    if page.compression in _LIBTIFF_ONLY or not has_right_counts:
        samples = _by_libtiff(data, page)
    else:
        samples = _by_tifffile(data, page)
    if samples.dtype.kind == "f":
        return samples, 1
    if samples.dtype.kind == "b":
        return samples.astype(np.uint8), 1
    # Channels of different depths, such as 5, 6 and 5 bits, come stretched to 8.
    return samples, 2**page.bitspersample - 1 if isinstance(page.bitspersample, int) else 255


def is_lossy(data: bytes, page: TiffPage) -> bool:
    """Whether the page's compression may have changed its samples."""
    if page.compression in (COMPRESSION.WEBP, COMPRESSION.WEBP_DEPRECATED):
        start = page.dataoffsets[0]
        return webp.is_lossy(data[start : start + page.databytecounts[0]])
    return page.compression not in _LOSSLESS


def _check_layout(page: TiffPage) -> None:
    """Refuse what would take too much memory, and what neither library reads."""
    # Programs disagree on the byte order of whole numbers between 16 and 32 bits.
    if page.dtype is None or (page.dtype.kind == "u" and page.bitspersample in range(17, 32)):
        raise ImageError(
            f"TIFF with {page.bitspersample}-bit samples of this type is not supported; "
            "export it as 8-bit or 16-bit RGB"
        )
    if max(page.nbytes, math.prod(page.chunks) * page.dtype.itemsize) > _MOST_BYTES:
        raise ImageError(
            f"its samples are past the limit of {_MOST_BYTES / 2**30:g} GiB; "
            "export it smaller, or as 8-bit RGB"
        )
    if page.compression not in _LIBTIFF_ONLY | tiff_pieces.CHECKED:
        name = getattr(page.compression, "name", page.compression)
        raise ImageError(f"TIFF with compression {name} is not supported; save it again with LZW")


def _by_tifffile(data: bytes, page: TiffPage) -> AnyArray:
    try:
        stored = page.asarray(squeeze=False, maxworkers=1)
    except (RuntimeError, ValueError):
        # libtiff, which most viewers use, forgives some wrong sizes and endings of strips.
        if page.compression in tiff_pieces.BYTE_STREAMS and page.bitspersample in (1, 8, 16):
            return _by_libtiff(data, page)
        raise
    # The axes are separate channels, depth, rows, columns, and interleaved channels.
    return stored[0, 0] if len(stored) == 1 else np.moveaxis(stored[:, 0, :, :, 0], 0, 2)


def _by_libtiff(data: bytes, page: TiffPage) -> AnyArray:
    samples = imagecodecs.tiff_decode(_as_first_page(data, page))
    if samples.ndim == 3 and page.planarconfig == PLANARCONFIG.SEPARATE:
        return np.moveaxis(samples, 0, 2)
    return np.atleast_3d(samples)


def _rgb_by_libtiff(data: bytes, page: TiffPage) -> AnyArray:
    if page.bitspersample != 8 or page.samplesperpixel > 3:
        raise ImageError("YCbCr TIFF is supported only with three 8-bit channels; export it as RGB")
    return imagecodecs.tiff_decode(_as_first_page(data, page), asrgb=True)[..., :3]


def _as_first_page(data: bytes, page: TiffPage) -> bytearray:
    """The file with `page` first and marked as upright, since libtiff would flip but not turn."""
    layout = page.parent.tiff
    patched = bytearray(data)
    struct.pack_into(layout.offsetformat, patched, layout.offsetsize, page.offset)
    if tag := page.tags.get("Orientation"):
        struct.pack_into(layout.byteorder + tag.dataformat, patched, tag.valueoffset, 1)
    return patched

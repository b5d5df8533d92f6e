"""Images from arrays, and from the objects of jpegio and jpeglib."""

from typing import Any

import numpy as np

from dcdt_cli.jpeg.assembly import assemble
from dcdt_cli.jpeg.coefficients import checked_planes, checked_tables
from dcdt_cli.jpeg.image import Image
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.precover import FreshCover
from dcdt_cli.support.arrays import AnyArray, frozen


def from_coefficients(
    coefficients: Any,
    quant_tables: Any = None,
    *,
    size: tuple[int, int] | None = None,
    precover: AnyArray | None = None,
) -> Image:
    """Make an image from quantized DCT coefficients. The arrays are copied.

    Parameters
    ----------
    coefficients : array, list of arrays, or an object from `jpegio.read` or `jpeglib.read_dct`
        One plane, or three (Y, Cb, Cr) or four. A plane has shape (H, W) with its 8×8 blocks
        tiled, as in jpegio, or (rows, columns, 8, 8), as in jpeglib and conseal. The chroma's
        subsampling follows from the shapes. An object's metadata is not kept.
    quant_tables : (8, 8) array or a list of them, optional
        The quantization steps of each plane. The last table serves any further planes. An object
        has its own.
    size : (height, width), optional
        The size in pixels, if it is up to 7 less than the first plane's.
    precover : (H, W) array, optional
        The luminance before compression, from 0 to 255. The image then knows its rounding errors.

    Returns
    -------
    Image
        An image like those from `read`. `write` saves it with libjpeg's default structure.

    Raises
    ------
    UsageError
        If no JPEG could hold the arrays, or the precover does not match them.

    References
    ----------
    .. [1] ITU-T Recommendation T.81, "Digital compression and coding of continuous-tone still
           images", 1992, annex A.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.zeros((1, 2, 8, 8), int)
    >>> y[0, 1, 0, 0] = 10
    >>> image = dcdt.from_coefficients(y, np.full((8, 8), 16))
    >>> image.pixels()[0, ::8].tolist()
    [128, 148]
    """
    if contents := _contents_of(coefficients):
        coefficients, own_tables, own_size = contents
        quant_tables = own_tables if quant_tables is None else quant_tables
        size = size or own_size
    if quant_tables is None:
        raise TypeError("give the quantization tables too")
    arrays = checked_planes(coefficients)
    planes = [
        Plane(frozen(array), frozen(table.astype(np.float32)))
        for array, table in zip(arrays, checked_tables(quant_tables, len(arrays)), strict=True)
    ]
    image = assemble(planes, size)
    if precover is None:
        return image
    from dcdt_cli.originals.arrays import precover_from

    known = precover_from(np.asarray(precover), planes[0])
    return FreshCover(tuple(planes), image._source, (known,))


def as_image(image: Any) -> Image:
    """An image as it is, or made from another library's object."""
    if isinstance(image, Image):
        return image
    if not _contents_of(image):
        raise TypeError(
            "expected an image from dcdt.read or dcdt.from_coefficients,"
            f" not {type(image).__name__}"
        )
    return from_coefficients(image)


def _contents_of(other: Any) -> tuple[list[Any], list[Any], tuple[int, int]] | None:
    """The planes, each one's table, and the size, if this is jpegio's or jpeglib's object."""
    if hasattr(other, "coef_arrays"):
        # jpegio lists only the tables that exist, so their slots are counted in order.
        slots = [component.quant_tbl_no for component in other.comp_info]
        all_slots = range(len(other.quant_tables))
        listed = all_slots if max(slots) in all_slots else sorted(set(slots))
        tables = [other.quant_tables[listed.index(slot)] for slot in slots]
        return list(other.coef_arrays), tables, (other.image_height, other.image_width)
    if hasattr(other, "Y") and hasattr(other, "qt"):
        planes = [plane for plane in (other.Y, other.Cb, other.Cr, other.K) if plane is not None]
        tables = [other.qt[slot] for slot in other.quant_tbl_no[: len(planes)]]
        return planes, tables, (other.height, other.width)
    return None

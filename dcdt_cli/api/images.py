"""Reading and writing images."""

import os
from typing import BinaryIO

import numpy as np

from dcdt_cli.api.arrays import as_image
from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import Image
from dcdt_cli.originals import load
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.sending.report import Stego
from dcdt_cli.support import files
from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.files import StrPath


def read(
    source: StrPath | bytes | BinaryIO | AnyArray,
    *,
    quality: int | None = None,
    resize: int | None = None,
    strip_metadata: bool = False,
) -> Image:
    """Read a JPEG as it is, or compress another picture to one.

    Parameters
    ----------
    source : path, bytes, open binary file or array
        The file. An array holds the pixels of a picture to compress, with shape (H, W) or
        (H, W, 3) for RGB. They run from 0 to 255, or to 65535 if they are uint16.
    quality : int, optional
        Compress the picture at this JPEG quality, from 1 to 100. The image then knows its
        rounding errors, which make `embed` and `simulate` much harder to detect.
    resize : int, optional
        Scale the picture down until its long side is at most this many pixels, and compress it,
        by default at quality 80. This removes the traces of an earlier compression, and all
        metadata. Either option takes JPEG, PNG, TIFF, PGM, PPM, BMP, WebP, AVIF and HEIC.
    strip_metadata : bool, optional
        Drop a JPEG's metadata, except its orientation and colour profile.

    Returns
    -------
    Image
        The quantized DCT coefficients, and all that is needed to write a file like this one.

    Raises
    ------
    ImageError
        If the file is damaged, unsupported or past a limit.
    OSError
        If it can't be opened.

    References
    ----------
    .. [1] ITU-T Recommendation T.81, "Digital compression and coding of continuous-tone still
           images", 1992.

    Examples
    --------
    >>> cover = dcdt.read("cover.jpg")
    >>> cover.width, cover.height, cover.quality
    (264, 200, 75)
    >>> dcdt.read("cover.jpg", resize=132).height
    100
    """
    if isinstance(source, np.ndarray):
        return _from_pixels(source, quality, resize)
    if isinstance(source, bytes | bytearray | memoryview):
        data = bytes(source)
    elif isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            data = files.read_image(file)
    elif hasattr(source, "read"):
        data = files.read_image(source)
    else:
        raise TypeError(f"expected a path, bytes or an open file, not {type(source).__name__}")
    return Preparation(quality, resize, strip_metadata).apply(data, "pass quality= or resize=")


def _from_pixels(pixels: AnyArray, quality: int | None, resize: int | None) -> Image:
    from dcdt_cli.originals.arrays import picture_of

    if quality is None and resize is None:
        raise TypeError("pass quality= to compress pixels; for coefficients, use from_coefficients")
    load.check_options(quality, resize)
    return load.compressed(picture_of(pixels), "array", quality, resize)


def write(image: Image, target: StrPath | BinaryIO) -> None:
    """Write an image as a JPEG, with the structure and metadata of the file that it came from.

    Parameters
    ----------
    image : Image
        The image. For one from `embed`, the bytes written are those that `embed` checked.
    target : path or open binary file
        Where to write. A file at the path is replaced, whole or not at all.

    Raises
    ------
    ImageError
        If the coefficients can't be coded in a file of this kind.
    OSError
        If the file can't be written.

    Examples
    --------
    >>> dcdt.write(dcdt.read("cover.jpg"), "copy.jpg")
    >>> dcdt.read("copy.jpg").nzac == dcdt.read("cover.jpg").nzac
    True
    """
    checked = image._file if isinstance(image, Stego) else None
    data = checked or writer.encode(as_image(image))
    if isinstance(target, str | os.PathLike):
        with files.writing(target) as file:
            file.write(data)
    else:
        target.write(data)

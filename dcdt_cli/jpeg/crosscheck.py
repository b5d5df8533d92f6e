"""A second reading of our output by libjpeg, through jpegio.

Reading back with our own decoder can't reveal a mistake that it shares with our encoder. That
risk lies in progressive and arithmetic scans, where the two follow one intricate model.
"""

import os

import numpy as np

from dcdt_cli.jpeg.image import Image
from dcdt_cli.jpeg.segments import APP0, DNL, SOS
from dcdt_cli.limits import LIBJPEG_LARGEST_SIDE

_LIBJPEG_BLOCKS_IN_MCU = 10


def libjpeg_disagrees(image: Image) -> bool:
    """Whether libjpeg reads other coefficients than we did from an intricately coded file."""
    if not _is_worth_checking(image):
        return False
    import tempfile

    import jpegio

    with tempfile.TemporaryDirectory() as folder:  # jpegio reads only from a path
        path = os.path.join(folder, "check.jpg")
        with open(path, "wb") as file:
            file.write(_bare(image))
        try:
            theirs = jpegio.read(path)
        except RuntimeError:
            return True
    pairs = zip(image.coefficients, theirs.coef_arrays, strict=True)
    return not all(np.array_equal(ours, other) for ours, other in pairs)


def _is_worth_checking(image: Image) -> bool:
    layout = image._source.layout
    ids = [component.id for component in layout.frame.components]
    libjpeg_can_read = (
        max(image.width, image.height) <= LIBJPEG_LARGEST_SIDE
        and len(set(ids)) == len(ids)
        and all(segment.marker != DNL for segment in layout.segments)
        and all(
            sum(m.h * m.v for m in s.components) <= _LIBJPEG_BLOCKS_IN_MCU for s in layout.scans
        )
    )
    return libjpeg_can_read and (layout.frame.progressive or layout.frame.arithmetic)


def _bare(image: Image) -> bytes:
    """The file without metadata or stray bytes, which libjpeg could warn about on stderr."""
    data, layout, styles, _ = image._source
    scans = zip(layout.scans, styles, strict=True)
    pieces = [b"\xff\xd8"]
    for segment in layout.segments:
        if segment.marker == SOS:
            scan, style = next(scans)
            pieces.append(data[segment.start : scan.start - 3])
            pieces.append(bytes([scan.ss, scan.se, 16 * scan.ah + scan.al]))
            pieces.append(data[scan.start : scan.start + style.length])
        elif segment.marker < APP0:
            pieces.append(data[segment.start : segment.end])
    return b"".join([*pieces, b"\xff\xd9"])

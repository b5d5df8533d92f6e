"""A second reading of our output by libjpeg, through jpegio.

Reading back with our own decoder can't reveal a mistake that it shares with our encoder. That
risk lies in progressive and arithmetic scans, where the two follow one intricate model.
"""

import os

import numpy as np

from dcdt_cli.jpeg.image import Image
from dcdt_cli.jpeg.segments import DNL, END_OF_IMAGE, METADATA, SOS, START_OF_IMAGE
from dcdt_cli.support.limits import LIBJPEG_LARGEST_SIDE

_LIBJPEG_BLOCKS_IN_MCU = 10


def libjpeg_disagrees(image: Image) -> bool:
    """Tell whether libjpeg reads other coefficients than we did from a file that we wrote.

    Files that libjpeg can't read, and those with plain sequential Huffman coding, pass unchecked.
    """
    if not _is_worth_checking(image):
        return False
    import tempfile

    import jpegio

    with tempfile.TemporaryDirectory() as folder:  # jpegio reads only from a path.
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
    _, layout, styles, _ = image._source
    ids = [component.id for component in layout.frame.components]
    blocks_in_mcu = max(sum(c.h * c.v for c in scan.components) for scan in layout.scans)
    libjpeg_can_read = (
        max(image.width, image.height) <= LIBJPEG_LARGEST_SIDE
        and len(set(ids)) == len(ids)
        and all(segment.marker != DNL for segment in layout.segments)
        and blocks_in_mcu <= _LIBJPEG_BLOCKS_IN_MCU
    )
    # Our encoder writes no irregular scan, and libjpeg could warn about one on stderr.
    is_ours = not any(style.irregular for style in styles)
    return libjpeg_can_read and is_ours and (layout.frame.progressive or layout.frame.arithmetic)


def _bare(image: Image) -> bytes:
    """Rebuild the file without the metadata and oddities that libjpeg warns about on stderr."""
    data, layout, styles, _ = image._source
    scans = zip(layout.scans, styles, strict=True)
    pieces = [START_OF_IMAGE]
    for segment in layout.segments:
        if segment.marker == SOS:
            scan, style = next(scans)
            band = bytes([scan.ss, scan.se, 16 * scan.ah + scan.al])
            pieces += data[segment.start : scan.start - len(band)], band
            pieces.append(data[scan.start : scan.start + style.length])
        elif segment.marker not in METADATA and segment.start < layout.scans[-1].start:
            pieces.append(data[segment.start : segment.end])
    return b"".join([*pieces, END_OF_IMAGE])

"""The orientation in a picture's metadata. Pillow's reader would warn of any damage there."""

import re

from dcdt_cli.jpeg import tiff
from dcdt_cli.originals.picture import known_orientation

_TAG = 0x112
_IN_XMP = re.compile(rb'tiff:Orientation(?:="|>)([0-9])')


def stated(exif: bytes, xmp: bytes) -> int:
    """The orientation in the EXIF, or else in the XMP. Viewers take a damaged one as upright."""
    header = 0
    while exif.startswith(tiff.EXIF_SIGNATURE, header):
        header += tiff.EXIF_SIGNATURE_BYTES
    file = tiff.open_at(exif, header, len(exif))
    if file and (field := file.directory(file.first_position).get(_TAG)):
        return known_orientation(file.integer(field))
    match = _IN_XMP.search(xmp)
    return known_orientation(int(match[1])) if match else 1

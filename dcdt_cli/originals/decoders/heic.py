"""HEIC, through libheif, which comes with the optional package pillow-heif."""

import io

import numpy as np

from dcdt_cli.jpeg import markers
from dcdt_cli.originals.decoders import heif
from dcdt_cli.originals.picture import Picture, from_samples, only_first, without_alpha
from dcdt_cli.support.errors import ImageError


def decode(data: bytes) -> Picture:
    """Decode the main picture. libheif crops and turns it, and EXIF's orientation is not used."""
    try:
        import pillow_heif
    except ImportError:
        raise ImageError(
            "reading HEIC needs the package pillow-heif; install it with: pip install pillow-heif"
        ) from None
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    markers.check_size(*file.size)
    samples = np.atleast_3d(np.asarray(file[file.primary_index]))
    top = 255 if samples.dtype == np.uint8 else 2 ** file.info["bit_depth"] - 1
    samples = without_alpha(samples, top)
    colours = heif.colours(heif.properties(data), samples.shape[2])
    notes = only_first(heif.count_frames(data), "frames")
    if len(file) > 1:
        notes += (f"The file has {len(file)} pictures, and only the main one was used.",)
    return from_samples(samples, top, colours, lossy=True, notes=notes)

"""HEIC, through libheif, which comes with the optional package pillow-heif."""

import io

import numpy as np

from dcdt_cli.originals import colour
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
    description = heif.describe(data)
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    samples = np.atleast_3d(np.asarray(file[file.primary_index]))
    top = 255 if samples.dtype == np.uint8 else 2 ** file.info["bit_depth"] - 1
    samples = without_alpha(samples, top)
    colours = description.colours(samples.shape[2])
    # libheif stretches a limited range only on its way from YCbCr to RGB.
    if description.is_monochrome and not description.signal.full_range:
        colours = colours.after(colour.from_video_range(top.bit_length()))
    notes = only_first(description.frames, "frames")
    if len(file) > 1:
        notes += (f"The file has {len(file)} pictures, and only the main one was used.",)
    return from_samples(samples, top, colours, lossy=True, notes=notes)

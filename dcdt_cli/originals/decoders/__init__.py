"""From the bytes of a picture file to a `Picture`. Each format's module has a `decode`."""

from importlib import import_module

import numpy as np

from dcdt_cli.originals.picture import Picture
from dcdt_cli.support import scoped
from dcdt_cli.support.errors import ImageError

_MODULES = {
    "JPEG": "jpeg",
    "PNG": "png",
    "TIFF": "tiff",
    "PGM": "netpbm",
    "PPM": "netpbm",
    "BMP": "bmp",
    "WebP": "webp",
    "AVIF": "avif",
    "HEIC": "heic",
}


def decode(data: bytes, kind: str) -> Picture:
    """Decode a file in one of `formats.PICTURES`, or raise ImageError."""
    module = import_module(f"{__name__}.{_MODULES[kind]}")
    try:
        # The libraries log what they pass over. What matters of that becomes a note or an error.
        with scoped.muted("imagecodecs", "tifffile"), np.errstate(all="ignore"):
            picture: Picture = module.decode(data)
    except (ImageError, MemoryError):
        raise
    except Exception as error:  # the libraries' parsers raise errors of many types
        cause = " ".join(str(error).split()).rstrip(".") or "it can't be decoded"
        raise ImageError(
            f"damaged or unsupported {kind}: {cause}; if a viewer shows it, save it again as PNG"
        ) from None
    return picture

"""TIFF."""

import io

import numpy as np
from PIL import TiffImagePlugin

from dcdt_cli.errors import ImageError
from dcdt_cli.jpeg import markers
from dcdt_cli.originals import profiles, quiet
from dcdt_cli.originals.decoders import pillow
from dcdt_cli.originals.picture import Picture, from_samples


def decode(data: bytes) -> Picture:
    """Decode the first page."""
    image = TiffImagePlugin.TiffImageFile(io.BytesIO(data))
    markers.check_size(*image.size)
    with quiet.no_stderr():
        image.load()
    if image.mode.startswith("I;16"):
        return from_samples(np.atleast_3d(np.asarray(image)), 65535)
    if image.mode in ("I", "F", "LAB"):
        raise ImageError(f"TIFF in mode {image.mode} is not supported")
    samples = pillow.samples_of(image)
    colours = profiles.from_profile(image.info.get("icc_profile"), samples.shape[2])
    return from_samples(samples, 255, colours)

"""Costs and changes as PNG pictures."""

import io

import numpy as np

from dcdt_cli.coding.distortion import WET
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.support.arrays import Float32, UInt8, blocks

_CHEAP_TO_COSTLY = np.array(
    [(255, 250, 170), (250, 150, 30), (190, 55, 85), (85, 20, 110), (0, 0, 10)]
)
_UP, _DOWN = (255, 70, 40), (40, 200, 255)


def heat_map(rho: Float32) -> bytes:
    """A pixel a coefficient: bright where a change is cheap, on a log scale over three decades."""
    dry = rho[rho < WET]
    cheap = float(np.percentile(dry, 0.5)) if dry.size else 1.0
    level = np.clip(np.log10(rho / np.float32(cheap)) * 85, 0, 255).astype(np.uint8)
    anchors = np.linspace(0, 255, len(_CHEAP_TO_COSTLY))
    palette = np.array(
        [np.interp(np.arange(256), anchors, c) for c in _CHEAP_TO_COSTLY.T], np.uint8
    )
    return _png(palette.T[level])


def change_map(cover: Image, stego: Image) -> bytes:
    """The luminance, dimmed, with changed blocks lit and each +1 in red and −1 in blue.

    It has the cover's size and each pixel is in its coefficient's place, so it lies over the cover.
    """
    change = stego.coefficients[0] - cover.coefficients[0]
    gray = (dct.decoded(planes_of(cover)[0]) * 0.4).astype(np.uint8)
    picture = np.stack([gray] * 3, axis=-1)
    touched = np.asarray(blocks(change).any(axis=(2, 3)))
    red_and_green = picture.reshape(len(touched), 8, -1, 8, 3)[..., :2]
    red_and_green += touched[:, None, :, None, None] * np.uint8(50)
    picture[change > 0], picture[change < 0] = _UP, _DOWN
    return _png(picture[: cover.height, : cover.width])


def _png(pixels: UInt8) -> bytes:
    import PIL.Image

    out = io.BytesIO()
    PIL.Image.fromarray(pixels).save(out, "PNG", compress_level=3)
    return out.getvalue()

"""Converting to sRGB from the colour spaces that a few numbers describe.

A conversion takes and gives floats of 0 to 255, in the shape (channels, rows, columns).
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli.support.arrays import AnyArray, Float32, Float64
from dcdt_cli.support.errors import ImageError

Conversion = Callable[[Float32], Float32]
Primaries = tuple[float, ...]  # the chromaticities x and y of white, red, green and blue


class Colours(NamedTuple):
    """The conversions that lead from a file's samples to sRGB, and what to tell the user."""

    conversions: tuple[Conversion, ...] = ()
    notes: tuple[str, ...] = ()
    profile: bytes = b""  # an RGB profile, if the conversions do nothing but apply it

    def after(self, *first: Conversion) -> "Colours":
        """The same, for samples that need the `first` conversions before these."""
        return self._replace(conversions=(*first, *self.conversions), profile=b"")


SRGB = Colours()

_D50, _D65, _C = (0.345703, 0.358539), (0.3127, 0.3290), (0.310, 0.316)
SRGB_PRIMARIES = (*_D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
ADOBE_PRIMARIES = (*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
ADOBE_GAMMA = 563 / 256

# The code points of ITU-T H.273, which PNG calls cICP and HEIF calls nclx. 2 is "unspecified".
_PRIMARIES: dict[int, Primaries] = {
    1: SRGB_PRIMARIES,
    2: SRGB_PRIMARIES,
    4: (*_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    6: (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070),
    7: (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070),
    8: (*_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    10: (1 / 3, 1 / 3, 1, 0, 0, 1, 0, 0),
    11: (0.314, 0.351, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
    12: (*_D65, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
    22: (*_D65, 0.630, 0.340, 0.295, 0.605, 0.155, 0.077),
}
# None is the sRGB curve. It stands in for the video curves, which are made for such a display.
_GAMMAS: dict[int, float | None] = {
    **dict.fromkeys((1, 2, 6, 7, 11, 12, 13, 14, 15)),
    4: 2.2,
    5: 2.8,
    8: 1.0,
    17: 2.6,
}
_HDR_CURVES = {16: "PQ", 18: "HLG"}

_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_RED, _BLUE = 0.299, 0.114  # their shares of JPEG's luminance


def unapplied(cause: str) -> Colours:
    """Take the samples as sRGB, and say why."""
    return Colours(notes=(f"{cause}, so the colours were taken as sRGB and may look different.",))


def refuse_hdr(transfer: int) -> None:
    """Refuse a picture whose H.273 transfer curve is one for high dynamic range."""
    if transfer in _HDR_CURVES:
        raise ImageError(
            f"it is an HDR picture (with the {_HDR_CURVES[transfer]} curve), which JPEG can't "
            "show; export it as SDR in a photo editor"
        )


def from_code_points(primaries: int, transfer: int) -> Colours:
    """The colours that two H.273 code points name."""
    refuse_hdr(transfer)
    if primaries not in _PRIMARIES or transfer not in _GAMMAS:
        return unapplied(
            f"The file's colour space (primaries {primaries}, curve {transfer}) is not supported"
        )
    return from_primaries(_PRIMARIES[primaries], _GAMMAS[transfer])


def from_primaries(primaries: Primaries, gamma: float | None) -> Colours:
    """The colours with these primaries, whose light is the sample to the power of `gamma`.

    A `gamma` of None means the sRGB curve.
    """
    # Programs write 2.2 to mean sRGB, and round the chromaticities in different ways.
    usual_curve = gamma is None or abs(gamma - 2.2) < 0.03
    if usual_curve and np.allclose(primaries, SRGB_PRIMARIES, rtol=0, atol=0.002):
        return SRGB
    try:
        matrix = _xyz_to_srgb(primaries[:2]) @ _rgb_to_xyz(primaries)
    except (np.linalg.LinAlgError, ZeroDivisionError):
        return unapplied("The file's primary colours are impossible")
    return Colours((partial(_from_rgb, matrix, gamma),))


def from_ycbcr(samples: Float32) -> Float32:
    """From JPEG's luminance and chroma to RGB. A fourth channel passes through."""
    luma, cb, cr, *others = samples
    red = (cr - 128) * (2 - 2 * _RED)
    blue = (cb - 128) * (2 - 2 * _BLUE)
    green = -(_RED * red + _BLUE * blue) / (1 - _RED - _BLUE)
    return np.stack([luma + red, luma + green, luma + blue, *others])


def from_inks(cmyk: Float32) -> Float32:
    """The RGB that perfect inks would give."""
    return np.asarray((255 - cmyk[:3]) * (1 - cmyk[3] / 255))


def from_lab(lab: Float32) -> Float32:
    """From CIELAB under D50, with L* stretched to 255 and with 128 added to a* and b*."""
    y = (lab[0] / 2.55 + 16) / 116
    roots = np.stack([y + (lab[1] - 128) / 500, y, y - (lab[2] - 128) / 200])
    relative = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * (108 / 841))
    return _encoded(_mixed(_xyz_to_srgb(_D50) * _xyz(_D50), relative))


def from_light(primaries: Float32) -> Conversion:
    """From linear light, 0 to 1, whose primaries have these columns as their XYZ in ICC's terms."""
    matrix = _xyz_to_srgb(_D50) @ primaries
    return lambda light: _encoded(_mixed(matrix, light))


def from_video_range(bits: int) -> Conversion:
    """Stretch 16 to 235 over the whole range. Each bit beyond 8 doubles those two values."""
    level = np.float32(255 * 2 ** (bits - 8) / (2**bits - 1))
    return lambda samples: (samples / level - 16) * np.float32(255 / 219)


def _from_rgb(matrix: Float64, gamma: float | None, samples: Float32) -> Float32:
    unit = samples / 255
    if gamma is None:
        light = np.where(unit > 0.04045, ((unit + 0.055) / 1.055) ** 2.4, unit / 12.92)
    else:
        light = unit**gamma
    return _encoded(light if len(light) == 1 else _mixed(matrix, light))


def _mixed(matrix: Float64, channels: AnyArray) -> AnyArray:
    return np.asarray(np.einsum("ij,jrc->irc", matrix.astype(np.float32), channels))


def _encoded(light: AnyArray) -> Float32:
    """From linear light to sRGB values."""
    light = np.clip(light, 0, 1)
    return 255 * np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def _xyz(white: tuple[float, ...]) -> Float64:
    x, y = white
    return np.array([x / y, 1, (1 - x - y) / y])


def _rgb_to_xyz(primaries: Primaries) -> Float64:
    x, y = np.reshape(primaries[2:], (3, 2)).T
    directions = np.array([x, y, 1 - x - y])
    return np.asarray(directions * np.linalg.solve(directions, _xyz(primaries[:2])))


def _xyz_to_srgb(white: tuple[float, ...]) -> Float64:
    """The matrix to linear sRGB that takes `white` to sRGB's own, by Bradford's adaptation."""
    gains = (_BRADFORD @ _xyz(_D65)) / (_BRADFORD @ _xyz(white))
    adaptation = np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD)
    return np.asarray(np.linalg.solve(_rgb_to_xyz(SRGB_PRIMARIES), adaptation))

"""Finding the blocks in which the rounding of the luminance acts as random noise.

Where a value jumps about by a gray level or so from pixel to pixel, its fraction is as good as
random. The rounding errors are then independent and uniform, with a variance of 1/12, and they add
Gaussian noise of that variance to every DCT value. In flat areas and clean gradients the errors
form patterns that follow the picture, and no message may take their place. Between the two lie
blocks with some flat pixels, whose noise is weaker. How much weaker is measured in each picture.
"""

from typing import NamedTuple

import numpy as np
import PIL.Image

from dcdt_cli.originals.picture import window_of
from dcdt_cli.originals.precover import ERROR_UNITS, Noise
from dcdt_cli.support.arrays import AnyArray, Float32, Int8, Int16, frozen
from dcdt_cli.support.threads import spans

_BAND = 128  # rows, which must make whole blocks
_CLIPPED = -128  # in place of an error, as in csrc/kernels.h
_LUMINANCE = np.array([19595, 38470, 7471], np.int32)  # libjpeg's weights, out of 65536
_VARIANCE = 1 / 12

_LEAST_ROUGHNESS = 0.55
_MOST_CLIPPED = 8  # pixels of a block
_LEAST_VARIANCE = 0.6 * _VARIANCE  # Random errors give a block less once in 10,000 times.
_LEAST_MEAN_VARIANCE = 0.9 * _VARIANCE

_KINDS = 20  # of block, by roughness
_PRIOR = 60 * _VARIANCE  # A kind with few blocks is taken to be nearly as the formula says.
# An error that is too small also pulls against the picture's own detail, so the noise that matters
# falls short by more than the errors do. This factor fits photos that were blurred.
_SHORTFALL = 2


class _Band(NamedTuple):
    """Some rows of a picture. All but the errors have one value for each block."""

    errors: Int8
    expected: Float32  # the errors' variance if they are random, or 0 if they are not
    found: Float32  # their real variance, or 0 likewise
    roughness: Float32


def of_pixels(pixels: PIL.Image.Image, errors: Int8 | None) -> Noise | None:
    """The noise of a picture, whose scaling left any `errors`. Gray that is not scaled has none."""
    if errors is not None:
        return _of_scaled(pixels, errors)
    return None if pixels.mode == "L" else _of_unscaled(pixels)


def _of_scaled(pixels: PIL.Image.Image, errors: Int8) -> Noise:
    luminance = np.asarray(pixels.convert("L"))
    bands = []
    for rows in spans(pixels.height, _BAND):
        unrounded = luminance[rows] * np.int16(ERROR_UNITS) - errors[rows]
        bands.append(_of_band(errors[rows], unrounded))
    return _joined(bands)


def _of_unscaled(pixels: PIL.Image.Image) -> Noise:
    """Here only libjpeg's luminance is rounded."""
    bands = []
    for rows in spans(pixels.height, _BAND):
        rgb = np.asarray(window_of(pixels, rows, slice(0, pixels.width)))
        # Green is a whole number, so the fraction comes from how the other two differ from it.
        tint = rgb @ _LUMINANCE - (rgb[..., 1].astype(np.int32) << 16)
        unit = 65536 // ERROR_UNITS
        errors = (32768 - (tint + 32768) % 65536 + unit // 2) // unit
        bands.append(_of_band(errors.astype(np.int8), (tint // unit).astype(np.int16)))
    return _joined(bands)


def _of_band(errors: Int8, unrounded: Int16) -> _Band:
    """Judge the whole blocks of some rows. `unrounded` has the fractions that were rounded off."""
    height, width = errors.shape
    whole = slice(0, height // 8 * 8), slice(0, width // 8 * 8)
    is_clipped = errors[whole] == _CLIPPED
    kept = np.zeros((height + -height % 8, width + -width % 8), np.int8)
    kept[whole] = errors[whole] * ~is_clipped

    clipped, found = _block_sums(is_clipped), _variances(kept[whole])
    roughness = _roughness(unrounded[whole])
    usable = (clipped <= _MOST_CLIPPED) & (roughness >= _LEAST_ROUGHNESS)
    usable &= found >= _LEAST_VARIANCE
    return _Band(kept, usable * _VARIANCE * (1 - clipped / 64), usable * found, roughness)


def _joined(bands: list[_Band]) -> Noise:
    """Join the bands, and lower the noise of each kind of block whose errors are too small.

    No block is trusted if they are so on the whole, as in a picture that was decoded from whole
    numbers of luminance. A JPEG is, and its rounding only restores those numbers.
    """
    errors, expected, found, roughness = map(np.concatenate, zip(*bands, strict=True))
    deviations = np.zeros(np.floor_divide(errors.shape, 8), np.float32)
    if found.sum() >= _LEAST_MEAN_VARIANCE / _VARIANCE * expected.sum():
        kinds = (roughness * _KINDS).astype(np.intp)
        real, ideal = (np.bincount(kinds.ravel(), x.ravel()) + _PRIOR for x in (found, expected))
        shares = np.clip(1 - _SHORTFALL * (1 - real / ideal), 0, 1)
        deviations[: len(kinds), : kinds.shape[1]] = np.sqrt(expected * shares[kinds])
    return Noise(frozen(errors), frozen(deviations))


def _roughness(values: Int16) -> Float32:
    """How far, up to one gray level, a block's 2×2 squares are on average from lying in a plane."""
    down = np.zeros_like(values)
    down[:-1] = values[1:] - values[:-1]
    twists = np.zeros_like(values)
    twists[:, :-1] = np.abs(down[:, 1:] - down[:, :-1])
    twists[7::8] = twists[:, 7::8] = 0
    return _block_sums(np.clip(twists, 0, ERROR_UNITS)) / np.float32(49 * ERROR_UNITS)


def _variances(errors: Int8) -> Float32:
    return _block_sums(np.square(errors, dtype=np.int16)) / np.float32(64 * ERROR_UNITS**2)


def _block_sums(values: AnyArray) -> Float32:
    rows, columns = len(values) // 8, values.shape[1] // 8
    down = values.reshape(rows, 8, 8 * columns).sum(axis=1, dtype=np.float32)
    return np.asarray(down.reshape(rows, columns, 8) @ np.ones(8, np.float32))

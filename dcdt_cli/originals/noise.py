"""Finding the blocks in which the rounding of the luminance acts as random noise.

Where a value jumps about by a gray level or so from pixel to pixel, its fraction is as good as
random. The rounding errors are then independent and uniform, with a variance of 1/12, and they add
Gaussian noise of that variance to every DCT value. In flat areas and clean gradients the errors
form patterns that follow the picture, and no message may take their place.
"""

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


def _of_band(errors: Int8, unrounded: Int16) -> Noise:
    """Judge the whole blocks of some rows. `unrounded` has the fractions that were rounded off."""
    height, width = errors.shape
    whole = slice(0, height // 8 * 8), slice(0, width // 8 * 8)
    is_clipped = errors[whole] == _CLIPPED
    kept = np.zeros((height + -height % 8, width + -width % 8), np.int8)
    kept[whole] = errors[whole] * ~is_clipped

    clipped = _block_sums(is_clipped)
    usable = (clipped <= _MOST_CLIPPED) & (_roughness(unrounded[whole]) >= _LEAST_ROUGHNESS)
    usable &= _variances(kept[whole]) >= _LEAST_VARIANCE
    deviations = np.zeros((len(kept) // 8, kept.shape[1] // 8), np.float32)
    deviations[: height // 8, : width // 8] = usable * np.sqrt(_VARIANCE * (1 - clipped / 64))
    return Noise(kept, deviations)


def _joined(bands: list[Noise]) -> Noise:
    """Join the bands, and trust no block if the errors on the whole are too small to be random.

    They are so in a picture that was decoded from whole numbers of luminance, as a JPEG is. Its
    rounding only restores those numbers.
    """
    errors, deviations = (np.concatenate(parts) for parts in zip(*bands, strict=True))
    found = sum(_variances(band.errors)[band.deviations > 0].sum() for band in bands)
    if found < _LEAST_MEAN_VARIANCE / _VARIANCE * np.square(deviations).sum():
        deviations[:] = 0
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

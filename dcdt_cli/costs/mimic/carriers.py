"""The coefficients whose values the rounding noise decided, and the odds that it had.

Without its noise, a DCT value would lie at some distance from the nearest threshold of libjpeg's
quantizer. The noise is Gaussian, and takes it across with probability p = Φ(−distance / σ). A
coefficient for which that is likely enough to matter is a *carrier*. If a message takes each
carrier across with that same p, the file is distributed as it would be without a message.
"""

import math
from typing import NamedTuple

import numpy as np

from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.originals.precover import ERROR_UNITS, LIBJPEG_BIAS, Noise, precover_of
from dcdt_cli.support.arrays import AnyArray, Float32, Index, Int8, Int16
from dcdt_cli.support.lazy import once_for_each
from dcdt_cli.support.threads import spans

_REACH = 3.0  # in σ; values that lie further from a threshold hold 0.3% of the entropy
_TAIL = np.array([math.erfc(z / math.sqrt(2)) / 2 for z in np.linspace(0, _REACH, 1025)], "f4")
_BAND_ROWS = 128
# libjpeg's DCT rounds quarters half up in rows 0 and 4, except in the four modes that are exact.
_DRIFT = np.zeros((8, 8), np.float32)
_DRIFT[::4] = 1 / 64
_DRIFT[::4, ::4] = 0

_FINEST_STEPS = 4.0  # as a root mean square; finer ones let the pixels be seen to be whole numbers
_LEAST_NOISY_SHARE = 0.1  # of the blocks
_LEAST_BITS = 512


class Carriers(NamedTuple):
    """Some coefficients of the luminance. Each may be `start`, or `start + step`."""

    elements: Index  # in the flattened plane, rising
    start: Int16  # what it would be without the noise
    step: Int8  # +1 or −1, which takes it across the threshold
    chance: Float32  # that the noise does so
    bits: Float32  # the entropy of that chance

    def some(self, chosen: AnyArray) -> "Carriers":
        """Those at some indices, or under a mask."""
        return Carriers._make(array[chosen] for array in self)


def carriers_of(cover: Image) -> Carriers | None:
    """The carriers of a cover, unless it has no noise to replace."""
    return None if why_none(cover) else _all_of(cover)


def why_none(cover: Image) -> str | None:
    """Why a cover has no noise that a message could replace, or None if it has."""
    precover = precover_of(cover)
    if precover is None:
        return "it is used as it is, without --resize or --quality"
    if precover.noise is None:
        return "it is gray and is not scaled down, so no pixel is rounded"
    if _too_fine(planes_of(cover)[0].steps):
        return "its quality is so high that the file shows whether its pixels were rounded"
    if _is_patterned(precover.noise):
        return (
            "its pixels round in patterns, as they do in a drawing, and in most photos that are not"
            " scaled down"
        )
    if _all_of(cover).bits.sum() < _LEAST_BITS:
        return "it is too small, or its quality too low, to have enough"
    return None


def at_steps(cover: Image, steps: Float32) -> Carriers | None:
    """The carriers that the same pixels would have under another quantization table."""
    precover = precover_of(cover)
    if not precover or not precover.noise or _too_fine(steps) or _is_patterned(precover.noise):
        return None
    return _find(cover, precover.rounding_error, precover.noise, steps)


def entropy(chance: AnyArray) -> AnyArray:
    """In bits, of choices between two values."""
    return np.asarray(-chance * np.log2(chance) - (1 - chance) * np.log2(1 - chance))


def _too_fine(steps: Float32) -> bool:
    return bool(np.sqrt(np.square(steps).mean()) <= _FINEST_STEPS)


def _is_patterned(noise: Noise) -> bool:
    return bool(np.mean(noise.deviations > 0) < _LEAST_NOISY_SHARE)


@once_for_each
def _all_of(cover: Image) -> Carriers:
    found = at_steps(cover, planes_of(cover)[0].steps)
    assert found is not None
    return found


def _find(cover: Image, rounding_error: Float32, noise: Noise, steps: Float32) -> Carriers:
    plane = planes_of(cover)[0]
    width = plane.coefficients.shape[1]
    own_steps, new_steps, drift = (np.tile(x, width // 8) for x in (plane.steps, steps, _DRIFT))
    bands = []
    for rows in spans(len(plane.coefficients), _BAND_ROWS):
        noisy = (rounding_error[rows] + plane.coefficients[rows]).reshape(-1, 8, width) * own_steps
        added = dct.in_steps(noise.errors[rows], np.full((8, 8), ERROR_UNITS, np.float32))
        clean = noisy - added.reshape(noisy.shape) + drift
        deviations = noise.deviations[rows.start // 8 : rows.stop // 8].repeat(8, axis=1)
        found = _near_thresholds(clean, new_steps, deviations[:, None])
        bands.append(found._replace(elements=found.elements + rows.start * width))
    return Carriers._make(map(np.concatenate, zip(*bands, strict=True)))


def _near_thresholds(values: AnyArray, steps: Float32, deviations: Float32) -> Carriers:
    """Of DCT values in the shape (block row, 8, width). The other two broadcast to that."""
    magnitudes = (np.abs(values) + np.float32(LIBJPEG_BIAS)) / steps
    lower = np.floor(magnitudes)
    past = (magnitudes - lower - np.float32(0.5)) * steps
    # With a step of 1, the noise can reach the thresholds on both sides.
    elements = np.flatnonzero((np.abs(past) < _REACH * deviations) & (steps > 1))

    width = values.shape[2]
    z = past.ravel()[elements] / deviations[elements // (8 * width), 0, elements % width]
    chance = _TAIL[np.rint(np.abs(z) * ((len(_TAIL) - 1) / _REACH)).astype(np.intp)]
    sign = np.sign(values.ravel()[elements])
    start = sign * (lower.ravel()[elements] + (z > 0))
    step = np.where(z > 0, -sign, sign)
    return Carriers(elements, start.astype(np.int16), step.astype(np.int8), chance, entropy(chance))

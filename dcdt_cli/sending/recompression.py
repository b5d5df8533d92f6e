"""Finding that a JPEG was compressed before, with coarser steps.

A coefficient that was rounded to a multiple of an earlier step q1, and then to one of the present
step q2 < q1, can take only some values. The histogram of its mode has gaps between them. A change
of ±1 often lands in a gap, where the cover could have had nothing.

In a photo that was compressed once, magnitudes get rarer as they grow. So for each possible q1,
each gap is compared with the values just above it, by a likelihood ratio.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.jpeg.quality import libjpeg_tables
from dcdt_cli.originals.precover import precover_of
from dcdt_cli.support.arrays import AnyArray, Float32, Index, sample_blocks

_MAGNITUDES = 96  # larger ones are too rare to say anything
_STEPS = 256
_BLOCKS = 1 << 14
_LEAK = 0.1  # a true gap holds this share of its usual count, from rounded and clipped pixels
_MODE_EVIDENCE = 7.0  # the log likelihood ratio that one mode could reach by chance
_ENOUGH_EVIDENCE = 6.0


class FirstTable(NamedTuple):
    """The earlier steps that explain a histogram best."""

    steps: Index  # for each of the 64 modes; 0 where there is no sign of one
    evidence: float  # the log likelihood ratio in favour of an earlier compression


def was_recompressed(image: Image) -> bool:
    """Whether the luminance, or the pixels that dcdt made it from, shows an earlier compression."""
    plane, precover = planes_of(image)[0], precover_of(image)
    values, steps = sample_blocks(plane.coefficients, _BLOCKS), plane.steps
    if precover:
        # The unrounded coefficients show even an earlier compression that was finer than ours.
        values = np.rint((values + sample_blocks(precover.rounding_error, _BLOCKS)) * steps)
        steps = np.ones_like(steps)
    return first_table(histograms(values), steps).evidence > _ENOUGH_EVIDENCE


def histograms(values: AnyArray) -> Index:
    """(mode, magnitude) counts for (..., 8, 8) blocks. DC is left out, as its mean is not zero."""
    magnitudes = np.minimum(np.abs(values).reshape(-1, 64), _MAGNITUDES).astype(np.intp)
    magnitudes += np.arange(64) * (_MAGNITUDES + 1)
    counts = np.bincount(magnitudes.ravel(), minlength=64 * (_MAGNITUDES + 1)).reshape(64, -1)
    counts[0] = 0
    return counts[:, :_MAGNITUDES]


def first_table(counts: Index, steps: AnyArray) -> FirstTable:
    """Try each mode alone, and then libjpeg's tables, whose modes can pool weak evidence."""
    pairs = zip(_as_bytes(steps), counts.astype(np.float32), strict=True)
    by_step = np.array([_log_ratios(step) @ row for step, row in pairs])
    excess = np.maximum(by_step.max(axis=1) - _MODE_EVIDENCE, 0)
    alone = FirstTable(np.where(excess > 0, by_step.argmax(axis=1), 0), float(excess.sum()))

    tables = libjpeg_tables()
    by_table = by_step[np.arange(64), tables].sum(axis=1)
    pooled = FirstTable(tables[by_table.argmax()], float(by_table.max()))
    return max(alone, pooled, key=lambda found: found.evidence)


def _as_bytes(steps: AnyArray) -> list[int]:
    """No earlier step that is tried can be coarser than 255, so greater ones count as that."""
    return [int(step) for step in np.minimum(steps, _STEPS - 1).ravel()]


@cache
def _gaps(step: int) -> NDArray[np.bool_]:
    """(earlier step, magnitude): whether no multiple of the earlier step rounds to a magnitude."""
    earlier = np.maximum(np.arange(_STEPS, dtype=np.int16), 1)[:, None]
    remainder = np.arange(_MAGNITUDES, dtype=np.int16) * step % earlier
    return np.asarray(2 * np.minimum(remainder, earlier - remainder) > step)


@cache
def _log_ratios(step: int) -> Float32:
    """(earlier step, magnitude): the evidence for that step which one such coefficient gives.

    A gap of w magnitudes and the magnitude just above it form a group. With one compression, at
    least w / (w + 1) of the group's coefficients lie in the gap.
    """
    gap, magnitudes = _gaps(step), np.arange(_MAGNITUDES, dtype=np.int16)
    last_filled = np.maximum.accumulate(np.where(gap, 0, magnitudes), axis=1)
    filled_or_end = np.where(gap, _MAGNITUDES, magnitudes)
    next_filled = np.minimum.accumulate(filled_or_end[:, ::-1], axis=1)[:, ::-1]
    width = np.zeros(gap.shape, np.float32)
    width[:, 1:] = next_filled[:, 1:] - last_filled[:, :-1] - 1
    return np.where(gap, np.float32(np.log(_LEAK)), np.log1p((1 - _LEAK) * width))

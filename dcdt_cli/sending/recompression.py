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
    by_step = np.array([_evidence(step, row) for step, row in pairs])
    excess = np.maximum(by_step.max(axis=1) - _MODE_EVIDENCE, 0)
    alone = FirstTable(np.where(excess > 0, by_step.argmax(axis=1), 0), float(excess.sum()))

    tables = libjpeg_tables()
    by_table = by_step[np.arange(64), tables].sum(axis=1)
    pooled = FirstTable(tables[by_table.argmax()], float(by_table.max()))
    return max(alone, pooled, key=lambda found: found.evidence)


def _as_bytes(steps: AnyArray) -> list[int]:
    """No earlier step that is tried can be coarser than 255, so greater ones count as that."""
    return [int(step) for step in np.minimum(steps, _STEPS - 1).ravel()]


def _evidence(step: int, counts: Float32) -> Float32:
    """For each earlier step. Most modes have only small magnitudes, and need only a small table."""
    largest = int(np.flatnonzero(counts).max(initial=0))
    size = min(max(2 ** largest.bit_length(), 8), _MAGNITUDES)
    return np.asarray(counts[:size] @ _log_ratios(step, size))


@cache
def _log_ratios(step: int, size: int) -> Float32:
    """(magnitude, earlier step): the evidence for that step which one such coefficient gives.

    A magnitude lies in a gap if no multiple of the earlier step rounds to it. A gap of w magnitudes
    and the magnitude just above it form a group. With one compression, at least w / (w + 1) of the
    group's coefficients lie in the gap.
    """
    earlier = np.maximum(np.arange(_STEPS, dtype=np.float32), 1)
    magnitudes = np.arange(size, dtype=np.float32)[:, None]
    values = magnitudes * step
    is_gap = 2 * np.abs(values - earlier * np.rint(values / earlier)) > step
    last_filled = np.maximum.accumulate(magnitudes * ~is_gap)
    width = np.zeros(is_gap.shape, np.float32)
    width[1:] = magnitudes[:-1] - last_filled[:-1]
    return np.where(is_gap, np.float32(np.log(_LEAK)), np.log1p((1 - _LEAK) * width))

"""What another quality or a larger size would let a cover carry in place of its rounding noise."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcdt_cli.costs.mimic import carriers
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image
from dcdt_cli.jpeg.quality import libjpeg_tables
from dcdt_cli.modes.exact.budget import Budget
from dcdt_cli.originals.load import resized_again
from dcdt_cli.originals.precover import original_of
from dcdt_cli.sending.advice import Terms
from dcdt_cli.sending.hazards import LARGEST_SAFE_SCALE
from dcdt_cli.support.limits import LIBJPEG_LARGEST_SIDE

_QUALITIES = (80, 85, 90, 93)  # Above 93 steps of 1 appear, and they carry nothing.
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 2  # of the long side
# A figure for another quality comes from this one's floats, and so can be a few bytes out.
_CAUTION = 0.998


class Alternative(NamedTuple):
    """Other options for the same picture, and the advised size that they give."""

    resize: int
    quality: int
    advised_bytes: int


def alternatives(cover: Image, advised: int, terms: Terms, threads: int) -> Iterator[Alternative]:
    """Those that beat `advised`: other qualities first, and then a larger size, which is slower."""
    yield from _by_quality(cover, advised, terms)
    side = _larger_side(cover)
    if side and (larger := resized_again(cover, side, threads)):
        yield from _by_quality(larger, advised, terms)


def remedy(cover: Image, scheme: Scheme, size: int, terms: Terms, threads: int) -> str:
    """Options under which `size` bytes would be advised for this picture, if any are found."""
    if scheme.survive or not scheme.traits.replaces_noise:
        return ""
    if not original_of(cover):
        return "try --resize, which usually hides several times as much"
    for found in alternatives(cover, size - 1, terms, threads):
        return (
            f"give --resize {found.resize} --quality {found.quality}"
            f" (advised for {found.advised_bytes} bytes)"
        )
    return ""


def _by_quality(cover: Image, advised: int, terms: Terms) -> Iterator[Alternative]:
    lowest = cover.quality if cover.quality <= _QUALITIES[-1] else 0
    for quality in sorted({cover.quality, *_QUALITIES}):
        steps = libjpeg_tables()[quality - 1].reshape(8, 8).astype(np.float32)
        if quality >= lowest and (found := carriers.at_steps(cover, steps)):
            size = int(_CAUTION * terms.within(Budget.of(found, cover.coefficients[0].size)))
            if size > advised:
                yield Alternative(max(cover.width, cover.height), quality, size)


def _larger_side(cover: Image) -> int | None:
    """A long side that is worth trying, and keeps no trace of a lossy original's compression."""
    original, side = original_of(cover), max(cover.width, cover.height)
    if not original:
        return None
    # A lossless original is scaled down a little too, since it has less noise at its full size.
    most = (LARGEST_SAFE_SCALE if original.lossy else 0.9) * side / original.scale
    larger = int(min(most, _MOST_GROWTH * side, LIBJPEG_LARGEST_SIDE)) // 16 * 16
    return larger if larger >= _LEAST_GROWTH * side else None

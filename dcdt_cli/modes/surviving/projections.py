"""What `resizing` measures in a picture: keyed projections of its coarse detail.

The cosine transform of the whole picture counts cycles in a picture and not in a pixel, so scaling
leaves it as it is. A band of it gets random signs and goes through a Hartley transform. Each output
is then a sum over all of the picture, which the sender can move wherever that shows least.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import AnyArray, Float32, Index

SIDE = 1280
"""Amplitudes are in gray levels of a picture whose long side has this many pixels."""
ALONG = 300
"""The frequencies along the long side, in half cycles."""

_CLASSES = 10  # of proportions
_LOWEST = 20  # Coarser detail than this is left out, since a change of tone would move it far.

Shape = tuple[int, int]


class Spectrum(NamedTuple):
    """The transform for pictures of one shape."""

    short: Float32  # (frequencies, pixels) of the short side
    long: Float32
    is_tall: bool

    @classmethod
    def of(cls, shape: Shape, sent: Shape, is_boxed: bool = False) -> "Spectrum":
        """For a picture that was scaled from the shape `sent`, perhaps by a box filter."""
        counts = _frequencies(sent), ALONG
        if is_boxed:
            short, long = map(_after_box, map(_cosines, sorted(sent), counts), sorted(shape))
        else:
            short, long = map(_cosines, sorted(shape), counts)
        return cls(short, long, shape[0] > shape[1])

    @property
    def size(self) -> int:
        """The length of a band."""
        return len(self.short) * ALONG

    def band(self, luminance: Float32) -> Float32:
        """The picture's coarse detail, a row for each frequency of the short side."""
        wide = luminance.T if self.is_tall else luminance
        return _without_lowest(self.short @ wide @ self.long.T).ravel()

    def picture(self, band: Float32) -> Float32:
        """The transpose of `band`, which undoes it but for a factor."""
        wide = self.short.T @ (_without_lowest(band.reshape(-1, ALONG).copy()) @ self.long)
        return wide.T if self.is_tall else wide


def spectra_for(shape: Shape) -> Iterator[Spectrum]:
    """The transforms that may fit a picture which has arrived, with the likeliest first."""
    short, long = sorted(shape)
    near = {_frequencies((short + slack, long)): short + slack for slack in (0, -1, 1)}
    yield from (Spectrum.of(shape, (side, long)) for side in near.values())
    # A box filter takes whole pixels, so its samples lie up to half a pixel off. At sharp edges
    # that is more noise than compression adds. For a picture of the usual size we can allow for it.
    if 0.7 * SIDE < long < SIDE:
        lowest, highest = ((short + slack) * SIDE / long for slack in (-0.5, 0.5))
        for side in range(math.ceil(lowest), math.floor(highest) + 1):
            yield Spectrum.of(shape, (side, SIDE), is_boxed=True)


class Projections(NamedTuple):
    """Some keyed sums over a band, and the offset of each one's lattice as a share of its step."""

    signs: Float32
    outputs: Index
    dither: Float32

    @classmethod
    def of(cls, key: bytes, size: int, count: int) -> "Projections":
        """Draw `count` of them, for a band of `size` values."""
        words = keystream.words(key, size + count, "<u4")
        signs = 1 - 2 * (words[:size] & 1).astype(np.float32)
        # One output comes from each run, so that none is drawn twice.
        run, own = size // count, words[size:]
        outputs = np.arange(count) * run + (own & 0xFFFF) % run
        return cls(signs, outputs, ((own >> 16) / 65536).astype(np.float32))

    def measure(self, band: Float32) -> Float32:
        """The sums."""
        return _hartley(self.signs * band)[self.outputs]

    def band(self, sums: AnyArray) -> Float32:
        """The transpose of `measure`."""
        outputs = np.zeros_like(self.signs)
        outputs[self.outputs] = sums
        return self.signs * _hartley(outputs)


def _frequencies(shape: Shape) -> int:
    """Those along the short side. Scaling rounds that side, so there are only a few choices."""
    short, long = sorted(shape)
    return ALONG // _CLASSES * min(max(-((long - 5 * _CLASSES * short) // (5 * long)), 1), _CLASSES)


def _cosines(pixels: int, frequencies: int) -> Float32:
    centres = (np.arange(pixels, dtype=np.float32) + 0.5) * np.float32(np.pi / pixels)
    cosines = np.cos(np.outer(np.arange(frequencies, dtype=np.float32), centres))
    return cosines * np.float32(math.sqrt(2 * frequencies * SIDE / ALONG) / pixels)


def _after_box(cosines: Float32, count: int) -> Float32:
    """The same sums for `count` samples, each the mean of the pixels whose centres it covers."""
    firsts = np.floor(np.arange(count) * cosines.shape[1] / count + 0.5).astype(np.intp)
    return np.add.reduceat(cosines, firsts, axis=1)


def _without_lowest(band: Float32) -> Float32:
    band[: _LOWEST * len(band) // ALONG, :_LOWEST] = 0
    return band


def _hartley(values: Float32) -> Float32:
    half = np.fft.rfft(values, norm="ortho")
    return np.concatenate([half.real - half.imag, (half.real + half.imag)[-2:0:-1]])

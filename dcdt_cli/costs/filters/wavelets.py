"""The Daubechies 8 directional filter bank, and the spatial costs built on it."""

from collections.abc import Iterator

import numpy as np

from dcdt_cli.costs.filters.separable import by_bands, correlate
from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.support.arrays import AnyArray, Float32, Float64

# fmt: off
_HIGH = np.array([
    -0.0544158422, 0.3128715909, -0.6756307363, 0.5853546837, 0.0158291053, -0.2840155430,
    -0.0004724846, 0.1287474266, 0.0173693010, -0.0440882539, -0.0139810279, 0.0087460940,
    0.0048703530, -0.0003917404, -0.0006754494, -0.0001174768,
])
# fmt: on
_LOW = _HIGH[::-1] * (-1) ** np.arange(16)

BANK = ((_LOW, _HIGH), (_HIGH, _LOW), (_HIGH, _HIGH))
"""Three 16×16 filters, each as its vertical and horizontal factor."""


def mode_responses(taps: Float64) -> Float64:
    """The magnitude of a filter's response to each of the DCT's eight rows: (8, 23)."""
    return np.abs([np.correlate(row, taps, "full") for row in BASIS])


def _residuals(band: Float64) -> Iterator[tuple[Float64, Float64, Float64]]:
    for down, across in BANK:
        residual = correlate(band, down[::-1], across[::-1])
        yield np.abs(residual, out=residual), np.abs(down), np.abs(across)


def suniward(pixels: AnyArray, threads: int = 1) -> Float32:
    """S-UNIWARD (Holub, Fridrich and Denemark, 2014)."""

    def local(band: Float64) -> AnyArray:
        return np.asarray(sum(correlate(1 / (w + 1), f, g) for w, f, g in _residuals(band)))

    return by_bands(pixels, (15, 15), local, threads)


def wow(pixels: AnyArray, threads: int = 1) -> Float32:
    """WOW (Holub and Fridrich, 2012)."""

    def local(band: Float64) -> AnyArray:
        with np.errstate(divide="ignore"):
            return np.asarray(sum(1 / correlate(w, f, g) for w, f, g in _residuals(band)))

    return by_bands(pixels, (15, 15), local, threads)

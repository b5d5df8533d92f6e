"""Where `resizing` puts its change: in the busiest blocks, as far as the eye and the PSNR allow.

The fewer blocks share the change, the harder it is to detect, but the more energy it takes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcdt_cli.costs.paper.dcdt import hill
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.image import Image
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.modes.surviving.projections import SIDE
from dcdt_cli.support.arrays import Float32

EXPONENT = 0.5
"""DCDT's p."""

_MOST_SQUARED_ERROR = 255**2 / 10**4.305  # a PSNR of 43 dB, and a little for rounding to RGB
_SHARES = (0.02, 0.03, 0.045, 0.07, 0.1, 0.15, 0.22, 0.33, 0.5, 0.8)  # of blocks at full weight
_POWER = 4  # Each other block takes a part in proportion to its cost to minus this power.
_CONTRAST = 1.5  # how many times the change a block's own detail must be, to hide it
_ALWAYS_HIDDEN = 0.5  # in gray levels, like the next
_SMOOTH = 1.5  # In a block with less detail, WebP wipes the change out.
_MOST_IN_SMOOTH = 0.25
_ROUNDS = 12


class Mask(NamedTuple):
    """What the sender knows of each block of a picture."""

    costs: Float32  # DCDT-HiLL's, with unit steps
    detail: Float32  # the standard deviation of its pixels
    rounding: float  # the squared error that the file's steps add for each gray level of change

    @classmethod
    def of(cls, plane: Plane) -> "Mask":
        """Judge a luminance plane."""
        costs = hill(plane, EXPONENT, 1, to_dct=True)[::8, ::8] / plane.steps[0, 0]
        pixels = dct.decoded(plane).reshape(len(costs), 8, -1, 8)
        # The change lies in the lowest modes, and in a smaller picture it reaches further.
        modes = math.ceil(3 * SIDE / max(plane.coefficients.shape))
        return cls(costs, pixels.std(axis=(1, 3)), float(plane.steps[:modes, :modes].mean()) / 4)

    def choices(self, energy: float) -> Iterator[Float32]:
        """The ways to share out a change that should pass, with the fewest blocks first.

        `energy` is its mean square if it were spread evenly. Each way is the blocks' amplitudes.
        """
        visible = np.maximum(self.detail / _CONTRAST, _ALWAYS_HIDDEN)
        for full in np.quantile(self.costs, _SHARES).astype(np.float32):
            parts = np.minimum(full / self.costs, 1) ** _POWER
            amplitudes = _scaled(parts, visible, math.sqrt(energy))
            if amplitudes is None:
                continue
            error = np.mean(amplitudes * (amplitudes + self.rounding))
            is_kept = amplitudes[self.detail < _SMOOTH].sum() <= _MOST_IN_SMOOTH * amplitudes.sum()
            if error <= _MOST_SQUARED_ERROR and is_kept:
                yield amplitudes


def is_faithful(cover: Image, stego: Image) -> bool:
    """Whether the PSNR of one's luminance against the other's is high enough."""
    difference = np.subtract(stego.pixels(), cover.pixels(), dtype=np.float32)
    return bool(np.square(difference).mean() <= _MOST_SQUARED_ERROR)


def _scaled(parts: Float32, limits: Float32, mean: float) -> Float32 | None:
    """A multiple of `parts`, cut off at `limits`, that has this mean."""
    for _ in range(_ROUNDS):
        parts = np.minimum(parts * np.float32(mean / parts.mean()), limits)
        if parts.mean() > 0.98 * mean:
            return np.asarray(parts)
    return None

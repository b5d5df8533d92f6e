"""What a JPEG reveals about the direction in which each coefficient would rather move.

Each coefficient has eight inputs. The first five change sign with the image:

    0, 1     its value, and its sign
    2, 3, 4  the pull of three edge-preserving smoothers: on first differences, on second
             differences, and along the local orientation
    5        its plain cost, in nats
    6, 7     the magnitudes of the modes beside it, and of its own mode in the blocks beside it
"""

from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float32, Int16
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.image import Plane

ODD = 5
BAND_ROWS = 512
"""The rows that a thread takes at a time."""

_BORDER = ((4, 4), (4, 12))  # as far as the smoothers reach, and room for a whole vector
_BASIS = dct.BASIS.astype(np.float32)


class PlusImage(NamedTuple):
    """A plane with its plain costs and their λ, as the kernels take it."""

    coefficients: Int16
    steps: Float32
    pixels: Float32
    rho: Float32
    basis: Float32
    noise: float  # about the variance that quantization leaves in a smooth area
    lam: float

    @classmethod
    def of(cls, plane: Plane, rho: Float32, lam: float) -> "PlusImage":
        """Decode the plane, and mirror it at the edges."""
        pixels = np.pad(dct.unrounded(plane), _BORDER, "symmetric")
        noise = float(plane.steps[:4, :4].mean() * plane.steps.mean()) / 64 + 0.3
        return cls(plane.coefficients, plane.steps, pixels, rho, _BASIS, noise, lam)

    def inputs(self) -> Float32:
        """(8, height, width)."""
        out = np.empty((8, *self.rho.shape), np.float32)
        _kernels.plus_inputs(self, out)
        return out

    def constants(self) -> Float32:
        """(2, 8, 8): two more inputs, which are the same in every block."""
        scale = np.full((8, 8), np.log2(np.clip(self.lam * self.steps.mean(), 1e-2, 1e2)))
        return np.array([np.log2(np.minimum(self.steps, 128) / 10), scale], np.float32)

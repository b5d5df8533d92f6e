"""A plane with its costs, as the kernels of dcdt-plus take it."""

import math
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import WET, Costs, flatten
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float32, Int16
from dcdt_cli.support.threads import spans

BAND_ROWS = 256
"""The rows that a thread takes at a time."""

# A change that costs x nats is made about exp(−x) of the time. So past ln(coefficients per bit)
# plus this margin, hardly any is made: 0.5% of the changes at the most, on the photos tried.
_MARGIN_IN_NATS = 5


class PlusImage(NamedTuple):
    """The kernels change `costs` in place, and only those that are under the `limit`."""

    coefficients: Int16
    steps: Float32
    costs: Float32  # (+1 or −1, height, width). Before the tilt, only the first is set.
    lam: float  # turns a cost into nats
    limit: float
    basis: Float32 = dct.BASIS.astype(np.float32)

    @classmethod
    def of(cls, plane: Plane, costs: Float32, bits: float, tilted: bool = False) -> "PlusImage":
        """Find the λ and the limit for a message of `bits`."""
        plus = costs[0]
        lam = gibbs.estimate_lambda(flatten([Costs(plus, costs[1] if tilted else plus)]), bits)
        nats = max(math.log(plus.size / bits), 0) + _MARGIN_IN_NATS
        return cls(plane.coefficients, plane.steps, costs, lam, min(nats / lam, WET))

    @property
    def noise(self) -> float:
        """About the variance that quantization leaves in a smooth area."""
        return float(self.steps[:4, :4].mean() * self.steps.mean()) / 64 + 0.3

    @property
    def bands(self) -> list[slice]:
        """Its rows, in pieces for the threads."""
        return spans(len(self.coefficients), BAND_ROWS)

"""The advised size of a message: the most at which our best detector still errs 45% of the time.

If coefficient i changes with probability β_i, a detector's score moves by

    d = c · √(Σ ρ_i β_i²)

standard deviations, and it errs Q(d / 2) of the time. Here ρ is the DCDT-HiLL cost, which stands
for how well the coefficient can be predicted. The sum is the square root law: a photo of four times
the area hides only about twice as much. The constant c is measured, by scripts/advised_size, and
docs/safety.md has the figures.
"""

from typing import NamedTuple

import numpy as np

from dcdt_cli.arrays import Float64
from dcdt_cli.costs.exponents import PLUS
from dcdt_cli.costs.paper.dcdt import hill
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.distortion import symmetric
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.message.frame import FRAMING_BYTES
from dcdt_cli.simulator.histogram import CostHistogram

ALLOWED_DEFLECTION = 0.2513 / 2


class Detectability(NamedTuple):
    bits: Float64
    deflections: Float64

    @classmethod
    def of(cls, cover: Image, scheme: Scheme, threads: int = 1) -> "Detectability":
        plane = planes_of(cover)[0]
        rho = hill(plane, PLUS["default"].at(cover.quality), threads, to_dct=True)
        histogram = CostHistogram.of(symmetric(rho.ravel()))
        lambdas = np.geomspace(30, 0.1, 64) / histogram.costs.min(initial=1e10)
        weights = (0.03**2 + (0.005 * histogram.costs) ** 2) * histogram.counts
        return cls(histogram.bits(lambdas), np.sqrt(np.square(histogram.beta(lambdas)) @ weights))

    def deflection_at(self, bits: float) -> float:
        return float(np.interp(bits, self.bits, self.deflections, right=np.inf))


def advised_bytes(cover: Image, scheme: Scheme, threads: int = 1) -> int:
    bits, deflections = Detectability.of(cover, scheme, threads)
    return max(int(np.interp(ALLOWED_DEFLECTION, deflections, bits)) // 8 - FRAMING_BYTES, 0)

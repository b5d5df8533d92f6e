"""The advised size of a message: the most at which our best detector still errs 45% of the time.

Where a message replaces rounding noise, it is the budget of modes/exact/budget.py. The rest of
this is about messages that change the cover.

If coefficient i moves up with probability β_i, and down as often, embedding moves a detector's
score by

    d = c · √(Σ ρ_i β_i²)

standard deviations. That is the deflection, and the detector then errs Q(d / 2) of the time. Here
ρ is the DCDT-HiLL cost, which stands for how well the coefficient can be predicted. The root is the
square root law: a photo of four times the area hides only about twice as much.

The sensitivity c stands in each method's row of costs/methods.py. scripts/advised_size measures it,
and docs/safety.md has the figures.
"""

from typing import NamedTuple

import numpy as np

from dcdt_cli.coding.distortion import WET, symmetric
from dcdt_cli.coding.histogram import CostHistogram
from dcdt_cli.costs.exponents import PLUS
from dcdt_cli.costs.paper.dcdt import hill_band
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.frame import FRAMING_BYTES
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.modes.exact.budget import Budget, budget_of
from dcdt_cli.modes.table import level
from dcdt_cli.support.arrays import Float64
from dcdt_cli.support.defaults import DEFAULT_MAX_PAYLOAD
from dcdt_cli.support.threads import SMALL, spans

_DEFLECTION_AT_45_PERCENT = 0.2513
_MARGIN = 1.25  # The advice still holds for a detector whose score moves this many times as far.
ALLOWED_DEFLECTION = _DEFLECTION_AT_45_PERCENT / _MARGIN

_CHEAPEST_IN_NATS = np.geomspace(30, 0.1, 64)
_BAND_ROWS = 256


class Detectability(NamedTuple):
    """Rising lengths in bits, and the deflection that each would cause in one cover."""

    bits: Float64
    deflections: Float64

    @classmethod
    def of(cls, cover: Image, scheme: Scheme, threads: int = 1) -> "Detectability":
        """Predict it for a cover."""
        if scheme.survive:
            # Such changes are spread like noise, whose variance goes as the square of their number.
            advised = 8 * (advised_bytes(cover, scheme, Terms()) + FRAMING_BYTES)
            lengths = advised * np.append(0, np.geomspace(2**-4, 2**7, 45))
            return cls(lengths, ALLOWED_DEFLECTION * np.square(lengths / advised))
        bits, exposure = exposure_curve(cover, threads)
        return cls(bits, _sensitivity(cover, scheme) * exposure)

    def deflection_at(self, bits: float) -> float:
        """The deflection for one length."""
        return float(np.interp(bits, self.bits, self.deflections, right=np.inf))


class Terms(NamedTuple):
    """What the advised size depends on, besides the cover and the scheme."""

    stanza_bytes: int = 0
    decoy: bool = False
    height: int | None = None

    def within(self, budget: Budget) -> int:
        """The advised size in a cover with this budget."""
        return max(budget.bytes(*self) - self.stanza_bytes, 0)


def advised_bytes(cover: Image, scheme: Scheme, terms: Terms, threads: int = 1) -> int:
    """The advised length of a message and any decoy, after any compression."""
    if scheme.survive:
        return level(scheme.survive).sizes(cover, DEFAULT_MAX_PAYLOAD).advised
    if budget := budget_of(cover, scheme):
        return terms.within(budget)
    bits, deflections = Detectability.of(cover, scheme, threads)
    allowed = int(np.interp(ALLOWED_DEFLECTION, deflections, bits)) // 8
    return max(allowed - FRAMING_BYTES - terms.stanza_bytes, 0)


def exposure_curve(cover: Image, threads: int = 1) -> tuple[Float64, Float64]:
    """Rising lengths in bits, and √(Σ ρ β²) for the luminance at each."""
    exponent = PLUS["default"].at(cover.quality)
    plane = planes_of(cover)[0]
    histogram = CostHistogram.of_parts(
        lambda rows: symmetric(hill_band(plane, exponent, rows).ravel()),
        spans(len(plane.coefficients), _BAND_ROWS),
        threads if plane.coefficients.size > SMALL else 1,
    )
    lambdas = _CHEAPEST_IN_NATS / histogram.costs.min(initial=WET)
    squares = np.square(histogram.beta(lambdas)) @ (histogram.costs * histogram.counts)
    return histogram.bits(lambdas), np.sqrt(squares)


def _sensitivity(cover: Image, scheme: Scheme) -> float:
    method = scheme.traits
    if method.informed_sensitivity and scheme.precover_in_use(cover):
        return method.informed_sensitivity.at(cover.quality)
    return method.sensitivity

"""The advised size of a message: the most at which our best detector still errs 45% of the time.

If coefficient i changes with probability β_i, a detector's score moves by

    d = c · √(Σ ρ_i β_i²)

standard deviations, and it errs Q(d / 2) of the time. Here ρ is the DCDT-HiLL cost, which stands
for how well the coefficient can be predicted. The sum is the square root law: a photo of four times
the area hides only about twice as much. The constant c is measured, by scripts/advised_size, and
docs/safety.md has the figures.
"""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float64
from dcdt_cli.costs.exponents import PLUS
from dcdt_cli.costs.paper.dcdt import hill
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, Plane, planes_of
from dcdt_cli.message.frame import FRAMING_BYTES
from dcdt_cli.simulator import gibbs

DEFLECTION_AT_45_PERCENT = 0.2513
MARGIN = 2
"""The advice still holds for a detector whose score moves this many times as far as ours."""

_COST_BINS, _BIN_SHIFT = 4096, 19


def sensitivity(plane: Plane, scheme: Scheme) -> float:
    return 0.11


def advised_bytes(cover: Image, scheme: Scheme, threads: int = 1) -> int:
    """The advised length of the content. It is negative if even the framing is too much."""
    plane = planes_of(cover)[0]
    bits, exposure = exposure_curve(plane, cover.quality, threads)
    allowed = DEFLECTION_AT_45_PERCENT / (MARGIN * sensitivity(plane, scheme))
    return int(np.interp(allowed, exposure, bits)) // 8 - FRAMING_BYTES


def exposure_curve(plane: Plane, quality: int, threads: int = 1) -> tuple[Float64, Float64]:
    """Rising message lengths in bits, and √(Σ ρ β²) at each."""
    rho = hill(plane, PLUS["default"].at(quality), threads, to_dct=True).ravel()
    bins = np.zeros(_COST_BINS, np.int64)
    _kernels.bin_costs(rho, rho, bins)
    used = np.flatnonzero(bins).astype(np.int32)
    if not len(used):
        return np.zeros(1), np.zeros(1)
    counts, costs = bins[used], ((2 * used + 1) << (_BIN_SHIFT - 1)).view(np.float32).astype(float)
    nats = np.geomspace(30, 0.1, 64)[:, None] * costs / costs[0]
    beta = np.exp(-nats) / (1 + 2 * np.exp(-nats))
    return gibbs.entropy_terms(nats)[0] @ counts, np.sqrt(np.square(beta) @ (costs * counts))

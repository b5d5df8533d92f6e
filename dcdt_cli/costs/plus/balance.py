"""Making each image's own histograms survive embedding.

A *flow* is the expected number of coefficients that move from one magnitude to the next. Small
magnitudes are the commonest, so more would flow out from them than back, and the histogram would
spread. A camera's dead zone or an encoder's rounding adds steps that no trained network can know.
So the flows are measured in the image itself, and the costs are shifted until they match.

csrc/costs/balance_tmpl.h defines the cells that the flows are counted in.
"""

from collections.abc import Callable

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.support.arrays import Float64
from dcdt_cli.support.threads import run_all

CELLS = (64, 12, 16, 2)
"""The mode, the activity around it, the magnitude, and outward or inward."""

# One mode has too few coefficients at each activity, so like frequencies are pooled for that.
_BAND_OF_DIAGONAL = np.array([0, 1, 2, 3, 3, 4, 4, 5, 5, 6, 6, 6, 6, 6, 6])
_BANDS = _BAND_OF_DIAGONAL[np.add(*np.ogrid[:8, :8])].ravel()
_IS_IN_BAND = np.equal.outer(np.arange(_BANDS.max() + 1), _BANDS).astype(np.float64)

_PRIOR_COEFFICIENTS = 3  # A flow from fewer typical coefficients than this is mostly chance.
_ROUNDS = 3


def balance(cover: PlusImage, threads: int) -> None:
    """Shift the cover's costs in place."""

    def measure(rows: slice) -> tuple[Float64, float]:
        flows = np.zeros(CELLS)
        return flows, _kernels.add_flows(cover, rows.start, rows.stop, flows.ravel())

    found = run_all(measure, cover.bands, threads)
    flows, squares = (sum(part) for part in zip(*found, strict=True))
    if not squares:
        return
    typical = squares / np.sum(flows)
    tilts = balancing_tilts(np.asarray(flows), _PRIOR_COEFFICIENTS * typical)
    amounts = (tilts / cover.lam).astype(np.float32).ravel()

    def shift(rows: slice) -> None:
        _kernels.subtract_by_cell(cover, amounts, rows.start, rows.stop)

    run_all(shift, cover.bands, threads)


def balancing_tilts(flows: Float64, prior: float) -> Float64:
    """For each cell, the logarithm of the factor that its flow should be multiplied by.

    The flows are matched for each band and activity, and for each mode, in turn.
    """
    # The last magnitude stands for many, so no flow into it or out of it can be matched.
    outward, inward = flows[:, :, :-2, 0].copy(), flows[:, :, 1:-1, 1].copy()
    total = np.ones_like(outward)

    def factors(pool: Callable[[Float64], Float64]) -> Float64:
        return np.sqrt((pool(inward / total) + prior) / (pool(outward * total) + prior))

    for _ in range(_ROUNDS):
        total *= factors(lambda flow: np.tensordot(_IS_IN_BAND, flow, 1))[_BANDS]
        total *= factors(lambda flow: flow.sum(axis=1, keepdims=True))

    tilts = np.zeros(CELLS)
    tilts[:, :, :-2, 0] = np.log(total)
    tilts[:, :, 1:-1, 1] = -tilts[:, :, :-2, 0]
    return tilts

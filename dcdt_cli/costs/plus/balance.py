"""Making each image's own histograms survive embedding.

A *flow* is the expected number of coefficients that move from one magnitude to the next. Small
magnitudes are the commonest, so more would flow out from them than back, and the histogram would
spread. A camera's dead zone or an encoder's rounding adds steps that no trained network can know.
So the flows are measured in the image itself, and the costs are shifted until they match.

csrc/costs/balance_tmpl.h defines the cells that the flows are counted in.
"""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float32, Float64
from dcdt_cli.costs.plus.inputs import BAND_ROWS, PlusImage
from dcdt_cli.distortion import Costs
from dcdt_cli.simulator import gibbs
from dcdt_cli.threads import run_all, spans

CELLS = (64, 12, 16, 2)
"""The mode, the activity around it, the magnitude, and outward or inward."""

# One mode has too few coefficients at each activity, so like frequencies are pooled for that.
_BAND_OF_DIAGONAL = np.array([0, 1, 2, 3, 3, 4, 4, 5, 5, 6, 6, 6, 6, 6, 6])
_BANDS = _BAND_OF_DIAGONAL[np.add(*np.ogrid[:8, :8])].ravel()
_SAME_BAND = np.equal.outer(_BANDS, _BANDS).astype(np.float64)

_PRIOR_COEFFICIENTS = 3  # A flow from fewer typical coefficients than this is mostly chance.
_ROUNDS = 3


def balance(cover: PlusImage, costs: Float32, bits: float, threads: int) -> None:
    """Shift the (+1 or −1, height, width) `costs` in place, for a message of `bits`."""
    lam = gibbs.estimate_lambda(Costs(*costs.reshape(2, -1)), bits)
    bands = spans(costs.shape[1], BAND_ROWS)

    def measure(rows: slice) -> tuple[Float64, float]:
        flows = np.zeros(CELLS)
        return flows, _kernels.add_flows(cover, costs, lam, rows.start, rows.stop, flows.ravel())

    flows, squares = (sum(part) for part in zip(*run_all(measure, bands, threads), strict=True))
    if not squares:
        return
    typical = squares / np.sum(flows)
    tilts = balancing_tilts(np.asarray(flows), _PRIOR_COEFFICIENTS * typical)
    amounts = (tilts / lam).astype(np.float32).ravel()

    def shift(rows: slice) -> None:
        _kernels.subtract_by_cell(cover, amounts, rows.start, rows.stop, costs)

    run_all(shift, bands, threads)


def balancing_tilts(flows: Float64, prior: float) -> Float64:
    """For each cell, the logarithm of the factor that its flow should be multiplied by.

    The flows are matched for each band and activity, and for each mode, in turn.
    """
    # The last magnitude stands for many, so no flow into it or out of it can be matched.
    outward, inward = flows[:, :, :-2, 0].copy(), flows[:, :, 1:-1, 1].copy()
    total = np.ones_like(outward)

    def match(pooled_outward: Float64, pooled_inward: Float64) -> None:
        factor = np.sqrt((pooled_inward + prior) / (pooled_outward + prior))
        np.multiply(outward, factor, out=outward)
        np.divide(inward, factor, out=inward)
        np.multiply(total, factor, out=total)

    for _ in range(_ROUNDS):
        match(np.tensordot(_SAME_BAND, outward, 1), np.tensordot(_SAME_BAND, inward, 1))
        match(outward.sum(axis=1, keepdims=True), inward.sum(axis=1, keepdims=True))

    tilts = np.zeros(CELLS)
    tilts[:, :, :-2, 0] = np.log(total)
    tilts[:, :, 1:-1, 1] = -tilts[:, :, :-2, 0]
    return tilts

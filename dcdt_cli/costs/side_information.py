"""Using the rounding errors of a cover that was compressed here."""

import numpy as np

from dcdt_cli.coding.distortion import WET, Costs, scaled
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.precover import Precover
from dcdt_cli.support.arrays import Float32

_CHEAPEST = 0.01  # of the plain cost, so that a flat area never becomes free
_HALF = 0.4999


def informed(costs: Costs, error: Float32) -> Costs:
    """Make rounding the other way cost 1 − 2|error| of a full change."""
    plus = scaled(costs.rho_p1, np.clip(1 - 2 * error, _CHEAPEST, 1))
    minus = scaled(costs.rho_m1, np.clip(1 + 2 * error, _CHEAPEST, 1))
    # Modes (0,0), (0,4), (4,0) and (4,4) are rational, so errors of exactly ½ are common there.
    # Taking all those free changes would show in the histograms of the four.
    tie = np.abs(error[::4, ::4]) > _HALF
    plus[::4, ::4][tie] = minus[::4, ::4][tie] = WET
    return Costs(plus, minus)


def from_thresholds(plane: Plane, precover: Precover) -> Float32:
    """The rounding errors, shifted so that ±½ lies where the encoder really changed its answer.

    Without the shift, the coefficients that libjpeg rounded outwards by mistake would be the
    cheapest of all, and all their changes would lead towards zero. CC-JRM sees that at any payload.
    """
    error, bias = precover.rounding_error, precover.rounding_bias
    if not bias:
        return error
    shift = np.tile(np.float32(bias) / plane.steps, error.shape[1] // 8)
    outwards = np.sign(error + plane.coefficients).reshape(-1, *shift.shape)
    outwards *= shift
    return np.asarray(error + outwards.reshape(error.shape))

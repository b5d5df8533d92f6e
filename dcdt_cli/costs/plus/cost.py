"""dcdt-plus: costs under which each change is as likely as the change that undoes it.

A change of ±1 at random adds noise, and detectors measure that noise. If instead the flow of
changes from any image to a neighbouring one equals the flow back, stego images have the covers'
statistics. There are three steps towards that:

1. `base` weighs the modes of DCDT-HiLL by what this image has in them.
2. `network` estimates the imbalance for each coefficient and direction, mostly from where
   smoothing would move it. That estimate, the *tilt*, is taken off the cost.
3. `balance` cancels the imbalance that is left in this image's own histograms.
"""

from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import Costs, flatten, symmetric
from dcdt_cli.costs import side_information
from dcdt_cli.costs.model import Context
from dcdt_cli.costs.plus.balance import balance
from dcdt_cli.costs.plus.base import base_costs
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.costs.plus.network import subtract_tilts
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float32

# The network sees only part of the imbalance, and detectors err most when its tilt is overdone.
_STRENGTH = 1.5
_STRENGTH_WITH_ROUNDING_ERRORS = 2.0


def costs(plane: Plane, context: Context) -> Costs:
    """A tilt scales a change's probability, so the costs depend on the payload."""
    both = base_costs(plane, context.exponent, context.threads)
    bits = max(context.payload * plane.statistics.nzac, 1)
    cover = PlusImage.of(plane, both, bits)
    if context.precover is None:
        subtract_tilts(cover, _STRENGTH, context.threads)
    else:
        error = side_information.from_thresholds(plane, context.precover)
        _tilt_informed(cover, error, bits, context.threads)
    balance(PlusImage.of(plane, both, bits, tilted=True), context.threads)
    return Costs(*both)


def _tilt_informed(cover: PlusImage, error: Float32, bits: float, threads: int) -> None:
    """Rounding the other way is a fraction of a change, and gets that fraction of the tilt too.

    The cheap changes raise λ, so the same tilt takes less off a cost.
    """
    both = cover.costs
    plain = side_information.informed(symmetric(both[0]), error)
    lam = gibbs.estimate_lambda(flatten([plain]), bits)
    del plain
    subtract_tilts(cover, _STRENGTH_WITH_ROUNDING_ERRORS * cover.lam / lam, threads)
    both[0], both[1] = side_information.informed(Costs(*both), error)

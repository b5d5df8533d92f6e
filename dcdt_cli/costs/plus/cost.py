"""dcdt-plus: costs under which each change is as likely as the change that undoes it.

A change of ±1 at random adds noise, and detectors measure that noise. If instead the flow of
changes from any image to a neighbouring one equals the flow back, stego images have the covers'
statistics. There are three steps towards that:

1. `base` weighs the modes of DCDT-HiLL by what this image has in them.
2. `network` takes a *tilt* off the cost of each direction. The tilts balance the flows as far as
   the network can see them, and move the changes to where the least imbalance is left.
3. `balance` cancels the imbalance that is left in this image's own histograms.
"""

from dcdt_cli.costs import side_information
from dcdt_cli.costs.model import Context
from dcdt_cli.costs.plus import network
from dcdt_cli.costs.plus.balance import balance
from dcdt_cli.costs.plus.base import base_costs
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.distortion import Costs, flatten, symmetric
from dcdt_cli.jpeg.image import Plane
from dcdt_cli.simulator import gibbs


def costs(plane: Plane, context: Context) -> Costs:
    """A tilt scales a change's probability, so the costs depend on the payload."""
    both = base_costs(plane, context.exponent, context.threads)
    cover = PlusImage.of(plane, both, context.payload, directions=1)
    if plane.rounding_error is None:
        network.tilt(cover, plane.steps, context.exponent, threads=context.threads)
    else:
        _tilt_informed(cover, plane, context)
    balance(PlusImage.of(plane, both, context.payload, directions=2), context.threads)
    return Costs(*both)


def _tilt_informed(cover: PlusImage, plane: Plane, context: Context) -> None:
    """Rounding the other way is a fraction of a change, and gets that fraction of the tilt too.

    The cheap changes raise λ, so the same tilt takes less off a cost.
    """
    error, both = side_information.from_thresholds(plane), cover.costs
    bits = max(context.payload * plane.statistics.nzac, 1)
    lam = gibbs.estimate_lambda(
        flatten([side_information.informed(symmetric(both[0]), error)]), bits
    )
    network.tilt(cover, plane.steps, context.exponent, cover.lam / lam, context.threads)
    both[0], both[1] = side_information.informed(Costs(*both), error)

"""Which elements the encoder looks at, and the unit that it counts their costs in.

Most coefficients cost so much that no good solution changes them. Leaving those out needs no
agreement from the receiver, and makes the work follow the message's length, not the image's size.
"""

from typing import NamedTuple

import numpy as np

from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import WET, Costs
from dcdt_cli.coding.histogram import CostHistogram
from dcdt_cli.support.arrays import Float64

# The elements left out are those in which an optimal code would put this share of the payload.
# On a phone's photo, leaving them out raised the distortion by under 0.2%.
_PAYLOAD_LEFT_OUT = 0.03
# The number kept for each message bit stays within these. More would not help a trellis.
_FEWEST_PER_BIT = 4
_MOST_PER_BIT = 32

_TYPICAL_NATS = 3  # λρ of the costliest element that must be kept, as a first guess
_LAMBDA_TOLERANCE = 0.01


class Pruning(NamedTuple):
    """The rule for leaving elements out of the trellis.

    Attributes
    ----------
    limit : float
        A change that costs this or more is left out.
    share : float
        The fraction of the remaining elements that is kept, chosen at random.
    lam : float
        The λ at which an optimal code would carry the message. A cost times λ is in nats.
    dry : int
        How many elements are not wet.
    """

    limit: float
    share: float
    lam: float
    dry: int

    def only_if(self, prune: bool) -> "Pruning":
        """This rule, or else one that leaves out nothing but the wet elements."""
        return self if prune else self._replace(limit=WET, share=1.0)


UNPRUNED = Pruning(limit=WET, share=1.0, lam=1.0, dry=0)
"""The rule that leaves out only the wet elements, and has counted none."""


def choose_pruning(costs: Costs, bits: int, threads: int = 1) -> Pruning:
    """The rule for a message of `bits`."""
    _, bin_costs, counts = CostHistogram.of(costs, threads)
    if len(counts) == 0:
        return UNPRUNED

    # These are the first bins by which there are enough elements, and more than are of use.
    cumulative = counts.cumsum()
    bounds = [_FEWEST_PER_BIT * bits, _MOST_PER_BIT * bits]
    enough, plenty = np.searchsorted(cumulative[:-1], bounds)

    lam = _find_lambda(bin_costs, counts, bits, guess=_TYPICAL_NATS / bin_costs[enough])
    entropies, _ = gibbs.entropy_terms(lam * bin_costs)
    carried = (counts * entropies).cumsum()
    nearly_all = np.searchsorted(carried, (1 - _PAYLOAD_LEFT_OUT) * carried[-1])
    last_kept = nearly_all.clip(enough, plenty)
    # A limit cannot part equal costs. Where it keeps over twice too many, they are sampled.
    share = min(2 * _MOST_PER_BIT * bits / cumulative[last_kept], 1.0)
    return Pruning(min(bin_costs[last_kept], WET), share, lam, int(cumulative[-1]))


def _find_lambda(bin_costs: Float64, counts: Float64, bits: int, guess: float) -> float:
    """The λ at which the binned elements carry `bits`, or one bit each if that is less."""

    def entropy(lam: float) -> tuple[float, float]:
        values, slopes = gibbs.entropy_terms(lam * bin_costs)
        return float(counts @ values), float(counts @ slopes)

    lam, _ = gibbs.solve(entropy, min(bits, counts.sum()), guess, _LAMBDA_TOLERANCE)
    return lam

"""Which elements the encoder looks at, and the unit that it counts their costs in.

Most coefficients cost so much that no good solution changes them. Leaving those out needs no
agreement from the receiver, and makes the work follow the message's length, not the image's size.
"""

from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import AnyArray
from dcdt_cli.distortion import WET, Costs
from dcdt_cli.simulator import gibbs
from dcdt_cli.threads import run_all, spans

_BINS = 4096  # by the top 12 bits of a float32 after its sign
_BIN_SHIFT = 19
_PART = 1 << 20
_ENTROPY_LEFT_OUT = 0.006  # the share of the payload that a perfect code would put in those skipped
_FEWEST_PER_BIT = 4
_MOST_PER_BIT = 32  # more give a trellis of these heights nothing


class Pruning(NamedTuple):
    """Changes that cost `limit` or more are skipped, and all but a random `share` of the rest."""

    limit: float
    share: float
    lam: float  # turns costs into nats


def choose_pruning(costs: Costs, bits: int, prune: bool, threads: int) -> Pruning:
    """Decide from a histogram of the costs. Without `prune`, only wet elements are skipped."""

    def histogram(part: slice) -> AnyArray:
        bins = np.zeros(_BINS, np.int64)
        _kernels.bin_costs(costs.rho_p1[part], costs.rho_m1[part], bins)
        return bins

    bins = np.sum(run_all(histogram, spans(len(costs.rho_p1), _PART), threads), axis=0)
    used = np.flatnonzero(bins).astype(np.int32)
    if not len(used):
        return Pruning(WET, 1.0, 1.0)
    counts = bins[used].astype(np.float64)
    tops = ((used + 1) << _BIN_SHIFT).view(np.float32).astype(np.float64)

    def entropy(lam: float) -> tuple[float, float]:
        value, slope = gibbs.entropy_terms(lam * tops)
        return float(counts @ value), float(counts @ slope)

    cheaper = counts.cumsum()
    enough, plenty = np.searchsorted(cheaper[:-1], [_FEWEST_PER_BIT * bits, _MOST_PER_BIT * bits])
    lam, _ = gibbs.solve(entropy, min(bits, counts.sum()), 3 / tops[enough], 0.01)
    carried = (counts * gibbs.entropy_terms(lam * tops)[0]).cumsum()
    if not prune:
        return Pruning(WET, 1.0, lam)
    last = np.searchsorted(carried, (1 - _ENTROPY_LEFT_OUT) * carried[-1]).clip(enough, plenty)
    share = 2 * _MOST_PER_BIT * bits / cheaper[last]  # below 1 only when many costs are equal
    return Pruning(min(tops[last], WET), min(share, 1.0), lam)

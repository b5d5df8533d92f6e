"""Costs summed up in a histogram, on which any λ can be tried at little expense."""

from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float64
from dcdt_cli.distortion import Costs
from dcdt_cli.simulator import gibbs

_BINS, _SHIFT = 4096, 19  # A bin holds the float32 values that agree above bit 19.


class CostHistogram(NamedTuple):
    """The dry coefficients, by the cost of their cheaper direction, to within 3%."""

    costs: Float64  # rising
    counts: Float64

    @classmethod
    def of(cls, costs: Costs) -> "CostHistogram":
        """Count flat costs."""
        bins = np.zeros(_BINS, np.int64)
        _kernels.bin_costs(*costs, bins)
        used = np.flatnonzero(bins).astype(np.int32)
        centres = ((2 * used + 1) << (_SHIFT - 1)).view(np.float32)
        return cls(centres.astype(np.float64), bins[used].astype(np.float64))

    def bits(self, lambdas: Float64) -> Float64:
        """The bits that the coefficients carry at each λ."""
        return np.asarray(gibbs.entropy_terms(np.outer(lambdas, self.costs))[0] @ self.counts)

    def beta(self, lambdas: Float64) -> Float64:
        """(λ, bin): the chance of a change in one direction."""
        odds = np.exp(-np.outer(lambdas, self.costs))
        return np.asarray(odds / (1 + 2 * odds))

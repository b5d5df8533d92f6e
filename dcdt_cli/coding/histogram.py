"""Costs summed up in a histogram, on which any λ can be tried at little expense."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import Costs
from dcdt_cli.support.arrays import AnyArray, Float64
from dcdt_cli.support.threads import run_all, spans

# A cost's bin is the top 12 bits of its float32 after the sign, as in csrc/coding/columns.h.
_BINS = 1 << 12
_BIN_SHIFT = 31 - 12
_PART_ELEMENTS = 1 << 20


class CostHistogram(NamedTuple):
    """The dry coefficients, by the cost of their cheaper direction, to within 3%."""

    costs: Float64  # the middle of each bin that is not empty, rising
    upper_edges: Float64
    counts: Float64

    @classmethod
    def of(cls, costs: Costs, threads: int = 1) -> "CostHistogram":
        """Count flat costs."""
        parts = spans(len(costs.rho_p1), _PART_ELEMENTS)
        return cls.of_parts(lambda s: Costs(costs.rho_p1[s], costs.rho_m1[s]), parts, threads)

    @classmethod
    def of_parts(
        cls, costs_in: Callable[[slice], Costs], parts: Sequence[slice], threads: int
    ) -> "CostHistogram":
        """Count flat costs that need not all exist at once."""

        def count(part: slice) -> AnyArray:
            bins = np.zeros(_BINS, np.int64)
            _kernels.bin_costs(*costs_in(part), bins)
            return bins

        bins = np.sum(run_all(count, parts, threads), axis=0)
        used = np.flatnonzero(bins).astype(np.int32)
        middles, edges = (((2 * used + n) << (_BIN_SHIFT - 1)).view(np.float32) for n in (1, 2))
        return cls(*(array.astype(np.float64) for array in (middles, edges, bins[used])))

    @property
    def dry(self) -> int:
        """How many coefficients may change in at least one direction."""
        return int(self.counts.sum())

    def bits(self, lambdas: Float64) -> Float64:
        """The bits that the coefficients carry at each λ."""
        return np.asarray(gibbs.entropy_terms(np.outer(lambdas, self.costs))[0] @ self.counts)

    def beta(self, lambdas: Float64) -> Float64:
        """(λ, bin): the chance of a change in one direction."""
        odds = np.exp(-np.outer(lambdas, self.costs))
        return np.asarray(odds / (1 + 2 * odds))

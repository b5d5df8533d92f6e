"""Additive distortion: a cost ρ for changing each coefficient by +1, and one for −1."""

from collections.abc import Sequence
from typing import NamedTuple

from dcdt_cli.support.arrays import Float32, join

WET = 1e10
"""A cost of this or more forbids the change. The field calls such a coefficient wet."""


class Costs(NamedTuple):
    """The cost of changing each coefficient. A cost of 1e10 forbids the change.

    Attributes
    ----------
    rho_p1, rho_m1 : (H, W) ndarray of float32
        The costs of +1 and of −1, laid out like the coefficients. Only their ratios matter.
    """

    rho_p1: Float32
    rho_m1: Float32


def symmetric(rho: Float32) -> Costs:
    """The same cost both ways. Sharing one array saves memory and lets kernels skip work."""
    return Costs(rho, rho)


def flatten(costs: Sequence[Costs]) -> Costs:
    """The costs of several planes, end to end."""
    plus = join([c.rho_p1 for c in costs])
    if all(c.rho_p1 is c.rho_m1 for c in costs):
        return symmetric(plus)
    return Costs(plus, join([c.rho_m1 for c in costs]))


def scaled(rho: Float32, factor: Float32) -> Float32:
    """Multiply costs, leaving the wet ones wet."""
    out = rho * factor
    if max(rho.max(), out.max()) >= WET:
        out[(rho >= WET) | (out > WET)] = WET
    return out

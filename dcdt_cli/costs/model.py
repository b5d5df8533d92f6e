"""What a cost function takes and gives."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dcdt_cli.arrays import Float32, join
from dcdt_cli.jpeg.image import Plane

WET = 1e10
"""A cost from here up forbids the change."""


class Costs(NamedTuple):
    """The costs of +1 and of −1: float32, laid out like the coefficients. 1e10 forbids."""

    rho_p1: Float32
    rho_m1: Float32


class Settings(NamedTuple):
    """All that a method may depend on besides the plane. Most use one field or none."""

    exponent: float
    quality: int
    payload: float  # bpnzAC
    key: bytes  # for a method that draws at random
    ud_threshold: int
    ud_penalty: float
    threads: int


CostFunction = Callable[[Plane, Settings], Costs]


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

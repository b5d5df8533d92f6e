"""The table of methods. A line here makes a cost function work in every command."""

import importlib
from collections.abc import Mapping
from typing import NamedTuple

from dcdt_cli.costs import exponents
from dcdt_cli.costs.exponents import Rule
from dcdt_cli.costs.model import CostFunction
from dcdt_cli.errors import UsageError


class Method(NamedTuple):
    """A cost function, as "module.function" in this package, imported only when it is used.

    `exponents` is empty for a method that has none. `public_as` names the method that stands in
    for this one where its random trial is unknown, as it is to a detector. `informed_as` names
    the one to build on when the true rounding errors are at hand.
    """

    function: str
    exponents: Mapping[str, Rule] = {}
    public_as: str | None = None
    informed_as: str | None = None

    def load(self) -> CostFunction:
        """The function."""
        module, name = self.function.rsplit(".", 1)
        function: CostFunction = getattr(importlib.import_module(f"{__package__}.{module}"), name)
        return function


DEFAULT_METHOD = "dcdt-hill"
METHODS = {
    "dcdt-hill": Method("paper.dcdt.hill_costs", exponents.HILL),
    "dcdt-hill-ud": Method("paper.dependent.costs", exponents.HILL, public_as="dcdt-hill"),
    "dcdt-suniward": Method("paper.spatial.suniward_costs", exponents.SUNIWARD),
    "dcdt-mipod": Method("paper.spatial.mipod_costs", exponents.MIPOD),
    "dcdt-wow": Method("paper.spatial.wow_costs", exponents.UNTUNED),
    "dcdt-plus": Method("plus.cost.costs", exponents.PLUS, informed_as="dcdt-hill"),
    "uerd": Method("baselines.uerd.costs"),
    "juniward": Method("baselines.juniward.costs"),
    "juniward-aligned": Method("baselines.juniward.aligned_costs"),
    "gued": Method("baselines.gued.costs"),
    "bet-hill": Method("baselines.bet.costs"),
}


def method_named(name: str) -> Method:
    """Look a method up."""
    if name not in METHODS:
        raise UsageError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]

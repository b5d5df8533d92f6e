"""The table of methods. A line here makes a cost function work in every command."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from dcdt_cli.costs import exponents
from dcdt_cli.costs.exponents import Rule
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.support.errors import UsageError

if TYPE_CHECKING:
    from dcdt_cli.costs.model import CostFunction


class Method(NamedTuple):
    """A cost function, and what the rest of dcdt must know about it."""

    function: str
    """Its path in this package. It is imported only when it is used."""
    exponents: Mapping[str, Rule] = {}
    """Its named rules for the exponent, the default first. Empty if it has no exponent."""
    parameters: type | None = None
    """The class of its own parameters, which the function takes as `parameters`."""
    needs_payload: bool = False
    """Whether its costs depend on the payload."""
    public_as: str | None = None
    """The method that a detector must assume instead, because this one draws in secret."""
    builds_on: str | None = None
    """A quicker method that puts about as many changes in each image."""
    has_cap: bool = True
    """Whether its wet costs are only a cap on high ones, which the original simulators pay."""
    uses_precover: bool = False
    """Whether it uses `context.precover` itself. Other methods have their costs scaled by it."""
    replaces_noise: bool = False
    """Whether a message first takes the place of the cover's rounding noise, if it has any.

    The rest of the line then describes the costs of what the noise can't hold.
    """
    sensitivity: float = 0.24
    """How far detectors' scores move for a given distortion: the highest value that was measured.

    The advised size follows from it. The default is that of dcdt-hill. See sending/advice.py.
    """
    informed_sensitivity: Rule | None = None
    """The same with a precover, by quality, if that was measured."""

    def load(self, parameters: object | None) -> CostFunction:
        """The function, bound to `parameters` if there are any."""
        module, name = self.function.rsplit(".", 1)
        function = getattr(importlib.import_module(f"{__package__}.{module}"), name)
        bound: CostFunction = partial(function, parameters=parameters) if parameters else function
        return bound


PAPER_METHOD = "dcdt-hill"
"""The default for research, so that results compare with the paper's."""
MESSAGE_METHOD = "dcdt-plus"
"""The default for real messages, because its changes are the hardest to detect."""
NOISE_METHOD = "mimic"
"""The default instead, in a cover that has rounding noise to replace."""

_PLUS = Method(
    "plus.cost.costs",
    exponents.PLUS,
    needs_payload=True,
    builds_on="dcdt-hill",
    uses_precover=True,
    sensitivity=0.095,
    # This was measured up to quality 80. By 95, no gain is assumed.
    informed_sensitivity=Rule((80, 95), (0.035, 0.095)),
)

METHODS = {
    "dcdt-hill": Method("paper.dcdt.hill_costs", exponents.HILL),
    "dcdt-hill-ud": Method(
        "paper.dependent.costs",
        exponents.HILL,
        parameters=Parameters,
        needs_payload=True,
        public_as="dcdt-hill",
    ),
    "dcdt-suniward": Method("paper.spatial.suniward_costs", exponents.SUNIWARD),
    "dcdt-mipod": Method("paper.spatial.mipod_costs", exponents.MIPOD),
    "dcdt-wow": Method("paper.spatial.wow_costs", exponents.UNTUNED),
    "dcdt-plus": _PLUS,
    "mimic": _PLUS._replace(replaces_noise=True),
    "uerd": Method("baselines.uerd.costs"),
    "juniward": Method("baselines.juniward.costs"),
    "juniward-aligned": Method("baselines.juniward.aligned_costs"),
    "gued": Method("baselines.gued.costs", needs_payload=True),
    "bet-hill": Method("baselines.bet.costs"),
    "nsf5": Method("baselines.nsf5.costs", has_cap=False),
}


def method_named(name: str) -> Method:
    """Look a method up, or raise UsageError."""
    if name not in METHODS:
        raise UsageError(
            f"unknown method {name!r}; choose from {', '.join(METHODS)},"
            " or give your own as file.py:function or package.module:function"
        )
    return METHODS[name]


def split_exponent(label: str) -> tuple[str, str | None]:
    """Part "NAME:P" into the method and its exponent. NAME may be "module:function" too."""
    name, _, exponent = label.partition(":")
    if name not in METHODS:
        name, _, exponent = label.rpartition(":")
        if ":" not in name or exponent.isidentifier():
            return label, None
    return name, exponent or None

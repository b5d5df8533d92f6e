"""What a cost function takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

from dcdt_cli.coding.distortion import Costs
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.precover import Precover
from dcdt_cli.support.arrays import Index, Int16


class Context(NamedTuple):
    """What a cost function may know of the embedding, besides the plane that it costs."""

    exponent: float  # DCDT's p, or 0 for a method that has none
    quality: int
    payload: float  # in bits per non-zero AC coefficient (bpnzAC)
    key: bytes  # the source of any random draws
    threads: int
    precover: Precover | None = None  # unless it is unknown, or is not to be used


CostFunction = Callable[[Plane, Context], Costs]


class Share(NamedTuple):
    """Some elements of the planes in use, end to end, and the bits that they are to carry."""

    elements: Index | None  # None for all of them
    bits: int
    height: int | None = None  # of the code that will embed them; None for the simulator


class Start(NamedTuple):
    """What a code begins with: the values of the planes in use, end to end, and their costs."""

    values: Int16
    costs: Costs

"""What a cost function takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

from dcdt_cli.coding.distortion import Costs
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.precover import Precover


class Context(NamedTuple):
    """What a cost function may know of the embedding, besides the plane that it costs."""

    exponent: float  # DCDT's p, or 0 for a method that has none
    quality: int
    payload: float  # in bits per non-zero AC coefficient (bpnzAC)
    key: bytes  # the source of any random draws
    threads: int
    precover: Precover | None = None  # unless it is unknown, or is not to be used


CostFunction = Callable[[Plane, Context], Costs]

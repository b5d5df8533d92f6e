"""What a cost function takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

from dcdt_cli.distortion import Costs
from dcdt_cli.jpeg.image import Plane


class Context(NamedTuple):
    """What a cost function may know of the embedding, besides the plane that it costs."""

    exponent: float  # DCDT's p, or 0 for a method that has none
    quality: int
    payload: float  # in bits per non-zero AC coefficient (bpnzAC)
    key: bytes  # the source of any random draws
    threads: int


CostFunction = Callable[[Plane, Context], Costs]

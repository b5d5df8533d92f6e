"""What a cost function takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

from dcdt_cli.distortion import Costs
from dcdt_cli.jpeg.image import Plane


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

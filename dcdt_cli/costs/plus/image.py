"""A plane with its costs, as the kernels of dcdt-plus take it."""

import math
from typing import NamedTuple

from dcdt_cli.arrays import Float32, Int16
from dcdt_cli.distortion import WET, Costs, symmetric
from dcdt_cli.jpeg.image import Plane
from dcdt_cli.simulator import gibbs
from dcdt_cli.threads import spans

BAND_ROWS = 256
"""The rows that a thread takes at a time."""

# Coefficients that cost more nats than this are passed over. They get 2% of the changes or less in
# a simulation, and hardly any from the code. Below a certain payload, the limit rises.
_LIMIT_IN_NATS = 6.5
_SPARSE_PAYLOAD = 0.12
_RISE_IN_NATS = 2 / 3  # for each factor of e


class PlusImage(NamedTuple):
    """The kernels change `costs` in place."""

    coefficients: Int16
    costs: Float32  # (+1 or −1, height, width)
    lam: float  # turns a cost into nats
    limit: float  # from which a cost is left as it is

    @classmethod
    def of(cls, plane: Plane, costs: Float32, payload: float, directions: int) -> "PlusImage":
        """Find λ for a payload in bpnzAC. With one of the `directions`, it stands for both."""
        flat, nzac = costs.reshape(2, -1), max(plane.statistics.nzac, 1)
        bits = max(payload * nzac, 1)
        lam = gibbs.estimate_lambda(Costs(*flat) if directions == 2 else symmetric(flat[0]), bits)
        nats = _LIMIT_IN_NATS + _RISE_IN_NATS * max(math.log(_SPARSE_PAYLOAD * nzac / bits), 0)
        return cls(plane.coefficients, costs, lam, min(nats / lam, WET))

    @property
    def bands(self) -> list[slice]:
        """Its rows, in pieces for the threads."""
        return spans(len(self.coefficients), BAND_ROWS)

"""The selection channel: how likely a scheme is to change each coefficient."""

from dataclasses import replace

from dcdt_cli.arrays import Float32
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.distortion import flatten
from dcdt_cli.jpeg.image import Image
from dcdt_cli.simulator import gibbs
from dcdt_cli.simulator.payload import payload_bits


def selection_channel(image: Image, scheme: Scheme, payload: float) -> Float32:
    """Each luminance coefficient's chance of a change in one direction.

    It is worked out as a detector must: without the sender's draws or rounding errors.
    """
    known = replace(scheme.as_public(), side_informed=False)
    (costs,) = known.costs_of(image, payload, bytes(32))
    plus, minus = gibbs.probabilities(flatten([costs]), payload_bits(image, payload, "luma"))
    plus += minus
    plus /= 2
    return plus.reshape(costs.rho_p1.shape)

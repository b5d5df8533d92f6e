"""The selection channel: how likely a scheme is to change each coefficient."""

from dataclasses import replace

from dcdt_cli.costs.mimic.channel import channel
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.costs.simulation import probabilities
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.support.arrays import Float32


def selection_channel(image: Image, scheme: Scheme, payload: float) -> list[Float32]:
    """For each plane in use, each coefficient's chance of a change in one direction.

    It is worked out as a detector must: without the sender's draws or rounding errors.
    """
    if scheme.traits.replaces_noise:
        return [channel(plane) for plane in planes_of(image, scheme.channels)]
    known = replace(scheme.as_public(), side_informed=False)
    return [(plus + minus) / 2 for plus, minus in probabilities(image, known, payload)]

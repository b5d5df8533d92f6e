"""Simulated embedding in an image."""

import operator
import os

import numpy as np

from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import Costs, flatten
from dcdt_cli.coding.payload import payload_bits
from dcdt_cli.costs.model import Share, Start
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import Float32, join, unjoin
from dcdt_cli.support.errors import UsageError


def image_key(image: Image, seed: int | None) -> bytes:
    """A key from the seed and the image's content, so neither name nor batch order matters."""
    if seed is None:
        return os.urandom(32)
    if operator.index(seed) < 0:
        raise UsageError(f"the seed must not be negative: {seed}")
    found = planes_of(image)[0].statistics
    return keystream.subkey(bytes(32), f"seed {int(seed)} {found.nzac} {found.checksum}")


def simulate(
    cover: Image, scheme: Scheme, payload: float, seed: int | None, threads: int = 1
) -> Image:
    """Change the cover as a message of `payload` bpnzAC would, at the least expected cost."""
    key = image_key(cover, seed)
    bits = payload_bits(cover, payload, scheme.channels)
    values, costs = _start(cover, scheme, payload, key, threads)
    planes = [plane.coefficients for plane in planes_of(cover, scheme.channels)]
    stego = gibbs.draw(values, costs, bits, keystream.subkey(key, "draw"), threads)
    return with_coefficients(cover, unjoin(stego, planes))


def luminance_costs(image: Image, scheme: Scheme, payload: float, threads: int = 1) -> Costs:
    """The costs that a simulation with seed 0 gives the luminance."""
    return scheme.costs_of(image, payload, image_key(image, 0), threads)[0]


def probabilities(
    image: Image, scheme: Scheme, payload: float, threads: int = 1
) -> list[tuple[Float32, Float32]]:
    """β+ and β− of each plane in use, in a simulation with seed 0."""
    values, costs = _start(image, scheme, payload, image_key(image, 0), threads)
    plus, minus = gibbs.probabilities(costs, payload_bits(image, payload, scheme.channels), threads)
    planes = [plane.coefficients for plane in planes_of(image, scheme.channels)]
    if scheme.carriers_in(image):
        # A value that starts beside the cover's is a change unless the draw takes it back.
        shift = values - join(planes)
        plus, minus = (
            np.select([shift == way, shift == 0], [1 - back, on], np.float32(0))
            for way, on, back in ((1, plus, minus), (-1, minus, plus))
        )
    return list(zip(unjoin(plus, planes), unjoin(minus, planes), strict=True))


def _start(cover: Image, scheme: Scheme, payload: float, key: bytes, threads: int) -> Start:
    whole = Share(None, payload_bits(cover, payload, scheme.channels))
    return scheme.start(cover, payload, [whole], key, threads)


def probabilities_at(costs: list[Costs], bits: int, threads: int) -> list[tuple[Float32, Float32]]:
    """β+ and β− of planes with these costs, when they carry `bits` between them."""
    planes = [rho.rho_p1 for rho in costs]
    plus, minus = gibbs.probabilities(flatten(costs), bits, threads)
    return list(zip(unjoin(plus, planes), unjoin(minus, planes), strict=True))

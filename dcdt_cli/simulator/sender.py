"""The payload-limited sender: the changes that a perfect code would make."""

import math
import operator
import os
from dataclasses import replace

from dcdt_cli import keystream
from dcdt_cli.arrays import Float32, join, unjoin
from dcdt_cli.costs.scheme import Scheme, check_payload
from dcdt_cli.distortion import flatten
from dcdt_cli.errors import UsageError
from dcdt_cli.jpeg.image import Image, count_nzac, planes_of, with_coefficients
from dcdt_cli.simulator import gibbs


def payload_bits(image: Image, payload: float, channels: str) -> int:
    """⌊payload × nzAC⌋, where 0.29 × 100 counts as 29."""
    check_payload(payload)
    return math.floor(min(payload, 1e12) * count_nzac(planes_of(image, channels)) + 1e-9)


def image_key(image: Image, seed: int | None) -> bytes:
    """A key from the seed and the image's content, so neither name nor batch order matters."""
    if seed is None:
        return os.urandom(32)
    if operator.index(seed) < 0:
        raise UsageError(f"the seed must not be negative: {seed}")
    statistics = planes_of(image)[0].statistics
    return keystream.subkey(bytes(32), f"seed {int(seed)} {statistics.nzac} {statistics.checksum}")


def simulate(cover: Image, scheme: Scheme, payload: float, key: bytes, threads: int = 1) -> Image:
    """Change the cover as a message of `payload` bpnzAC would, at the least possible cost."""
    bits = payload_bits(cover, payload, scheme.channels)
    costs = flatten(scheme.costs_of(cover, payload, key, threads))
    planes = [plane.coefficients for plane in planes_of(cover, scheme.channels)]
    stego = gibbs.draw(join(planes), costs, bits, keystream.subkey(key, "draw"), threads)
    return with_coefficients(cover, unjoin(stego, planes))


def selection_channel(image: Image, scheme: Scheme, payload: float) -> Float32:
    """Each luminance coefficient's chance of a change in one direction, as a detector sees it."""
    known = replace(scheme.as_public(), side_informed=False)
    (costs,) = known.costs_of(image, payload, bytes(32))
    plus, minus = gibbs.probabilities(flatten([costs]), payload_bits(image, payload, "luma"))
    plus += minus
    plus /= 2
    return plus.reshape(costs.rho_p1.shape)

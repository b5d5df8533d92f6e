"""Embedding a message in an image's coefficients."""

import os
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding import stc
from dcdt_cli.coding.distortion import Costs, flatten
from dcdt_cli.coding.pruning import Pruning, choose_pruning
from dcdt_cli.coding.trellis import UnsolvableError
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.message import capacity, frame, preamble
from dcdt_cli.message.frame import Content
from dcdt_cli.message.keys import KeySource
from dcdt_cli.support.arrays import Index, Int16, UInt8, join, unjoin
from dcdt_cli.support.errors import CapacityError
from dcdt_cli.support.keystream import subkey


@dataclass(frozen=True)
class CodeOptions:
    """The trellis code's constraint height, and the highest payload to allow, in bpnzAC."""

    height: int | None = None  # None lets the length of the message decide
    max_payload: float = capacity.DEFAULT_MAX_PAYLOAD

    def __post_init__(self) -> None:
        stc.check_height(self.height)


@dataclass
class Plan:
    """All of an embedding that needs no key. To have one is to know that the content fits."""

    cover: Image
    content: Content
    scheme: Scheme
    pruning: Pruning
    sample: Index  # the coefficients that carry the preamble
    _costs: Costs | None  # of the planes in use, end to end

    def take_costs(self, threads: int) -> Costs:
        """Hand the costs over, since they fill most of the memory. A retry computes them again."""
        costs, self._costs = self._costs, None
        return costs or _costs_for(self.cover, self.content, self.scheme, threads)


class Sent(NamedTuple):
    """A stego image, and what it takes to read it back without deriving the key again."""

    stego: Image
    height: int  # which is greater than was asked for if the first tries failed
    salt: bytes
    key: bytes


def check_rate(cover: Image, content: Content, scheme: Scheme, max_payload: float) -> None:
    """Raise CapacityError if the content is past the highest payload."""
    if len(content.packed) > capacity.rate_limit(cover, max_payload, scheme.channels):
        raise _does_not_fit(cover, content, scheme, max_payload)


def plan(cover: Image, content: Content, scheme: Scheme, max_payload: float, threads: int) -> Plan:
    """Cost the cover and place the preamble, or raise CapacityError."""
    check_rate(cover, content, scheme, max_payload)
    for candidate in filter(None, (scheme, scheme.fallback)):
        if found := _try_plan(cover, content, candidate, threads):
            return found
    raise _does_not_fit(cover, content, scheme, max_payload)


def _costs_for(cover: Image, content: Content, scheme: Scheme, threads: int) -> Costs:
    payload = capacity.payload_of(cover, len(content.packed), scheme.channels)
    return flatten(scheme.costs_of(cover, payload, os.urandom(32), threads))


def _try_plan(cover: Image, content: Content, scheme: Scheme, threads: int) -> Plan | None:
    costs, count = _costs_for(cover, content, scheme, threads), cover.coefficients[0].size
    pruning = choose_pruning(costs, content.bits - preamble.BITS, threads)
    for stride in preamble.strides_for(count, content.bits):
        sample = preamble.positions(count, stride)
        if len(content.packed) <= capacity.coding_limit(costs, pruning.dry, sample):
            return Plan(cover, content, scheme, pruning, sample, costs)
    return None


def send(plan: Plan, new_key: KeySource, height: int | None, threads: int = 1) -> Sent:
    """Encrypt the content and embed it. Each try has a new key or height, and so a new code."""
    content, channels = plan.content, plan.scheme.channels
    planes = [plane.coefficients for plane in planes_of(plan.cover, channels)]
    cover = join(planes)
    all_channels, length = channels == "all", len(content.packed)
    for tried, prune in stc.attempts(height, content.bits - preamble.BITS, plan.pruning):
        salt, key = new_key()
        header = frame.Header(tried, all_channels, content.compressed, length, content.version)
        start = salt + frame.mask(header.pack(), key)
        body = _bits(frame.seal(content.packed, header, key))
        code = stc.Code(subkey(key, "dcdt code"), len(body), tried)
        costs = plan.take_costs(threads)
        try:
            fixed = _with_preamble(cover, costs, plan.sample, start, prune)
            found = stc.survey(code, cover, costs, plan.pruning.only_if(prune), fixed, threads)
            del costs
            values = cover.copy()
            values[fixed.elements] = fixed.values
            stc.solve(found, values, body, threads)
        except UnsolvableError:
            continue
        return Sent(with_coefficients(plan.cover, unjoin(values, planes)), tried, salt, key)
    raise CapacityError("too few coefficients may change to carry the message; try a shorter one")


def _bits(data: bytes) -> UInt8:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def _with_preamble(
    values: Int16, costs: Costs, sample: Index, data: bytes, prune: bool
) -> stc.Fixed:
    chosen = values[sample]
    own = Costs(costs.rho_p1[sample], costs.rho_m1[sample])
    pruning = choose_pruning(own, preamble.BITS).only_if(prune)
    stc.embed(preamble.CODE, chosen, own, _bits(data), pruning)
    return stc.Fixed(sample, chosen)


def _does_not_fit(cover: Image, content: Content, scheme: Scheme, limit: float) -> CapacityError:
    fits = capacity.capacity(cover, scheme, limit)
    if fits < 0:
        return CapacityError(
            f"too small or too flat to carry any message at {limit:g} bpnzAC;"
            " use a larger photo with more detail"
        )
    size = f"{len(content.packed)} bytes" + (" compressed" if content.compressed else "")
    by_rate = fits == capacity.rate_limit(cover, limit, scheme.channels)
    why = f"at the maximum payload of {limit:g} bpnzAC" if by_rate else "where changes are allowed"
    return CapacityError(
        f"the message is {size}, but {fits} bytes fit {why};"
        " shorten it, use a larger photo, or give several photos and --spread"
    )

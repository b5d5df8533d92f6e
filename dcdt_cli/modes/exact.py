"""The exact mode: the envelope is a syndrome of the coefficients, which must all arrive unchanged.

The preamble lies in a public sample of the luminance. The body lies in all the coefficients, under
a code that the master key chooses. The receiver needs the coefficients, but none of their costs.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dcdt_cli.coding import stc
from dcdt_cli.coding.distortion import Costs, flatten
from dcdt_cli.coding.pruning import Pruning, choose_pruning
from dcdt_cli.coding.trellis import UnsolvableError
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.content import Content
from dcdt_cli.envelope.frame import TAG_BYTES, Header
from dcdt_cli.envelope.keys import Identity, Lock, Locks
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.modes import preamble
from dcdt_cli.modes.capacity import capacity as capacity
from dcdt_cli.modes.capacity import coding_limit, does_not_fit, payload_of, rate_limit
from dcdt_cli.support.arrays import Index, Int16, UInt8, join, unjoin
from dcdt_cli.support.errors import CapacityError
from dcdt_cli.support.keystream import subkey

_HEIGHT, _ALL_CHANNELS = 0x0F, 0x10  # this mode's bits in the header


@dataclass
class Plan:
    """A cover with its costs, and a place for the preamble."""

    cover: Image
    content: Content
    scheme: Scheme
    pruning: Pruning
    sample: Index  # the coefficients that carry the preamble
    _costs: Costs | None  # of the planes in use, end to end

    def embed(self, locks: Locks, height: int | None, threads: int) -> tuple[Image, Lock, int]:
        """Seal the content and embed it. Each try has a new lock or height, and so a new code."""
        channels = self.scheme.channels
        planes = [plane.coefficients for plane in planes_of(self.cover, channels)]
        cover = join(planes)
        for tried, prune in stc.attempts(height, _body_bits(self.content), self.pruning):
            lock = locks()
            start, body = frame.seal(
                self.content, lock, tried | _ALL_CHANNELS * (channels == "all")
            )
            code = _body_code(lock.key, len(body), tried)
            costs = self._take_costs(threads)
            try:
                fixed = _with_preamble(cover, costs, self.sample, start, prune)
                found = stc.survey(code, cover, costs, self.pruning.only_if(prune), fixed, threads)
                del costs
                values = cover.copy()
                values[fixed.elements] = fixed.values
                stc.solve(found, values, _bits(body), threads)
            except UnsolvableError:
                continue
            return with_coefficients(self.cover, unjoin(values, planes)), lock, tried
        raise CapacityError(
            "too few coefficients may change to carry the message; try a shorter one"
        )

    def _take_costs(self, threads: int) -> Costs:
        """Hand the costs over, since they fill most of the memory. A retry computes them again."""
        costs, self._costs = self._costs, None
        return costs or _costs_for(self.cover, self.content, self.scheme, threads)


def plan(cover: Image, content: Content, scheme: Scheme, max_payload: float, threads: int) -> Plan:
    """Cost the cover and place the preamble, or raise CapacityError."""
    size, count, bits = len(content.packed), cover.coefficients[0].size, _body_bits(content)
    if size <= rate_limit(cover, max_payload, scheme.channels):
        for tried in filter(None, (scheme, scheme.fallback)):
            costs = _costs_for(cover, content, tried, threads)
            pruning = choose_pruning(costs, bits, threads)
            for stride in preamble.strides_for(count, bits + preamble.BITS):
                sample = preamble.positions(count, stride)
                if size <= coding_limit(costs, pruning.dry, sample):
                    return Plan(cover, content, tried, pruning, sample, costs)
            del costs
    raise does_not_fit(cover, content, scheme, max_payload)


def preambles(image: Image, identity: Identity, threads: int) -> Iterator[bytes]:
    """What each sample would hold, if it held a preamble."""
    luma = planes_of(image)[0].coefficients.ravel()
    for stride in preamble.strides(len(luma)):
        yield _read(preamble.CODE, luma[preamble.positions(len(luma), stride)], threads)


def read_body(image: Image, threads: int, header: Header, key: bytes) -> bytes | None:
    """The body, unless the header names a code that these coefficients could not have."""
    height, size = header.mode_bits & _HEIGHT, header.length + TAG_BYTES
    planes = image.coefficients if header.mode_bits & _ALL_CHANNELS else image.coefficients[:1]
    if height not in stc.HEIGHTS or 8 * size > sum(plane.size for plane in planes):
        return None
    return _read(_body_code(key, size, height), join(planes), threads)


def _costs_for(cover: Image, content: Content, scheme: Scheme, threads: int) -> Costs:
    payload = payload_of(cover, len(content.packed), scheme.channels)
    return flatten(scheme.costs_of(cover, payload, os.urandom(32), threads))


def _with_preamble(
    values: Int16, costs: Costs, sample: Index, data: bytes, prune: bool
) -> stc.Fixed:
    chosen = values[sample]
    own = Costs(costs.rho_p1[sample], costs.rho_m1[sample])
    pruning = choose_pruning(own, preamble.BITS).only_if(prune)
    stc.embed(preamble.CODE, chosen, own, _bits(data), pruning)
    return stc.Fixed(sample, chosen)


def _body_bits(content: Content) -> int:
    return 8 * (len(content.packed) + TAG_BYTES)


def _body_code(key: bytes, size: int, height: int) -> stc.Code:
    return stc.Code(subkey(key, "dcdt code"), 8 * size, height)


def _bits(data: bytes) -> UInt8:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def _read(code: stc.Code, values: Int16, threads: int) -> bytes:
    return np.packbits(stc.syndrome(code, values, threads)).tobytes()

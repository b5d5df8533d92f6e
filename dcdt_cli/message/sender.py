"""Embedding a message."""

import os
from typing import NamedTuple

import numpy as np

from dcdt_cli.arrays import Index, Int16, UInt8, join, unjoin
from dcdt_cli.coding import stc
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.distortion import Costs, flatten
from dcdt_cli.errors import CapacityError, DcdtError, NoMessageError
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.keystream import subkey
from dcdt_cli.message import capacity, frame, keys, preamble, receiver


class Embedding(NamedTuple):
    """A stego image and the facts of its making."""

    stego: Image
    bits: int  # framing included
    height: int
    compressed: bool
    salt: bytes
    key: bytes

    def verify(self, image: Image, message: bytes, threads: int = 1) -> None:
        """Extract from `image` as a receiver would, though without deriving the key again."""
        try:
            found = receiver.search(image, {self.salt: self.key}.get, threads)
        except NoMessageError:
            found = None
        if found != message:
            raise DcdtError("the message did not read back from the result, which is a bug in dcdt")


def embed(
    cover: Image,
    message: bytes,
    passphrase: str | None,
    scheme: Scheme,
    *,
    height: int = stc.DEFAULT_HEIGHT,
    max_payload: float = capacity.DEFAULT_MAX_PAYLOAD,
    threads: int = 1,
) -> Embedding:
    """Hide `message` in `cover`."""
    stc.check_height(height)
    secret = keys.normalize(passphrase)
    content, compressed = frame.shrink(message)
    bits = 8 * (len(content) + frame.FRAMING_BYTES)

    def refusal() -> CapacityError:
        return _refusal(cover, scheme, max_payload, len(message), len(content))

    if len(content) > capacity.rate_limit(cover, max_payload, scheme.channels):
        raise refusal()
    rate = capacity.rate_of(cover, len(content), scheme.channels)
    costs = flatten(scheme.costs_of(cover, rate, os.urandom(32), threads))
    planes = [plane.coefficients for plane in planes_of(cover, scheme.channels)]
    for stride in preamble.strides_for(planes[0].size, bits):
        sample = preamble.positions(planes[0].size, stride)
        if len(content) <= capacity.coding_limit(costs, sample):
            break
    else:
        raise refusal()

    for tried, prune in stc.attempts(int(height)):
        salt = os.urandom(keys.SALT_BYTES)
        key = keys.derive(secret, salt)
        header = frame.Header(tried, scheme.channels == "all", compressed, len(content))
        body = _bits(frame.seal(content, header, key))
        code = stc.Code(subkey(key, "dcdt code"), len(body), tried)
        values = join(planes).copy()
        try:
            _embed_preamble(values, costs, sample, salt + frame.mask(header.pack(), key), prune)
            stc.embed(code, values, costs, body, fixed=sample, prune=prune, threads=threads)
        except stc.UnsolvableError:
            continue
        stego = with_coefficients(cover, unjoin(values, planes))
        return Embedding(stego, bits, tried, compressed, salt, key)
    raise CapacityError("too few coefficients may change to carry the message; try a shorter one")


def _bits(data: bytes) -> UInt8:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def _embed_preamble(values: Int16, costs: Costs, sample: Index, data: bytes, prune: bool) -> None:
    chosen = values[sample]
    own = Costs(costs.rho_p1[sample], costs.rho_m1[sample])
    stc.embed(preamble.CODE, chosen, own, _bits(data), prune=prune)
    values[sample] = chosen


def _refusal(cover: Image, scheme: Scheme, rate: float, length: int, packed: int) -> CapacityError:
    fits = capacity.capacity(cover, scheme, rate)
    if fits < 0:
        return CapacityError(f"too small or too flat to carry any message at {rate:g} bpnzAC")
    size = f"{length} bytes" + (f" ({packed} compressed)" if packed < length else "")
    by_rate = fits == capacity.rate_limit(cover, rate, scheme.channels)
    why = f"at the maximum payload of {rate:g} bpnzAC" if by_rate else "where changes are allowed"
    return CapacityError(f"the message is {size}, but {fits} bytes fit {why}")

"""Where the exact mode puts a preamble: in a sample of the luminance that needs no key to find.

It is embedded by cost like the rest. The sample comes in two sizes, so that its rate stays near
the body's: a sparse one leaves a long message nearly all the coefficients, and a dense one gives
the preamble of a short message nearly as many cheap ones to choose from as its body has.

A message behind a decoy has its preamble in a second such sample, the *inner* one.
"""

import math

import numpy as np

from dcdt_cli.coding.stc import Code
from dcdt_cli.envelope.frame import PREAMBLE_BYTES
from dcdt_cli.envelope.keys import SALT_BYTES
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import Index

BITS = 8 * PREAMBLE_BYTES
"""The length of a preamble that has no stanza."""

HEIGHT = 12


def code(size: int, inner: bool = False) -> Code:
    """The code for a preamble of `size` bytes."""
    return Code(_public_key("code", inner), 8 * size, HEIGHT)


def inner_bytes(stanza_bytes: int) -> int:
    """An inner preamble has no salt, and ends in a byte that gives the share of its subset."""
    return PREAMBLE_BYTES - SALT_BYTES + stanza_bytes + 1


def strides(count: int) -> list[int]:
    """The spacings of the samples in a plane of `count` coefficients, sparse first."""
    sparse = max(math.isqrt(count) // 16, 2)
    return sorted({sparse, max(sparse // 8, 2)}, reverse=True)


def strides_for(count: int, bits: int, own_bits: int = BITS) -> list[int]:
    """The same, with the one first that brings the rate of `own_bits` nearer to the whole's."""
    return sorted(strides(count), key=lambda stride: abs(math.log(own_bits * stride / bits)))


def positions(count: int, stride: int, inner: bool = False) -> Index:
    """One coefficient out of each run of `stride`."""
    words = keystream.words(_public_key("positions", inner), count // stride, "<u4")
    return np.asarray(np.arange(len(words)) * stride + words % np.uint32(stride), np.intp)


def _public_key(purpose: str, inner: bool) -> bytes:
    return keystream.subkey(bytes(32), f"dcdt {'inner' if inner else 'preamble'} {purpose}")

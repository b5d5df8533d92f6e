"""Where the exact mode puts a preamble: in a sample of the luminance that needs no key to find.

It is embedded by cost like the rest. The sample comes in two sizes, so that its rate stays near
the body's: a sparse one leaves a long message nearly all the coefficients, and a dense one gives
the preamble of a short message nearly as many cheap ones to choose from as its body has.
A stanza can be most of what is embedded, so a preamble with one can take two denser samples too.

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


def strides(count: int, has_stanza: bool = False) -> list[int]:
    """The spacings of the samples in a plane of `count` coefficients, sparse first."""
    sparse = max(math.isqrt(count) // 16, 2)
    usual = [sparse, max(sparse // 8, 2)]
    return list(dict.fromkeys([*usual, 2, -8] if has_stanza else usual))


def strides_for(count: int, bits: int, own_bits: int = BITS, has_stanza: bool = False) -> list[int]:
    """The same, with the one first that brings the rate of `own_bits` nearer to the whole's."""

    def mismatch(stride: int) -> float:
        share = 1 / stride if stride > 0 else 1 + 1 / stride
        return abs(math.log(own_bits / bits / share))

    return sorted(strides(count, has_stanza), key=mismatch)


def positions(count: int, stride: int, inner: bool = False) -> Index:
    """One coefficient out of each run of `stride`. A negative stride gives all the others."""
    run = abs(stride)
    words = keystream.words(_public_key("positions", inner), count // run, "<u4")
    chosen = np.asarray(np.arange(len(words)) * run + words % np.uint32(run), np.intp)
    return chosen if stride > 0 else np.delete(np.arange(count), chosen)


def _public_key(purpose: str, inner: bool) -> bytes:
    return keystream.subkey(bytes(32), f"dcdt {'inner' if inner else 'preamble'} {purpose}")

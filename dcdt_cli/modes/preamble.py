"""Where the salt and the header live: a sample of the luminance that needs no key to find.

They are embedded by cost like the rest. The sample comes in two sizes, so that its rate stays near
the body's: a sparse one leaves a long message nearly all the coefficients, and a dense one gives
the preamble of a short message nearly as many cheap ones to choose from as its body has.
"""

import math

import numpy as np

from dcdt_cli.coding.stc import Code
from dcdt_cli.envelope.frame import PREAMBLE_BYTES
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import Index

BITS = 8 * PREAMBLE_BYTES
CODE = Code(keystream.subkey(bytes(32), "dcdt preamble code"), BITS, 12)
_POSITION_KEY = keystream.subkey(bytes(32), "dcdt preamble positions")


def strides(count: int) -> list[int]:
    """The spacings of the samples in a plane of `count` coefficients, sparse first."""
    sparse = max(math.isqrt(count) // 16, 2)
    return sorted({sparse, max(sparse // 8, 2)}, reverse=True)


def strides_for(count: int, bits: int) -> list[int]:
    """The same, with the one first that brings the preamble's rate nearer to the whole's."""
    return sorted(strides(count), key=lambda stride: abs(math.log(BITS * stride / bits)))


def positions(count: int, stride: int) -> Index:
    """One coefficient out of each run of `stride`."""
    offsets = keystream.words(_POSITION_KEY, count // stride, "<u4") % np.uint32(stride)
    return np.asarray(np.arange(len(offsets)) * stride + offsets, np.intp)

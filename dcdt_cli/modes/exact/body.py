"""Where the exact mode puts a body. The sender and the receiver work this out alike."""

import numpy as np

from dcdt_cli.coding import stc
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import Index
from dcdt_cli.support.keystream import subkey

HEIGHT_BITS, ALL_CHANNELS = 0x0F, 0x10  # this mode's bits in the header


def body_code(key: bytes, size: int, height: int) -> stc.Code:
    """The code for a body of `size` bytes."""
    return stc.Code(subkey(key, "dcdt code"), 8 * size, height)


def subset(key: bytes, share: int, count: int) -> Index:
    """About `share` in 256 of the coefficients, for an inner body."""
    return np.flatnonzero(keystream.words(subkey(key, "dcdt subset"), count, "u1") < share)


def share_mask(key: bytes) -> int:
    """What hides that share in the inner preamble."""
    return subkey(key, "dcdt share")[0]

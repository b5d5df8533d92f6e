"""Following a scan script: which bits of which modes the scans of a file code.

A sequential file codes each component whole. A progressive one sends bands of modes, and the high
bits of a band before the low ones (ITU-T T.81, G.1.1). Its script may stop short of the lowest
bit, or leave out a band.
"""

import numpy as np

from dcdt_cli.jpeg.refusals import damaged
from dcdt_cli.support.arrays import AnyArray, Int16, blocks, frozen

# The row-major index in a block of each mode, in the zigzag order that the headers use.
ZIGZAG = sorted(range(64), key=lambda i: (d := i // 8 + i % 8, i if d % 2 else -i))
# The lowest coded bit of a mode that no scan codes: it is above every bit of a coefficient.
UNCODED = 16


class Progress:
    """The lowest bit that the scans so far have coded, by component and mode in zigzag order."""

    def __init__(self, components: int) -> None:
        self.lowest_bits = [[UNCODED] * 64 for _ in range(components)]

    def add_scan(self, component: int, modes: range, ah: int, al: int) -> None:
        """Record a scan, which must take up where the earlier ones left off."""
        bits = self.lowest_bits[component]
        follows = all(bits[mode] == (ah or UNCODED) for mode in modes) and ah in (0, al + 1)
        if not follows or (modes.start and bits[0] == UNCODED):
            raise damaged("its scans are out of order")
        bits[modes.start : modes.stop] = [al] * len(modes)

    @property
    def is_complete(self) -> bool:
        """Whether every bit of every mode has been coded."""
        return not any(any(bits) for bits in self.lowest_bits)

    @property
    def has_every_component(self) -> bool:
        """Whether every component has at least its DC values, as a valid script requires."""
        return all(bits[0] != UNCODED for bits in self.lowest_bits)


def locked_modes(lowest_bits: list[int]) -> AnyArray | None:
    """Mark, in an 8×8 array, the modes whose lowest bit is not coded. Return None for none."""
    return frozen(_unsent_bits(lowest_bits) != 0) if any(lowest_bits) else None


def can_express(lowest_bits: list[int], coefficients: Int16) -> bool:
    """Tell whether a plane has zeros in all the bits that the script leaves out."""
    if not any(lowest_bits):
        return True
    bits_in_use = np.bitwise_or.reduce(blocks(coefficients), axis=(0, 1))
    return not np.any(bits_in_use & _unsent_bits(lowest_bits))


def _unsent_bits(lowest_bits: list[int]) -> AnyArray:
    masks = np.empty(64, np.int32)
    masks[ZIGZAG] = [(1 << bit) - 1 for bit in lowest_bits]
    return masks.reshape(8, 8)

"""How long a message the exact mode can put in place of a cover's rounding noise."""

from typing import NamedTuple

import numpy as np

from dcdt_cli.coding import stc
from dcdt_cli.costs.mimic import redraw
from dcdt_cli.costs.mimic.carriers import Carriers, carriers_of
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.frame import PREAMBLE_BYTES, TAG_BYTES
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes.exact import preamble
from dcdt_cli.support.lazy import once_for_each

# A decoy parts the coefficients at random, in 256ths, so neither part can be filled to the brim.
_USED_WITH_DECOY = 0.985


class Budget(NamedTuple):
    """The entropy of a cover's noise in bits: all of it, and what each preamble's sample has."""

    total: float
    by_stride: dict[int, float]  # the sparse sample first

    @classmethod
    def of(cls, carriers: Carriers, count: int) -> "Budget":
        """For a luminance plane of `count` coefficients."""
        by_stride = {}
        for stride in preamble.strides(count):
            is_sampled = np.zeros(count, bool)
            is_sampled[preamble.positions(count, stride)] = True
            by_stride[stride] = float(carriers.bits[is_sampled[carriers.elements]].sum())
        return cls(redraw.total(carriers), by_stride)

    def stride_for(self, preamble_bytes: int) -> int | None:
        """That of the sparsest sample whose own noise holds a preamble."""
        needed = redraw.entropy_for(8 * preamble_bytes, preamble.HEIGHT)
        return next((stride for stride, bits in self.by_stride.items() if bits >= needed), None)

    def bytes(self, stanza_bytes: int = 0, decoy: bool = False, height: int | None = None) -> int:
        """The most that needs no change beyond the noise, or −1 if nothing does.

        It is counted like a capacity, and so includes the stanza and all of a decoy.
        """
        sizes = [PREAMBLE_BYTES + stanza_bytes]
        if decoy:
            sizes = [PREAMBLE_BYTES, preamble.inner_bytes(stanza_bytes)]
        left = self.total * (_USED_WITH_DECOY if decoy else 1)
        for stride in map(self.stride_for, sizes):
            if stride is None:
                return -1
            left -= self.by_stride[stride]
        bits = redraw.bits_in(left, min(height or stc.HEIGHT, stc.HEIGHT))
        return max((bits - 1) // 8 - TAG_BYTES, -1)


def budget_of(cover: Image, scheme: Scheme) -> Budget | None:
    """The budget of a cover, if the scheme replaces noise and the cover has some."""
    return _budget(cover) if scheme.carriers_in(cover) else None


@once_for_each
def _budget(cover: Image) -> Budget:
    carriers = carriers_of(cover)
    assert carriers is not None
    return Budget.of(carriers, cover.coefficients[0].size)

"""A binary parity-check matrix in which each column is one short word, at a row of its own.

It is one layer of a syndrome-trellis code, and equally the check matrix of a convolutional code.
So the same Viterbi search finds the cheapest changes for a sender, and the likeliest errors for a
receiver.
"""

from typing import NamedTuple

import numpy as np

from dcdt_cli.coding import trellis
from dcdt_cli.support.arrays import AnyArray, Index, UInt8

_UNITS_PER_NAT = 64  # as in csrc/coding/columns.h
MOST_NATS = trellis.FORBIDDEN // 4 // _UNITS_PER_NAT
"""Higher costs count as this."""


class Band(NamedTuple):
    """Bit i of a column's word lies in row slot + i − (height − 1), if there is such a row."""

    slots: Index  # from 0 to rows + height − 2
    words: AnyArray  # each with its bits 0 and height − 1 set
    rows: int
    height: int

    def some(self, chosen: AnyArray) -> "Band":
        """The columns at some indices, or under a mask."""
        return self._replace(slots=self.slots[chosen], words=self.words[chosen])

    def syndrome(self, bits: AnyArray) -> UInt8:
        """The sum of the columns whose bit is set, a bit to a byte."""
        slots, words, rows, height = self.some(np.flatnonzero(bits))
        sums = np.zeros(rows + height - 1, np.uint16)
        np.bitwise_xor.at(sums, slots, words.astype(np.uint16))
        found = np.zeros(rows, np.uint16)
        for bit in range(height):
            found ^= sums[height - 1 - bit :][:rows] >> bit
        return (found & 1).astype(np.uint8)

    def cheapest(self, target: UInt8, nats: AnyArray) -> Index:
        """The columns of least total cost that add up to `target`, or UnsolvableError."""
        order = np.argsort(self.slots, kind="stable")
        columns = np.zeros(len(order), trellis.COLUMN)
        columns["slot"] = self.slots[order]
        columns["word"][:, 0] = self.words[order]
        columns["cost"][:, 0] = np.rint(np.minimum(nats[order], MOST_NATS) * _UNITS_PER_NAT)
        search = trellis.Layer(columns, 0, target, self.height, 0)
        while not search.is_done:
            search.advance()
        return order[search.flips()]

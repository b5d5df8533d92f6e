"""Finding the cheapest flips in the two layers of one segment of a code, by Viterbi."""

import operator
from queue import SimpleQueue

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.support.arrays import AnyArray, Index, UInt8
from dcdt_cli.support.threads import run_all

COLUMN = np.dtype([("slot", "u4"), ("move", "u4"), ("word", "u2", 2), ("cost", "i2", 2)])
"""An element that may change, as in csrc/coding/columns.h. It has a word and a cost for each layer.

`move` is twice the element's index, plus the layer that +1 flips.
"""
FORBIDDEN = 16384
"""The cost in a column that forbids its flip."""

# A layer keeps its decisions for a window of columns. One that spans this many times the height in
# rows raises the distortion by about 0.1%, and one of half that by 0.4% or more.
_WINDOW_IN_HEIGHTS = 40
_SMALLEST_WINDOW_BYTES = 4 << 20
_LONGEST_WINDOW = 32768
_CACHE_LINE = 64


class UnsolvableError(Exception):
    """No changes give this syndrome. Another key or a greater height may do."""


def _window_bytes(columns: int, rows: int, height: int) -> int:
    """The memory that a layer's decisions take: a bit for each state of each column in a window."""
    column_bytes = 1 << height - 3
    wanted = min(_WINDOW_IN_HEIGHTS * height * columns // (rows + height), _LONGEST_WINDOW)
    return min(max(wanted * column_bytes, _SMALLEST_WINDOW_BYTES), (columns + 1) * column_bytes)


class Layer:
    """The search in one layer, for the flips among `columns`, sorted by slot, that give `target`.

    It goes a `window` of columns at a time, which by default suits the height.
    """

    def __init__(
        self,
        columns: AnyArray,
        first_slot: int,
        target: UInt8,
        height: int,
        layer: int,
        window: int = 0,
    ) -> None:
        column_bytes = 1 << height - 3
        self.window = window or _window_bytes(len(columns), len(target), height) // column_bytes
        self.is_done = False
        self._problem = columns, first_slot, np.ascontiguousarray(target), height, layer
        self._position = (0, 0, 0)  # the column, the row and the state
        self._decisions = _aligned_bytes(self.window * column_bytes).reshape(self.window, -1)
        self._flips = np.zeros(len(columns), np.uint8)

    @property
    def settled(self) -> int:
        """The number of columns whose flips are final."""
        return self._position[0]

    def advance(self) -> None:
        """Settle the next window, or raise UnsolvableError."""
        position = _kernels.viterbi(*self._problem, self._position, self._decisions, self._flips)
        if position is None:
            raise UnsolvableError
        self._position = position
        self.is_done = self.settled == len(self._flips)

    def flips(self, start: int = 0) -> Index:
        """The settled columns, from `start` on, that are to be flipped."""
        return start + np.flatnonzero(self._flips[start : self.settled].view(bool))


def solve(
    columns: AnyArray, first_slot: int, target: UInt8, height: int, threads: int
) -> tuple[Index, Index]:
    """The columns to flip in each layer, for a `target` of shape (rows, 2 layers).

    No column is flipped in both. So the second layer follows a window behind the first, on a
    thread of its own if there is one. The result does not depend on that.
    """
    first, second = (Layer(columns, first_slot, target[:, n], height, n) for n in range(2))
    reached: SimpleQueue[int | None] = SimpleQueue()

    def lead() -> None:
        try:
            while not first.is_done:
                known = first.settled
                first.advance()
                columns["cost"][first.flips(known), 1] = FORBIDDEN
                reached.put(first.settled)
        finally:
            reached.put(None)

    def follow() -> None:
        for known in iter(reached.get, None):
            while not second.is_done and min(second.settled + second.window, len(columns)) <= known:
                second.advance()

    run_all(operator.call, [lead, follow], threads if len(columns) > first.window else 1)
    return first.flips(), second.flips()


def _aligned_bytes(size: int) -> UInt8:
    """Uninitialized memory that starts on a cache line."""
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size]

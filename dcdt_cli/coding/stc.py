"""Two-layer ±1 syndrome-trellis codes (Filler, Judas and Fridrich, 2011).

The layers are the two Gray-code bits of a value modulo 4. A change of +1 flips one and −1 the
other, so an element that changed in the first layer is wet in the second. The key sends each
element to a row of the parity-check matrices, which shuffles the elements without a permutation
ever being stored. docs/format.md has the definition.
"""

from dataclasses import dataclass

import numpy as np

from dcdt_cli import _kernels, keystream
from dcdt_cli.arrays import AnyArray, Index, Int16, UInt8
from dcdt_cli.coding.pruning import Pruning, choose_pruning
from dcdt_cli.distortion import Costs
from dcdt_cli.errors import UsageError
from dcdt_cli.threads import SMALL, run_all, spans

HEIGHTS = range(6, 16)
DEFAULT_HEIGHT = 12
MOST_BITS_PER_ELEMENT = 0.6
"""Up to this rate, over the elements that are not wet, a solution all but always exists."""

COLUMN = np.dtype([("slot", "u4"), ("move", "u4"), ("word", "u2", 2), ("cost", "i2", 2)])
FORBIDDEN = 16384
_SEGMENT_SHIFT = 13
_SEGMENT = 1 << _SEGMENT_SHIFT
_PART = 1 << 20
_DECISION_BYTES = 4 << 20
_SHORTEST_WINDOW = 16384


class UnsolvableError(Exception):
    """No changes give this syndrome. Another key or a greater height may do."""


@dataclass(frozen=True)
class Code:
    """The parity-check matrices for an even number of `bits`, which the layers take in turn.

    Their rows, or slots, come in segments that each start with `height` − 1 rows that carry
    nothing. No column reaches past those, so segments can be solved apart.
    """

    key: bytes
    bits: int
    height: int

    @property
    def segments(self) -> list[slice]:
        """The pairs of message bits in each segment."""
        return spans(self.bits // 2, _SEGMENT - (self.height - 1))

    @property
    def slots(self) -> int:
        """The number of rows."""
        return self.bits // 2 + len(self.segments) * (self.height - 1)


def check_height(height: int) -> None:
    """Refuse a constraint height that the kernels don't have."""
    if height not in HEIGHTS:
        raise UsageError(f"the height must be from {HEIGHTS[0]} to {HEIGHTS[-1]}, not {height!r}")


def attempts(height: int) -> list[tuple[int, bool]]:
    """The height, and whether to prune, for each try at embedding. Each needs a new key.

    A failure means that a run of rows drew too few elements that may change. A greater height
    bridges longer runs.
    """
    return [(min(height + max(n - 1, 0), HEIGHTS[-1]), n == 0) for n in range(16)]


def syndrome(code: Code, values: Int16, threads: int = 1) -> UInt8:
    """The message that `values` carry, a bit to a byte."""
    share = -(-len(values) // (threads * _PART)) * _PART

    def add(part: slice) -> AnyArray:
        sums = np.zeros(code.slots, np.uint32)
        for s, random in keystream.pieces(code.key, part, "<u8"):
            _kernels.add_syndrome(code.height, random, values[s], sums)
        return sums

    rows = np.empty((code.slots, 2), np.uint8)
    sums = np.bitwise_xor.reduce(run_all(add, spans(len(values), share), threads))
    _kernels.syndrome_bits(sums, rows.ravel())
    return np.concatenate([rows[s][code.height - 1 :] for s in spans(code.slots, _SEGMENT)]).ravel()


def embed(
    code: Code,
    values: Int16,
    costs: Costs,
    message: UInt8,
    *,
    fixed: Index | None = None,
    prune: bool = True,
    threads: int = 1,
) -> None:
    """Change `values` by ±1, in place and as cheaply as possible, so that they carry `message`.

    Wet elements and those at the sorted indices `fixed` stay as they are. With `prune`, so do
    those too costly to be worth a look. On UnsolvableError nothing has changed.
    """
    target = (message ^ syndrome(code, values, threads)).reshape(-1, 2)
    pruning = choose_pruning(costs, code.bits, prune, threads)
    parts = run_all(
        lambda part: _columns(code, values, costs, fixed, pruning, part),
        spans(len(values), _PART),
        threads,
    )

    def solve(segment: int) -> tuple[AnyArray, AnyArray]:
        found = np.concatenate([pieces[segment] for pieces in parts]).view(COLUMN)
        columns, _ = _sorted(found, segment * _SEGMENT, 0, _SEGMENT)
        rows = target[code.segments[segment]]
        first = viterbi(columns, segment * _SEGMENT, rows[:, 0].copy(), code.height, 0)
        columns["cost"][first, 1] = FORBIDDEN
        second = viterbi(columns, segment * _SEGMENT, rows[:, 1].copy(), code.height, 1)
        moves = np.concatenate([columns["move"][first], columns["move"][second] ^ 1])
        return moves >> 1, 1 - 2 * (moves & 1).astype(np.int16)

    many = threads if len(values) > SMALL else 1
    for elements, changes in run_all(solve, range(len(code.segments)), many):
        values[elements] += changes


def viterbi(
    columns: AnyArray, first_slot: int, target: UInt8, height: int, layer: int, window: int = 0
) -> Index:
    """Which of a segment's sorted columns to flip in a layer, deciding `window` at a time."""
    width = 2**height // 8
    window = window or max(_DECISION_BYTES // width, _SHORTEST_WINDOW)
    window = min(window, len(columns) + 1)
    memory = np.empty(window * width + 64, np.uint8)
    decisions = memory[-memory.ctypes.data % 64 :][: window * width].reshape(window, width)
    flips = np.zeros(len(columns), np.uint8)
    if not _kernels.viterbi(columns, first_slot, target, height, layer, decisions, flips):
        raise UnsolvableError
    return np.flatnonzero(flips.view(bool))


def _columns(
    code: Code, values: Int16, costs: Costs, fixed: Index | None, pruning: Pruning, part: slice
) -> list[AnyArray]:
    """The elements of `part` that may change, by segment, as bytes (which NumPy copies faster)."""
    found = np.empty(part.stop - part.start, COLUMN)
    count, slots = 0, code.slots
    for s, random in keystream.pieces(code.key, part, "<u8"):
        plus, minus = costs.rho_p1[s], costs.rho_m1[s]
        if fixed is not None:
            start, stop = np.searchsorted(fixed, (s.start, s.stop))
            plus, minus = plus.copy(), minus.copy()
            local = fixed[start:stop] - s.start
            plus[local] = minus[local] = np.inf
        count += _kernels.select_columns(
            slots, code.height, random, values[s], plus, minus, s.start, pruning, found[count:]
        )
    columns, ends = _sorted(found[:count], 0, _SEGMENT_SHIFT, len(code.segments))
    return np.split(columns.view(np.uint8), COLUMN.itemsize * ends[:-1])


def _sorted(columns: AnyArray, first: int, shift: int, buckets: int) -> tuple[AnyArray, AnyArray]:
    out, ends = np.empty_like(columns), np.zeros(buckets, np.int64)
    _kernels.sort_columns(columns, first, shift, ends, out)
    return out, ends

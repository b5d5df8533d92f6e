"""Two-layer ±1 syndrome-trellis codes (Filler, Judas and Fridrich, 2011).

The message is the syndrome of the elements, which are coefficients: the product of their bits with
a parity-check matrix. The sender finds the cheapest changes that give the syndrome it wants.

The layers are the two Gray-code bits of a value modulo 4, and each has its own matrix. A change of
+1 flips one and −1 the other, so an element that changed in the first layer is wet in the second.
The key gives each element a slot, the row at which its column's non-zero word starts. That shuffles
the elements without a permutation ever being stored. docs/format.md has the definition.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding import trellis
from dcdt_cli.coding.distortion import Costs
from dcdt_cli.coding.pruning import Pruning
from dcdt_cli.coding.trellis import COLUMN, FORBIDDEN
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import AnyArray, Index, Int16, UInt8, look_up
from dcdt_cli.support.defaults import HEIGHTS
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.threads import run_all, spans

HEIGHT = 12
"""The default. Each step up doubles the time, and lowers the distortion by only about 1%."""
MOST_BITS_PER_ELEMENT = 0.6
"""Up to this rate, over the elements that are not wet, a solution all but always exists."""

_ATTEMPTS = 16
_SEGMENT_SHIFT = 13
_SEGMENT_SLOTS = 1 << _SEGMENT_SHIFT
_PART_ELEMENTS = 1 << 20
_KEYSTREAM_WORD = "<u8"


@dataclass(frozen=True)
class Code:
    """The parity-check matrices for an even number of `bits`, which the layers take in turn.

    Their rows, or slots, come in segments that each start with `height` − 1 free rows, which carry
    no message. No column reaches past those, so segments can be solved apart.
    """

    key: bytes
    bits: int
    height: int

    @property
    def free_rows(self) -> int:
        """The number of rows at the start of each segment that carry no message."""
        return self.height - 1

    @property
    def segments(self) -> list[slice]:
        """The pairs of message bits in each segment."""
        return spans(self.bits // 2, _SEGMENT_SLOTS - self.free_rows)

    @property
    def slots(self) -> int:
        """The number of rows."""
        return self.bits // 2 + len(self.segments) * self.free_rows


class Fixed(NamedTuple):
    """Elements that have been given their final values already, perhaps in another array."""

    elements: Index  # rising
    values: Int16

    def within(self, span: slice) -> "Fixed":
        """Those in a range of the elements."""
        some = slice(*np.searchsorted(self.elements, (span.start, span.stop)))
        return Fixed(self.elements[some], self.values[some])


_NONE_FIXED = Fixed(np.empty(0, np.intp), np.empty(0, np.int16))


class Survey(NamedTuple):
    """All that solving needs. It is far smaller than the costs, which can then be freed."""

    code: Code
    carried: UInt8  # the message that the elements carry unchanged
    columns: list[list[UInt8]]  # of the elements that may change, by part and then by segment


class _Scan(NamedTuple):
    """What the sender finds in a range of elements."""

    sums: AnyArray  # for each slot, the XOR of the words that its elements add to the syndrome
    columns: list[list[UInt8]]


def check_height(height: int | None) -> None:
    """Refuse a constraint height that the kernels don't have."""
    if height is not None and height not in HEIGHTS:
        raise UsageError(f"the height must be from {HEIGHTS[0]} to {HEIGHTS[-1]}, not {height!r}")


def attempts(height: int | None) -> list[tuple[int, bool]]:
    """The height, and whether to prune, for each try at embedding. Each needs a new key.

    A failure means that a run of rows drew too few elements that may change. So only the first try
    prunes, and from the third on the height grows, which bridges longer runs.
    """
    first = int(height or HEIGHT)
    retries = [(min(first + extra, HEIGHTS[-1]), False) for extra in range(_ATTEMPTS - 1)]
    return [(first, True), *retries]


def syndrome(code: Code, values: Int16, threads: int = 1) -> UInt8:
    """The message that `values` carry, a bit to a byte."""

    def add_up(elements: slice) -> AnyArray:
        sums = np.zeros(code.slots, np.uint32)
        for piece, random in keystream.pieces(code.key, elements, _KEYSTREAM_WORD):
            _kernels.add_syndrome(code.height, random, values[piece], sums)
        return sums

    return _message_of(code, run_all(add_up, _thread_ranges(len(values), threads), threads))


def embed(code: Code, values: Int16, costs: Costs, message: UInt8, pruning: Pruning) -> None:
    """Change `values` by ±1, in place and as cheaply as possible, so that they carry `message`.

    This is `survey` and then `solve`, on one thread.
    """
    solve(survey(code, values, costs, pruning), values, message)


def survey(
    code: Code,
    values: Int16,
    costs: Costs,
    pruning: Pruning,
    fixed: Fixed = _NONE_FIXED,
    threads: int = 1,
) -> Survey:
    """Find what the elements carry as they are, and list those that may change.

    Parameters
    ----------
    code : Code
        The matrices, which the receiver must know too.
    values : (n,) ndarray of int16
        The elements.
    costs : Costs
        The costs of +1 and of −1, each of shape (n,). No wet change is made.
    pruning : Pruning
        Which elements to leave out, because they are too costly to be of use.
    fixed : Fixed, optional
        Elements that may not change, with values that override those in `values`.
    threads : int
        How many threads to use. The result does not depend on it.
    """

    def scan(elements: slice) -> _Scan:
        return _scan(code, values, costs, fixed, pruning, elements)

    scans = run_all(scan, _thread_ranges(len(values), threads), threads)
    carried = _message_of(code, [found.sums for found in scans])
    return Survey(code, carried, [part for found in scans for part in found.columns])


def solve(found: Survey, values: Int16, message: UInt8, threads: int = 1) -> None:
    """Change the `values` that were surveyed so that they carry `message`, a bit to a byte.

    If no allowed changes do that, raise UnsolvableError and leave them as they were.
    """
    code, segments = found.code, found.code.segments
    # The flips must turn the message that the cover happens to carry into the one that is wanted.
    target = (message ^ found.carried).reshape(-1, 2)
    # The last segment may be very short, so a few segments don't keep every thread busy.
    threads_each = threads if len(segments) <= threads else 1

    def solve_segment(segment: int) -> tuple[AnyArray, Int16]:
        columns = np.concatenate([part[segment] for part in found.columns]).view(COLUMN)
        first_slot, wanted = segment * _SEGMENT_SLOTS, target[segments[segment]]
        return _solve_segment(columns, first_slot, wanted, code.height, threads_each)

    for elements, changes in run_all(solve_segment, range(len(segments)), threads, "coding"):
        values[elements] += changes


def _thread_ranges(count: int, threads: int) -> list[slice]:
    """Cut the elements into at most one range for each thread, at the boundaries of parts."""
    parts_each = math.ceil(count / (threads * _PART_ELEMENTS))
    return spans(count, parts_each * _PART_ELEMENTS)


def _message_of(code: Code, partial_sums: list[AnyArray]) -> UInt8:
    """The message, from the sums by slot of each range of elements."""
    rows = np.empty((code.slots, 2), np.uint8)
    _kernels.syndrome_bits(np.bitwise_xor.reduce(partial_sums), rows.ravel())
    segments = [rows[slots] for slots in spans(code.slots, _SEGMENT_SLOTS)]
    return np.concatenate([segment[code.free_rows :] for segment in segments]).ravel()


def _scan(
    code: Code, values: Int16, costs: Costs, fixed: Fixed, pruning: Pruning, elements: slice
) -> _Scan:
    """Add up the syndrome of `elements` and list their columns, in one pass over the keystream."""
    slots = code.slots
    scan = _Scan(sums=np.zeros(slots, np.uint32), columns=[])
    # Going a part at a time bounds the buffer, which needs space for every element of a part.
    found = np.empty(min(_PART_ELEMENTS, elements.stop - elements.start), COLUMN)
    for start in range(elements.start, elements.stop, _PART_ELEMENTS):
        part = slice(start, min(start + _PART_ELEMENTS, elements.stop))
        count = 0
        for piece, random in keystream.pieces(code.key, part, _KEYSTREAM_WORD):
            here, plus, minus = values[piece].copy(), costs.rho_p1[piece], costs.rho_m1[piece]
            inside = fixed.within(piece)
            here[inside.elements - piece.start] = inside.values
            _kernels.add_syndrome(code.height, random, here, scan.sums)
            count += _kernels.select_columns(
                slots, code.height, random, here, plus, minus, piece.start, pruning, found[count:]
            )
        indices = found["move"][:count] >> 1
        _, forbidden = look_up(fixed.within(part).elements.astype(indices.dtype), indices)
        found["cost"][forbidden] = FORBIDDEN
        scan.columns.append(_by_segment(found[:count], len(code.segments)))
    return scan


def _by_segment(columns: AnyArray, segment_count: int) -> list[UInt8]:
    """Copies of the columns in each segment, as bytes, which NumPy joins faster than records."""
    ordered, ends = _bucket_sort(columns, 0, _SEGMENT_SHIFT, segment_count)
    return np.split(ordered.view(np.uint8), COLUMN.itemsize * ends[:-1])


def _solve_segment(
    columns: AnyArray, first_slot: int, target: UInt8, height: int, threads: int
) -> tuple[AnyArray, Int16]:
    """The elements to change, and their changes, for a `target` of shape (rows, 2 layers)."""
    columns, _ = _bucket_sort(columns, first_slot, 0, _SEGMENT_SLOTS)
    first_flips, second_flips = trellis.solve(columns, first_slot, target, height, threads)

    moves = columns["move"][np.concatenate([first_flips, second_flips])]
    elements, layer_of_plus = moves >> 1, moves & 1
    flipped_layer = np.repeat([0, 1], [len(first_flips), len(second_flips)])
    return elements, np.where(flipped_layer == layer_of_plus, np.int16(1), np.int16(-1))


def _bucket_sort(
    columns: AnyArray, first_slot: int, shift: int, buckets: int
) -> tuple[AnyArray, AnyArray]:
    """The columns, sorted stably by (slot − first_slot) >> shift, and where each bucket ends."""
    ordered = np.empty_like(columns)
    ends = np.zeros(buckets, np.int64)
    _kernels.sort_columns(columns, first_slot, shift, ends, ordered)
    return ordered, ends

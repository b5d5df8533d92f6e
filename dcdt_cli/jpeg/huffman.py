"""Huffman tables as a DHT segment holds them: 16 counts by code length, then the symbols."""

import heapq

import numpy as np

from dcdt_cli.jpeg.layout import DC_SLOTS
from dcdt_cli.support.arrays import AnyArray

_DC_SYMBOLS = bytes(range(12))
_AC_SYMBOLS = frozenset({0x00, 0xF0} | {16 * r + s for r in range(16) for s in range(1, 11)})


def _standard_ac(counts: str, short_codes: str) -> bytes:
    first = bytes.fromhex(short_codes)
    return bytes.fromhex(counts) + first + bytes(sorted(_AC_SYMBOLS - set(first)))


# ITU-T T.81, tables K.3 to K.6, by slot. The symbols with 16-bit codes come in rising order.
STANDARD_TABLES = {
    0: bytes.fromhex("00010501010101010100000000000000") + _DC_SYMBOLS,
    1: bytes.fromhex("00030101010101010101010000000000") + _DC_SYMBOLS,
    4: _standard_ac(
        "0002010303020403050504040000017d",
        "01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282",
    ),
    5: _standard_ac(
        "00020102040403040705040400010277",
        "000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f1",
    ),
}


def is_complete(slot: int, spec: bytes) -> bool:
    """Tell whether a table has every symbol that a sequential scan could need."""
    return set(spec[16:]).issuperset(_AC_SYMBOLS if slot >= DC_SLOTS else _DC_SYMBOLS)


def can_code(spec: bytes, counts: AnyArray) -> bool:
    """Tell whether a table has every symbol that occurs in `counts`."""
    return set(spec[16:]).issuperset(np.flatnonzero(counts).tolist())


def optimal(counts: AnyArray) -> bytes:
    """Make the best table for 256 symbol counts (T.81, K.2), breaking ties as libjpeg does."""
    reserved = 256  # takes the code of all ones, which no real symbol may have
    trees = [(int(counts[s]), -s, [s]) for s in np.flatnonzero(counts).tolist()]
    trees.append((1, -reserved, [reserved]))
    depth = {-tree[1]: 0 for tree in trees}
    heapq.heapify(trees)
    while len(trees) > 1:
        (weight, name, leaves), (other, _, more) = heapq.heappop(trees), heapq.heappop(trees)
        for symbol in leaves + more:
            depth[symbol] += 1
        heapq.heappush(trees, (weight + other, name, leaves + more))

    # No code may pass 16 bits. Move pairs of longer ones up the tree, as figure K.3 does.
    lengths = np.bincount(list(depth.values()), minlength=17).tolist()
    for length in range(len(lengths) - 1, 16, -1):
        while lengths[length]:
            shorter = max(i for i in range(length - 1) if lengths[i])
            lengths[length] -= 2
            lengths[length - 1] += 1
            lengths[shorter + 1] += 2
            lengths[shorter] -= 1
    lengths[max(i for i in range(17) if lengths[i])] -= 1
    del depth[reserved]
    return bytes(lengths[1:17]) + bytes(sorted(depth, key=lambda s: (depth[s], s)))

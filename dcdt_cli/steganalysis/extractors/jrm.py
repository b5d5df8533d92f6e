"""The JPEG rich model with Cartesian calibration (Kodovský and Fridrich, 2012)."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.compress import recompress
from dcdt_cli.support.arrays import AnyArray, Float32, Float64
from dcdt_cli.support.errors import ImageError

_Position = tuple[int, int]  # from a block's corner; 8 and up lie in the next block
_Pair = tuple[_Position, _Position]

_A, _D01, _D10, _D11, _D08, _D80 = range(6)
_PLANE_PAIRS = ((_A, _A), (_D01, _D10), (_D11, _D11), (_D08, _D80))
_ABSOLUTE_OFFSETS = (
    ((0, 1), (1, 0)),
    ((1, 1),),
    ((-1, 1), (1, -1)),
    ((0, 8), (8, 0)),
    ((8, 8), (8, -8)),
)
_DIFFERENCE_OFFSETS = ((0, 1), (1, 0), (1, 1), (-1, 1), (0, 8), (8, 0), (8, 8), (-8, 8))
_PAIR_COUNT = 157
_MODE_SPECIFIC = 8635


def _mode_pairs() -> list[_Pair]:
    low = [(a, b) for a, b in product(range(6), repeat=2) if 1 <= a + b <= 5]
    upper = [(a, b) for a, b in low if a <= b]
    skew = [(2, 0), (2, 1), (2, 2), (2, 3), (2, 4), (3, 1), (3, 2), (3, 3), (4, 2)]
    return [
        *(((a, b), (a, b + 1)) for a, b in low),
        *(((a, b), (a + 1, b + 1)) for a, b in upper),
        *(((a, b), (a - 1, b + 1)) for a, b in low if 1 <= a <= b + 1),
        *(((a, b), (a, b + 2)) for a, b in low if a + b <= 4),
        *(((a, b), (b, a)) for a, b in low if a < b),
        *(((a, b), (a + 2, b + 2)) for a, b in upper if a + b <= 4),
        *(((a, b), (a - 2, b + 2)) for a, b in skew),
        *(((a, b), (a - 1, b + 2)) for a, b in low if a >= 1),
        *(((a, b), (a, b + 8)) for a, b in low),
        *(((a, b), (a + 8, b + 8)) for a, b in upper),
        *(((a + 8, b), (a, b + 8)) for a, b in upper),
        *(((a, b), (b, a + 8)) for a, b in low),
    ]


def _all_pairs(offsets: tuple[_Position, ...]) -> list[_Pair]:
    """Every pair of AC positions at these offsets. An offset of 1 stays within the block."""
    return [
        ((a, b), (a + r, b + c))
        for (r, c), a, b in product(offsets, range(8), range(8))
        if (a, b) != (0, 0) != (a + r, b + c)
        and (8 in (abs(r), abs(c)) or (0 <= a + r < 8 and 0 <= b + c < 8))
    ]


def _histograms() -> Iterator[tuple[int, list[_Pair]]]:
    """The plane and the pooled pairs of each co-occurrence."""
    for (first, second), (p, q) in product(_PLANE_PAIRS, _mode_pairs()):
        yield first, [(p, q)]
        yield second, [((p[1], p[0]), (q[1], q[0]))]
    for offsets in _ABSOLUTE_OFFSETS:
        yield _A, _all_pairs(offsets)
    for plane, offset in product(range(_D01, _D80 + 1), _DIFFERENCE_OFFSETS):
        yield plane, _all_pairs((offset,))


_JOBS = np.array(
    [
        [plane, *(n for a, b in pair for n in (a % 8 * 8 + b % 8, a // 8, b // 8)), index]
        for index, (plane, pairs) in enumerate(_histograms())
        for pair in pairs
    ],
    np.int32,
)


@cache
def _clipping(low: int, high: int) -> Float32:
    """The matrix from 16×16 cells, by value modulo 16, to cells [second − low, first − low]."""
    merge = np.zeros((16, high - low + 1), np.float32)
    values = np.arange(-5, 6)
    merge[values % 16, np.clip(values, low, high) - low] = 1
    return np.asarray(np.einsum("ia,jb->ijba", merge, merge).reshape(256, -1))


def _clipped(counts: AnyArray, low: int, high: int) -> Float64:
    """Each co-occurrence with its values clipped, as shares."""
    cells = (counts.view(np.int32).astype(np.float32) @ _clipping(low, high)).astype(np.float64)
    cells /= np.maximum(cells.sum(axis=1, keepdims=True), 1)
    return cells.reshape(len(counts), high - low + 1, -1)


def _sign_symmetric(shares: Float64) -> Float64:
    t = shares.shape[1] // 2
    v, u = np.mgrid[-t : t + 1, -t : t + 1]
    kept = (shares + shares[:, ::-1, ::-1])[:, (u < 0) | ((u == 0) & (v <= 0))]
    return np.asarray(kept / np.maximum(kept.sum(axis=1, keepdims=True), 1e-30))


def _both_ways(shares: Float64) -> Float64:
    return (shares[::2] + shares[1::2]) / 2


def jrm(plane: Plane) -> Float32:
    """11,255 values: the mode-specific part, then the integral part."""
    counts = np.zeros((_JOBS[-1, -1] + 1, 256), np.uint32)
    _kernels.pair_counts(plane.coefficients, _JOBS, counts)
    ends = [2 * _PAIR_COUNT, 8 * _PAIR_COUNT, 8 * _PAIR_COUNT + len(_ABSOLUTE_OFFSETS)]
    absolute, differences, whole_absolute, whole_differences = np.split(counts, ends)
    parts = (
        _both_ways(_clipped(absolute, 0, 3)),
        _sign_symmetric(_both_ways(_clipped(differences, -2, 2))),
        _clipped(whole_absolute, 0, 5),
        _sign_symmetric(_clipped(whole_differences, -5, 5)),
    )
    return np.concatenate([part.ravel() for part in parts], dtype=np.float32)


def ccjrm(plane: Plane, quality: int) -> Float32:
    """22,510 values: the model of the image, then of the image cropped off the JPEG grid."""
    if min(plane.coefficients.shape) < 16:
        raise ImageError("too small for CC-JRM, which crops 4 pixels from each side")
    cropped = dct.decoded(plane)[4:-4, 4:-4].astype(np.uint8)
    return np.concatenate([jrm(plane), jrm(recompress(cropped, plane.steps))])


def crop_ccjrm(plane: Plane, quality: int) -> Float32:
    """17,270 values: CC-JRM without its integral parts."""
    return ccjrm(plane, quality).reshape(2, -1)[:, :_MODE_SPECIFIC].ravel()

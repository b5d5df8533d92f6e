"""Coding a scan in bands of rows, each on a thread of its own.

Nothing carries over a restart marker, so a scan that has them can be cut there. A cut is made only
at the end of a row of MCUs, and after the last of the eight numbered markers. Each band is then a
whole scan of its own rows.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcdt_cli import _scan
from dcdt_cli.jpeg.image import ScanStyle
from dcdt_cli.jpeg.layout import Scan
from dcdt_cli.support.arrays import Int16
from dcdt_cli.support.threads import SMALL, run_all, spans

_MARKERS = 8
_LAST_MARKER = b"\xff\xd7"


class _Band(NamedTuple):
    """Some rows of a scan."""

    scan: Scan
    planes: list[Int16]
    markers_before: int  # how often the last marker comes before it


def encode(
    scan: Scan, planes: list[Int16], tables: list[bytes], pad_bit: int, eob_limit: int, threads: int
) -> bytes:
    """A scan's coded data, or ValueError."""

    def encode_band(band: _Band) -> bytes:
        return _scan.encode(band.scan, band.planes, tables, pad_bit, eob_limit)

    return _LAST_MARKER.join(run_all(encode_band, _cut(scan, planes, threads), threads))


def decode(
    data: bytes, scan: Scan, planes: list[Int16], tables: list[bytes], threads: int
) -> ScanStyle | None:
    """Decode a flawless scan in bands. For any other, leave its planes zero and return None.

    The reader then decodes it in one piece, so that damage and oddities are judged in one place.
    """
    bands = _cut(scan, planes, threads)
    if len(bands) < 2:
        return None
    markers = re.compile(_LAST_MARKER).finditer(data, scan.start, scan.end)
    starts = [scan.start, *(marker.end() for marker in markers)]
    if len(starts) <= bands[-1].markers_before:
        return None
    firsts = [starts[band.markers_before] for band in bands]
    ends = [*(first - len(_LAST_MARKER) for first in firsts[1:]), scan.end]

    def decode_band(number: int) -> ScanStyle | None:
        band, coded = bands[number], memoryview(data)[firsts[number] : ends[number]]
        try:
            style = ScanStyle(*_scan.decode(band.scan, band.planes, tables, coded)[0])
        except (EOFError, ValueError):
            return None
        return style if style.length == len(coded) and not style.irregular else None

    styles = [style for style in run_all(decode_band, range(len(bands)), threads) if style]
    if len(styles) == len(bands) and len({style.pad_bit for style in styles}) == 1:
        return _joined(styles, scan.end - scan.start)
    for component in scan.components:
        planes[component.component].fill(0)
    return None


def _cut(scan: Scan, planes: list[Int16], threads: int) -> list[_Band]:
    """Up to a band for each thread. Only large, sequential, Huffman-coded scans are cut."""
    rows, columns = scan.mcus
    if not scan.restart_interval or scan.progressive or scan.arithmetic or planes[0].size <= SMALL:
        return [_Band(scan, planes, 0)]
    cycle = _MARKERS * scan.restart_interval
    unit = math.lcm(cycle, columns) // columns
    bands = []
    for some in spans(rows, unit * math.ceil(rows / (unit * threads))):
        below = list(planes)
        for component in scan.components:
            below[component.component] = planes[component.component][8 * component.v * some.start :]
        own = scan._replace(mcus=(some.stop - some.start, columns))
        bands.append(_Band(own, below, some.start * columns // cycle))
    return bands


def _joined(styles: Sequence[ScanStyle], length: int) -> ScanStyle:
    counts = np.sum([np.frombuffer(style.symbol_counts, np.uint32) for style in styles], axis=0)
    return styles[0]._replace(length=length, symbol_counts=counts.astype(np.uint32).tobytes())

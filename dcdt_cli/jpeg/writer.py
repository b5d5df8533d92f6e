"""From an image to the bytes of its source file, with only the coded data replaced."""

from collections.abc import Iterable

import numpy as np

from dcdt_cli import _scan
from dcdt_cli.arrays import AnyArray, Int16
from dcdt_cli.errors import ImageError
from dcdt_cli.jpeg import huffman, mpf, script
from dcdt_cli.jpeg.image import Image, Source, planes_of
from dcdt_cli.jpeg.layout import Layout, Scan
from dcdt_cli.jpeg.segments import APP2, DHT

_Edit = tuple[int, int, bytes]


def encode(image: Image) -> bytes:
    """The file for an image."""
    pairs = zip(planes_of(image), image._source.padding, strict=True)
    planes = [pad.around(plane.coefficients) for plane, pad in pairs]
    source = image._source
    if not all(map(script.can_express, source.layout.lowest_bits, planes)):
        raise ImageError(
            "the result can't be coded in this file, whose progressive scans leave out some bits;"
            " `jpegtran -progressive` rewrites a cover with all of them"
        )
    try:
        tables = _choose_tables(source, planes)
        edits = _table_edits(source.layout, tables)
        for scan, style in zip(source.layout.scans, source.styles, strict=True):
            limit = _eob_limit(source.layout, scan, style.eob_limit)
            coded = _scan.encode(scan, planes, tables, style.pad_bit, limit)
            edits.append((scan.start, scan.start + style.length, coded))
    except ValueError as error:
        raise ImageError(f"the result can't be coded in this file: {error}") from None
    edits += mpf.edits(source.data, source.layout.segments, edits)

    pieces: list[bytes | memoryview] = []
    view, position = memoryview(source.data), 0
    for start, end, replacement in sorted(edits):
        pieces += view[position:start], replacement
        position = end
    return b"".join([*pieces, view[position:]])


def is_reproducible(cover: Image) -> bool:
    """Whether writing `cover` unchanged gives back the bytes that it was read from."""
    source = cover._source
    if _has_fixed_tables(source.layout) and not any(h.irregular for h in source.styles):
        return True  # the decoder saw every choice that such a scan allows
    return encode(cover) == source.data


def has_stale_picture(cover: Image) -> bool:
    """Tell whether a picture follows the first that a changed length could put out of reach."""
    data, layout = cover._source.data, cover._source.layout
    follows = data.find(b"\xff\xd8\xff", cover._source.coded_end) >= 0
    return follows and not any(s.holds(data, APP2, b"MPF\0") for s in layout.segments)


def _has_fixed_tables(layout: Layout) -> bool:
    sequential_huffman = not (layout.frame.progressive or layout.frame.arithmetic)
    return sequential_huffman and all(huffman.is_complete(t.slot, t.spec) for t in layout.tables)


def _eob_limit(layout: Layout, scan: Scan, observed: int) -> int:
    """An implied table has no codes for runs of empty blocks, and can't be given any."""
    return observed if all(layout.tables[i].segment for i in scan.tables.values()) else 1


def _choose_tables(source: Source, planes: list[Int16]) -> list[bytes]:
    """Optimize again the tables that were optimized, and replace any that lacks a symbol."""
    layout = source.layout
    tables = [table.spec for table in layout.tables]
    if layout.frame.arithmetic or _has_fixed_tables(layout):
        return tables
    before = _by_table(layout, (style.symbol_counts for style in source.styles))
    after = _by_table(
        layout,
        (
            _scan.count(scan, planes, tables, _eob_limit(layout, scan, style.eob_limit))
            for scan, style in zip(layout.scans, source.styles, strict=True)
        ),
    )
    for index, table in enumerate(layout.tables):
        if np.array_equal(before[index], after[index]) or not table.segment:
            continue
        was_optimal = huffman.optimal(before[index]) == table.spec
        if was_optimal or not huffman.can_code(table.spec, after[index]):
            tables[index] = huffman.optimal(after[index])
    return tables


def _by_table(layout: Layout, counts_by_scan: Iterable[bytes]) -> AnyArray:
    totals = np.zeros((len(layout.tables), 256), np.int64)
    for scan, counts in zip(layout.scans, counts_by_scan, strict=True):
        for slot, index in scan.tables.items():
            totals[index] += np.frombuffer(counts, np.uint32).reshape(8, 256)[slot]
    return totals


def _table_edits(layout: Layout, tables: list[bytes]) -> list[_Edit]:
    pairs = list(zip(layout.tables, tables, strict=True))
    edits = []
    for segment in {old.segment for old, new in pairs if old.segment and old.spec != new}:
        body = b"".join(
            bytes([16 * (old.slot // 4) + old.slot % 4]) + new
            for old, new in pairs
            if old.segment == segment
        )
        header = bytes([0xFF, DHT]) + (len(body) + 2).to_bytes(2)
        edits.append((segment.start, segment.end, header + body))
    return edits

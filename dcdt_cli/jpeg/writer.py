"""From an image to the bytes of its source file, with only the coded data replaced."""

from collections.abc import Iterable

import numpy as np

from dcdt_cli import _scan
from dcdt_cli.jpeg import bands, huffman, script, segments
from dcdt_cli.jpeg.image import Image, ScanStyle, Source, planes_of
from dcdt_cli.jpeg.layout import DC_SLOTS, Layout, Scan
from dcdt_cli.jpeg.pointers import relocation
from dcdt_cli.jpeg.pointers.relocation import Edit
from dcdt_cli.support.arrays import AnyArray, Int16
from dcdt_cli.support.errors import ImageError


def encode(image: Image, threads: int = 1) -> bytes:
    """Make the file for an image, or raise ImageError if that file can't hold its coefficients."""
    source = image._source
    pairs = zip(planes_of(image), source.padding, strict=True)
    planes = [padding.around(plane.coefficients) for plane, padding in pairs]
    if not all(map(script.can_express, source.layout.lowest_bits, planes)):
        raise ImageError(
            "the result can't be coded in this file, whose progressive scans leave out some bits;"
            " `jpegtran -progressive` rewrites a cover with all of them"
        )
    try:
        tables = _choose_tables(source, planes)
        edits = _table_edits(source.layout, tables) + _scan_edits(source, planes, tables, threads)
    except ValueError as error:
        raise ImageError(f"the result can't be coded in this file: {error}") from None
    edits += relocation.edits_after(source, edits)

    pieces: list[bytes | memoryview] = []
    view, position = memoryview(source.data), 0
    for start, end, replacement in sorted(edits):
        pieces += view[position:start], replacement
        position = end
    return b"".join([*pieces, view[position:]])


def is_reproducible(cover: Image) -> bool:
    """Tell whether writing `cover` unchanged gives back the bytes that it was read from."""
    source = cover._source
    if _has_fixed_tables(source.layout) and not any(style.irregular for style in source.styles):
        return True  # The decoder saw every choice that such a scan allows.
    return encode(cover) == source.data


def has_stale_picture(cover: Image) -> bool:
    """Tell whether a picture follows the first that no pointer known to us leads to.

    Such a picture is kept. But if something unknown points at it, that pointer goes wrong when
    the first picture changes length.
    """
    return bool(relocation.unreachable_pictures(cover._source))


def _scan_edits(
    source: Source, planes: list[Int16], tables: list[bytes], threads: int
) -> list[Edit]:
    layout = source.layout
    edits = []
    for scan, style in zip(layout.scans, source.styles, strict=True):
        eob_limit = _eob_limit(layout, scan, style)
        coded = bands.encode(scan, planes, tables, style.pad_bit, eob_limit, threads)
        edits.append(Edit(scan.start, scan.start + style.length, coded))
    end = source.coded_end
    if layout.frame.arithmetic and not layout.has_end_marker and end < layout.scans[-1].end:
        # An arithmetic decoder reads on until it meets a marker, and would take in the trailer.
        edits.append(Edit(end, end, segments.END_OF_IMAGE))
    return edits


def _has_fixed_tables(layout: Layout) -> bool:
    """Tell whether the file's Huffman tables can code any coefficients as they are."""
    sequential_huffman = not (layout.frame.progressive or layout.frame.arithmetic)
    return sequential_huffman and all(huffman.is_complete(t.slot, t.spec) for t in layout.tables)


def _eob_limit(layout: Layout, scan: Scan, style: ScanStyle) -> int:
    """Return the most empty blocks that one code may stand for in a scan.

    A default table has no codes for runs of empty blocks, and can't be given any.
    """
    return style.eob_limit if all(layout.tables[i].segment for i in scan.tables.values()) else 1


def _choose_tables(source: Source, planes: list[Int16]) -> list[bytes]:
    """Optimize again the tables that were optimized, and replace any that lacks a symbol."""
    layout = source.layout
    tables = [table.spec for table in layout.tables]
    if layout.frame.arithmetic or _has_fixed_tables(layout):
        return tables
    before = _counts_by_table(layout, (style.symbol_counts for style in source.styles))
    after = _counts_by_table(
        layout,
        (
            _scan.count(scan, planes, tables, _eob_limit(layout, scan, style))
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


def _counts_by_table(layout: Layout, counts_by_scan: Iterable[bytes]) -> AnyArray:
    """Add up, for each table, the symbol counts of the scans that use it."""
    totals = np.zeros((len(layout.tables), 256), np.int64)
    for scan, counts in zip(layout.scans, counts_by_scan, strict=True):
        for slot, index in scan.tables.items():
            totals[index] += np.frombuffer(counts, np.uint32).reshape(2 * DC_SLOTS, 256)[slot]
    return totals


def _table_edits(layout: Layout, tables: list[bytes]) -> list[Edit]:
    """Rewrite each DHT segment in which a table has changed."""
    pairs = list(zip(layout.tables, tables, strict=True))
    edits = []
    for segment in {old.segment for old, new in pairs if old.segment and old.spec != new}:
        body = b"".join(
            bytes([16 * (old.slot // DC_SLOTS) + old.slot % DC_SLOTS]) + new
            for old, new in pairs
            if old.segment == segment
        )
        edits.append(Edit(segment.start, segment.end, segments.pack(segments.DHT, body)))
    return edits

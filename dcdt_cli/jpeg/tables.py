"""The quantization and coding tables that are in force as a file's segments go by.

A segment puts each table in a numbered *slot*, where it stays until another replaces it. Frames
and scans name their tables by slot (ITU-T T.81, B.2.4).
"""

import struct

from dcdt_cli.jpeg.huffman import STANDARD_TABLES
from dcdt_cli.jpeg.layout import DC_SLOTS, Table
from dcdt_cli.jpeg.refusals import damaged
from dcdt_cli.jpeg.segments import DAC, Segment
from dcdt_cli.support.limits import MAX_SCANS

_DEFAULT_CONDITIONING = (b"\x10",) * DC_SLOTS + (b"\x05",) * DC_SLOTS  # T.81, F.1.4.4
_CODE_LENGTHS = 16
_LONGEST_HUFFMAN_TABLE = _CODE_LENGTHS + 256
_MOST_CODING_TABLES = 2 * DC_SLOTS * MAX_SCANS


class Tables:
    """The table in each slot. `coding` lists every coding table so far, replaced ones too."""

    def __init__(self) -> None:
        self.coding: list[Table] = []
        self._coding_slots: dict[tuple[bool, int], int] = {}  # by (arithmetic, slot)
        self._quant_slots: dict[int, tuple[int, ...]] = {}

    def read_quant(self, body: bytes) -> None:
        """Take in the tables of a DQT segment."""
        position = 0
        while position < len(body):
            wide, slot = divmod(body[position], 16)
            if wide > 1 or slot > 3:
                raise damaged("an invalid quantization table")
            self._quant_slots[slot] = struct.unpack_from(">64" + "BH"[wide], body, position + 1)
            position += 1 + 64 * (1 + wide)

    def read_coding(self, segment: Segment, body: bytes) -> None:
        """Take in the tables of a DHT or DAC segment."""
        arithmetic = segment.marker == DAC
        position = 0
        while position < len(body):
            is_ac, number = divmod(body[position], 16)
            position += 1
            symbols = sum(body[position : position + _CODE_LENGTHS])
            size = 1 if arithmetic else _CODE_LENGTHS + symbols
            spec = body[position : position + size]
            if is_ac > 1 or number > 3 or len(spec) != size or size > _LONGEST_HUFFMAN_TABLE:
                raise damaged("an invalid entropy coding table")
            self._define(arithmetic, Table(DC_SLOTS * is_ac + number, spec, segment))
            position += size

    def quant_in(self, slot: int) -> tuple[int, ...]:
        """Return the quantization table in a slot, in zigzag order."""
        if slot not in self._quant_slots:
            raise damaged("a quantization table is missing")
        return self._quant_slots[slot]

    def coding_in(self, slot: int, arithmetic: bool) -> int:
        """Return the index in `coding` of the table in a slot."""
        if (arithmetic, slot) not in self._coding_slots:
            # Motion JPEG frames leave out the Huffman tables that the standard suggests.
            spec = _DEFAULT_CONDITIONING[slot] if arithmetic else STANDARD_TABLES.get(slot)
            if spec is None:
                raise damaged("a Huffman table is missing")
            self._define(arithmetic, Table(slot, spec, None))
        return self._coding_slots[arithmetic, slot]

    def _define(self, arithmetic: bool, table: Table) -> None:
        if len(self.coding) >= _MOST_CODING_TABLES:
            raise damaged("more coding tables than its scans could use")
        self._coding_slots[arithmetic, table.slot] = len(self.coding)
        self.coding.append(table)

"""What the headers of a JPEG file say, as plain values.

A *component* is one colour channel, cut into *blocks* of 8×8 samples. A block has 64 DCT
coefficients, one for each *mode*, or frequency; the first mode is called DC and the others AC. A
*scan* codes some modes of some components. It goes through the picture in *MCUs* (minimum coded
units), each of which holds the blocks that cover one small rectangle.
"""

from typing import NamedTuple

from dcdt_cli.jpeg.segments import Segment

DC_SLOTS = 4  # Slots 0 to 3 hold the coding tables for DC values, and 4 to 7 those for AC values.


class Component(NamedTuple):
    """A colour component, which has `h` blocks across and `v` blocks down in each MCU."""

    id: int
    h: int
    v: int
    quant_slot: int


class Frame(NamedTuple):
    """The frame header, which gives the picture's size, components and kind of coding."""

    progressive: bool
    arithmetic: bool
    height: int
    width: int
    components: tuple[Component, ...]

    @property
    def mcus(self) -> tuple[int, int]:
        """The rows and columns of MCUs in a scan of several components."""
        return self._squares(1, 1)

    def blocks(self, index: int) -> tuple[int, int]:
        """Count the rows and columns of a component's blocks that hold at least one pixel."""
        return self._squares(self.components[index].v, self.components[index].h)

    def samples(self, index: int) -> tuple[int, int]:
        """Count the rows and columns of a component's own pixels."""
        return self._squares(self.components[index].v, self.components[index].h, side=1)

    def _squares(self, v: int, h: int, side: int = 8) -> tuple[int, int]:
        return (
            -(-self.height * v // (side * max(c.v for c in self.components))),
            -(-self.width * h // (side * max(c.h for c in self.components))),
        )


class ScanComponent(NamedTuple):
    """A component's part in a scan: its index, its blocks in each MCU, and its table slots."""

    component: int
    h: int
    v: int
    dc: int
    ac: int


class Scan(NamedTuple):
    """A scan, whose coded data starts at `start`. The next marker, if any, is at `end`.

    The short names are those of ITU-T T.81, B.2.3. The scan codes modes `ss` to `se` in zigzag
    order, down to bit `al`. `ah` is the bit at which an earlier scan of these modes stopped, or
    0 if there was none. `tables` maps each slot that the scan uses to an index in `Layout.tables`.
    """

    start: int
    end: int
    components: tuple[ScanComponent, ...]
    mcus: tuple[int, int]
    progressive: bool
    arithmetic: bool
    restart_interval: int
    ss: int
    se: int
    ah: int
    al: int
    tables: dict[int, int]


class Table(NamedTuple):
    """A Huffman table, or the one-byte conditioning value of arithmetic coding.

    `segment` is None for a default table, which the file uses without defining it.
    """

    slot: int
    spec: bytes
    segment: Segment | None


class Layout(NamedTuple):
    """All that the headers say.

    `quant` and `lowest_bits` have 64 numbers for each component, in zigzag order. They are each
    mode's quantization step, and the lowest bit of its coefficients that any scan codes.
    """

    segments: list[Segment]
    frame: Frame
    quant: list[tuple[int, ...]]
    lowest_bits: list[list[int]]
    tables: list[Table]
    scans: list[Scan]
    has_end_marker: bool

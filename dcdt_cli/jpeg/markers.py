"""Parsing and checking a JPEG's segments, without decoding or allocating any coefficient."""

import re
import struct
from typing import NamedTuple

from dcdt_cli.errors import ImageError
from dcdt_cli.jpeg import formats
from dcdt_cli.jpeg.huffman import STANDARD_TABLES
from dcdt_cli.limits import MAX_PIXELS, MAX_SCANS, MAX_SEGMENTS

DHT, DAC, SOI, EOI, SOS, DQT, DNL, DRI = 0xC4, 0xCC, 0xD8, 0xD9, 0xDA, 0xDB, 0xDC, 0xDD
APP0, APP2, COM = 0xE0, 0xE2, 0xFE

_FRAMES = (0xC0, 0xC1, 0xC2, 0xC9, 0xCA)
_UNSUPPORTED = {
    **dict.fromkeys((0xC3, 0xCB), "lossless JPEG"),
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical JPEG"),
    **dict.fromkeys((0xF7, 0xF8), "JPEG-LS"),
}
_NEXT_MARKER = re.compile(rb"\0*+\xff++")
_END_OF_SCAN = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")
_DEFAULT_CONDITIONING = (b"\x10",) * 4 + (b"\x05",) * 4
_UNCODED = 99


class Segment(NamedTuple):
    """A marker and its body, at `start:end` in the file."""

    marker: int
    start: int
    end: int


class Component(NamedTuple):
    """A colour component and its sampling factors."""

    id: int
    h: int
    v: int
    quant_slot: int


class Frame(NamedTuple):
    """The frame header."""

    progressive: bool
    arithmetic: bool
    height: int
    width: int
    components: tuple[Component, ...]

    @property
    def mcus(self) -> tuple[int, int]:
        """Rows and columns of MCUs in an interleaved scan."""
        rows, columns = self._blocks(1, 1)
        return rows, columns

    def blocks(self, index: int) -> tuple[int, int]:
        """Rows and columns of the blocks of a component that hold at least one pixel."""
        return self._blocks(self.components[index].v, self.components[index].h)

    def _blocks(self, v: int, h: int) -> tuple[int, int]:
        return (
            -(-self.height * v // (8 * max(c.v for c in self.components))),
            -(-self.width * h // (8 * max(c.h for c in self.components))),
        )


class Member(NamedTuple):
    """A component's part in a scan. Table slots are 0–3 for DC and 4–7 for AC."""

    component: int
    h: int
    v: int
    dc: int
    ac: int


class Scan(NamedTuple):
    """A scan, with its coded data at `start:end`. `tables` maps slots into `Layout.tables`."""

    start: int
    end: int
    members: tuple[Member, ...]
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
    """A Huffman table or a conditioning value. One that the file only implies has no segment."""

    slot: int
    spec: bytes
    segment: Segment | None


class Layout(NamedTuple):
    """All that the headers say. `quant` is a table a component, in zigzag order."""

    segments: list[Segment]
    frame: Frame
    quant: list[tuple[int, ...]]
    tables: list[Table]
    scans: list[Scan]


def damaged(cause: str) -> ImageError:
    """The error for a file that breaks the standard."""
    return ImageError(f"damaged JPEG: {cause}")


def truncated(cause: str) -> ImageError:
    """The error for a file that ends early."""
    return ImageError(f"truncated JPEG: {cause}")


def check_size(width: int, height: int) -> None:
    """Refuse an image past the pixel limit."""
    if width * height > MAX_PIXELS:
        raise ImageError(f"{width}x{height} is past the limit of {MAX_PIXELS // 10**6} megapixels")


def parse(data: bytes) -> Layout:
    """Read the headers of a whole 8-bit DCT JPEG, or raise ImageError."""
    kind = formats.identify(data)
    if not data:
        raise ImageError("the file is empty")
    if kind != "JPEG":
        raise ImageError(f"this is {kind}, not JPEG" if kind else "not a JPEG file")
    return _Parser(data).run()


class _Parser:
    """The tables in force, as the segments go by."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.frame: Frame | None = None
        self.restart_interval = 0
        self.quant_slots: dict[int, tuple[int, ...]] = {}
        self.quant: dict[int, tuple[int, ...]] = {}
        self.table_slots: dict[tuple[bool, int], int] = {}  # by (arithmetic, slot)
        self.tables: list[Table] = []
        self.scans: list[Scan] = []
        self.lowest_bit: list[list[int]] = []  # coded so far, by component and mode

    def run(self) -> Layout:
        segments: list[Segment] = []
        position = 2
        while (segment := self.segment_at(position)).marker != EOI:
            segments.append(segment)
            if len(segments) > MAX_SEGMENTS:
                raise ImageError(f"more than the limit of {MAX_SEGMENTS} segments")
            try:
                self.take(segment, self.data[segment.start + 4 : segment.end])
            except (IndexError, struct.error):
                raise damaged(f"segment FF{segment.marker:02X} has the wrong length") from None
            position = self.scans[-1].end if segment.marker == SOS else segment.end
        if not self.frame or not self.scans:
            raise damaged("it holds no image data")
        if any(any(bits) for bits in self.lowest_bit):
            raise truncated("its scans leave part of the image uncoded")
        quant = [self.quant[index] for index in range(len(self.frame.components))]
        return Layout(segments, self.frame, quant, self.tables, self.scans)

    def segment_at(self, position: int) -> Segment:
        data = self.data
        found = _NEXT_MARKER.match(data, position)
        if (found.end() if found else position) >= len(data):
            raise truncated("it has no end marker")
        if not found:
            raise damaged(f"no marker at byte {position}")
        start, marker = found.end() - 1, data[found.end()]
        if marker == EOI:
            return Segment(marker, start, start + 2)
        end = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        if marker < 0xC0 or 0xD0 <= marker <= SOI:
            raise damaged(f"marker FF{marker:02X} at byte {start} is out of place")
        if max(end, start + 4) > len(data):
            raise truncated("it ends inside a header")
        if end < start + 4:
            raise damaged(f"segment FF{marker:02X} has the wrong length")
        return Segment(marker, start, end)

    def take(self, segment: Segment, body: bytes) -> None:
        marker = segment.marker
        if marker in _UNSUPPORTED:
            raise ImageError(f"{_UNSUPPORTED[marker]} is not supported, only 8-bit DCT JPEG")
        if marker in _FRAMES:
            self.take_frame(marker, body)
        elif marker == DQT:
            self.take_quant(body)
        elif marker in (DHT, DAC):
            self.take_tables(segment, body)
        elif marker == DRI:
            (self.restart_interval,) = struct.unpack(">H", body)
        elif marker == SOS:
            self.take_scan(segment.end, body)
        elif marker not in (DNL, COM) and not APP0 <= marker < APP0 + 16:
            raise damaged(f"unknown marker FF{marker:02X}")

    def take_frame(self, marker: int, body: bytes) -> None:
        precision, height, width, count = struct.unpack(">BHHB", body[:6])
        if precision != 8:
            raise ImageError(f"{precision}-bit JPEG is not supported, only 8-bit")
        check_size(width, height)
        components = tuple(
            Component(name, sampling >> 4, sampling & 15, slot)
            for name, sampling, slot in struct.iter_unpack("BBB", body[6:])
        )
        sampled = all(1 <= c.h <= 4 and 1 <= c.v <= 4 for c in components)
        if self.frame or not (width and sampled and 1 <= count == len(components) <= 4):
            raise damaged("an invalid frame header")
        self.frame = Frame(marker & 3 == 2, marker > 0xC8, height, width, components)
        self.lowest_bit = [[_UNCODED] * 64 for _ in components]

    def take_quant(self, body: bytes) -> None:
        position = 0
        while position < len(body):
            wide, slot = divmod(body[position], 16)
            if wide > 1 or slot > 3:
                raise damaged("an invalid quantization table")
            self.quant_slots[slot] = struct.unpack_from(">64" + "BH"[wide], body, position + 1)
            position += 65 + 64 * wide

    def take_tables(self, segment: Segment, body: bytes) -> None:
        arithmetic = segment.marker == DAC
        position = 0
        while position < len(body):
            is_ac, number = divmod(body[position], 16)
            size = 1 if arithmetic else 16 + sum(body[position + 1 : position + 17])
            spec = body[position + 1 : position + 1 + size]
            if is_ac > 1 or number > 3 or len(spec) != size or size > 272:
                raise damaged("an invalid entropy coding table")
            self.define(arithmetic, Table(4 * is_ac + number, spec, segment))
            position += 1 + size

    def define(self, arithmetic: bool, table: Table) -> None:
        if len(self.tables) >= 8 * MAX_SCANS:
            raise damaged("more coding tables than its scans could use")
        self.table_slots[arithmetic, table.slot] = len(self.tables)
        self.tables.append(table)

    def table_in(self, slot: int, arithmetic: bool) -> int:
        if (arithmetic, slot) not in self.table_slots:
            # Motion JPEG frames leave out the Huffman tables that the standard suggests.
            spec = _DEFAULT_CONDITIONING[slot] if arithmetic else STANDARD_TABLES.get(slot)
            if spec is None:
                raise damaged("a Huffman table is missing")
            self.define(arithmetic, Table(slot, spec, None))
        return self.table_slots[arithmetic, slot]

    def take_scan(self, start: int, body: bytes) -> None:
        if not self.frame:
            raise damaged("a scan comes before the frame header")
        if len(self.scans) == MAX_SCANS:
            raise ImageError(f"more than the limit of {MAX_SCANS} scans")
        found = _END_OF_SCAN.search(self.data, start)
        if not found:
            raise truncated("it ends inside the image data")
        end = found.start()
        frame = self.frame = self.with_height(self.frame, end)
        members = self.members(frame, body)
        ss, se, ah, al = (body[-3], body[-2], *divmod(body[-1], 16))
        if not frame.progressive:
            ss, se, ah, al = 0, 63, 0, 0  # some cameras write zeros here
        elif not (se == ss == 0 or (0 < ss <= se < 64 and len(members) == 1)) or al > 13:
            raise damaged("an invalid progressive scan")
        for member in members:
            self.advance(frame, member.component, range(ss, se + 1), ah, al)

        slots = [m.dc for m in members if ss == ah == 0] + [m.ac for m in members if se]
        tables = {slot: self.table_in(slot, frame.arithmetic) for slot in slots}
        mcus = frame.mcus if len(members) > 1 else frame.blocks(members[0].component)
        blocks = mcus[0] * mcus[1] * sum(m.h * m.v for m in members)
        # Huffman coding spends a bit or more on each DC value. Arithmetic coding has no such
        # floor, but an image that codes this tightly is too flat to carry anything.
        most = 2**16 + 64 * len(self.data) if frame.arithmetic else 8 * (end - start)
        if ss == 0 and blocks > most:
            raise truncated(f"too little data for {frame.width}x{frame.height} pixels")
        coding = (frame.progressive, frame.arithmetic, self.restart_interval)
        self.scans.append(Scan(start, end, members, mcus, *coding, ss, se, ah, al, tables))

    def with_height(self, frame: Frame, scan_end: int) -> Frame:
        """A height of zero is given later, in a segment after the first scan."""
        if frame.height:
            return frame
        height = int.from_bytes(self.data[scan_end + 4 : scan_end + 6])
        if self.data[scan_end + 1] != DNL or not height:
            raise damaged("its height is zero")
        check_size(frame.width, height)
        return frame._replace(height=height)

    def members(self, frame: Frame, body: bytes) -> tuple[Member, ...]:
        count = body[0]
        if not count or len(body) != 4 + 2 * count:
            raise damaged("an invalid scan header")
        unused = dict(enumerate(frame.components))
        members = []
        for name, slots in struct.iter_unpack("BB", body[1:-3]):
            index = next((i for i, c in unused.items() if c.id == name), None)
            if index is None or slots & 0xCC:
                raise damaged("an invalid scan header")
            component = unused.pop(index)
            h, v = (component.h, component.v) if count > 1 else (1, 1)
            members.append(Member(index, h, v, slots >> 4, 4 + (slots & 15)))
        return tuple(members)

    def advance(self, frame: Frame, index: int, modes: range, ah: int, al: int) -> None:
        """Check that a scan takes up where the earlier ones left off."""
        bits = self.lowest_bit[index]
        follows = all(bits[k] == (ah or _UNCODED) for k in modes) and ah in (0, al + 1)
        if not follows or (modes.start and bits[0] == _UNCODED):
            raise damaged("its scans are out of order")
        bits[modes.start : modes.stop] = [al] * len(modes)
        if index not in self.quant:
            if frame.components[index].quant_slot not in self.quant_slots:
                raise damaged("a quantization table is missing")
            self.quant[index] = self.quant_slots[frame.components[index].quant_slot]

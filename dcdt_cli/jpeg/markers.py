"""Parsing and checking a JPEG's headers, without decoding or allocating any coefficient."""

import struct

from dcdt_cli.jpeg import formats
from dcdt_cli.jpeg.layout import DC_SLOTS, Component, Frame, Layout, Scan, ScanComponent
from dcdt_cli.jpeg.refusals import damaged, truncated, unsupported
from dcdt_cli.jpeg.script import Progress
from dcdt_cli.jpeg.segments import (
    DAC,
    DHT,
    DNL,
    DQT,
    DRI,
    EOI,
    METADATA,
    SOS,
    START_OF_IMAGE,
    Segment,
    next_marker,
    next_segment,
)
from dcdt_cli.jpeg.tables import Tables
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.limits import MAX_PIXELS, MAX_SCANS, MAX_SEGMENTS

# The markers of the frames that we read, and whether each is (progressive, arithmetic).
_FRAMES = {
    0xC0: (False, False),
    0xC1: (False, False),
    0xC2: (True, False),
    0xC9: (False, True),
    0xCA: (True, True),
}
_UNSUPPORTED = {
    **dict.fromkeys((0xC3, 0xCB), "lossless JPEG"),
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical JPEG"),
    **dict.fromkeys((0xF7, 0xF8), "JPEG-LS"),
}
_ALLOWED_AFTER_SCANS = METADATA | {DAC, DHT, DNL, DQT, DRI}
_HIGHEST_FIRST_BIT = 13  # T.81, table B.3


def check_size(width: int, height: int) -> None:
    """Refuse an image that has more pixels than the limit."""
    if width * height > MAX_PIXELS:
        raise ImageError(
            f"{width}x{height} is past the limit of {MAX_PIXELS // 10**6} megapixels;"
            " scale it down with another program"
        )


def parse(data: bytes) -> Layout:
    """Read the headers of a whole 8-bit DCT JPEG, or raise ImageError."""
    if not data:
        raise ImageError("the file is empty")
    if not data.startswith(START_OF_IMAGE):
        kind = formats.identify(data)
        raise ImageError(f"this is {kind}, not JPEG" if kind else "not a JPEG file")
    return _Parser(data).run()


class _Parser:
    """What is known of a file so far, as its segments go by."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.segments: list[Segment] = []
        self.frame: Frame | None = None
        self.restart_interval = 0
        self.tables = Tables()
        self.quant: dict[int, tuple[int, ...]] = {}  # by component, as of its first scan
        self.scans: list[Scan] = []
        self.progress = Progress(0)

    def run(self) -> Layout:
        has_end_marker = self.read_picture() or self.read_ending()
        if not self.frame or not self.scans:
            raise damaged("it holds no image data")
        if not self.progress.has_every_component:
            raise truncated("its scans leave part of the image uncoded")
        return Layout(
            self.segments,
            self.frame,
            [self.quant[index] for index in range(len(self.frame.components))],
            self.progress.lowest_bits,
            self.tables.coding,
            self.scans,
            has_end_marker,
        )

    def read_picture(self) -> bool:
        """Read until every bit is coded. Return True if the end marker comes before that."""
        position = len(START_OF_IMAGE)
        while (segment := next_segment(self.data, position)).marker != EOI:
            self.add(segment)
            try:
                self.read_segment(segment, segment.body(self.data))
            except (IndexError, struct.error):
                raise damaged(f"segment FF{segment.marker:02X} has the wrong length") from None
            if segment.marker == SOS and self.progress.is_complete:
                return False
            position = self.scans[-1].end if segment.marker == SOS else segment.end
        return True

    def read_ending(self) -> bool:
        """Look for the end marker of a complete picture, and return whether there is one.

        Where it is missing, a trailer of any bytes may follow, so nothing here has to make sense.
        """
        position = self.scans[-1].end
        while True:
            try:
                segment = next_segment(self.data, position)
            except ImageError:
                return False
            if segment.marker == SOS and _is_scan_header(segment.body(self.data)):
                raise damaged("its scans are out of order")
            if segment.marker not in _ALLOWED_AFTER_SCANS:
                return segment.marker == EOI
            self.add(segment)
            position = segment.end

    def add(self, segment: Segment) -> None:
        if len(self.segments) == MAX_SEGMENTS:
            raise ImageError(
                f"more than the limit of {MAX_SEGMENTS} segments;"
                " `jpegtran -copy none` rewrites a file without its metadata"
            )
        self.segments.append(segment)

    def read_segment(self, segment: Segment, body: bytes) -> None:
        marker = segment.marker
        if marker in _UNSUPPORTED:
            raise unsupported(_UNSUPPORTED[marker])
        if marker in _FRAMES:
            self.read_frame(marker, body)
        elif marker == DQT:
            self.tables.read_quant(body)
        elif marker in (DHT, DAC):
            self.tables.read_coding(segment, body)
        elif marker == DRI:
            (self.restart_interval,) = struct.unpack(">H", body)
        elif marker == SOS:
            self.read_scan(segment.end, body)
        elif marker != DNL and marker not in METADATA:
            raise damaged(f"unknown marker FF{marker:02X}")

    def read_frame(self, marker: int, body: bytes) -> None:
        precision, height, width, count = struct.unpack(">BHHB", body[:6])
        if precision != 8:
            raise unsupported(f"{precision}-bit JPEG")
        check_size(width, height)
        components = tuple(
            Component(name, sampling >> 4, sampling & 15, slot)
            for name, sampling, slot in struct.iter_unpack("BBB", body[6:])
        )
        sampled = all(1 <= c.h <= 4 and 1 <= c.v <= 4 for c in components)
        if self.frame or not (width and sampled and 1 <= count == len(components) <= 4):
            raise damaged("an invalid frame header")
        self.frame = Frame(*_FRAMES[marker], height, width, components)
        self.progress = Progress(count)

    def read_scan(self, start: int, body: bytes) -> None:
        if not self.frame:
            raise damaged("a scan comes before the frame header")
        if len(self.scans) == MAX_SCANS:
            raise ImageError(
                f"more than the limit of {MAX_SCANS} scans; `jpegtran` rewrites a file as one scan"
            )
        end = next_marker(self.data, start)
        frame = self.frame = self.with_height(self.frame, end)
        components = _scan_components(frame, body)
        ss, se, ah, al = _band(frame, body, len(components))
        for index in (c.component for c in components):
            self.progress.add_scan(index, range(ss, se + 1), ah, al)
            if index not in self.quant:
                self.quant[index] = self.tables.quant_in(frame.components[index].quant_slot)

        slots = [c.dc for c in components if ss == ah == 0] + [c.ac for c in components if se]
        tables = {slot: self.tables.coding_in(slot, frame.arithmetic) for slot in slots}
        mcus = frame.mcus if len(components) > 1 else frame.blocks(components[0].component)
        blocks = mcus[0] * mcus[1] * sum(c.h * c.v for c in components)
        # Huffman coding spends a bit or more on each DC value. Arithmetic coding has no such
        # floor, but an image that codes this tightly is too flat to carry anything.
        most = 2**16 + 64 * len(self.data) if frame.arithmetic else 8 * (end - start)
        if ss == 0 and blocks > most:
            raise truncated(f"too little data for {frame.width}x{frame.height} pixels")
        coding = (frame.progressive, frame.arithmetic, self.restart_interval)
        self.scans.append(Scan(start, end, components, mcus, *coding, ss, se, ah, al, tables))

    def with_height(self, frame: Frame, scan_end: int) -> Frame:
        """Fill in a height of zero from the DNL segment that follows the first scan."""
        if frame.height:
            return frame
        segment = next_segment(self.data, scan_end)
        height = int.from_bytes(segment.body(self.data)[:2])
        if segment.marker != DNL or not height:
            raise damaged("its height is zero")
        check_size(frame.width, height)
        return frame._replace(height=height)


def _is_scan_header(body: bytes) -> bool:
    """Tell whether `body` is as long as its count of components says (T.81, B.2.3)."""
    return len(body) > 4 and len(body) == 4 + 2 * body[0]


def _scan_components(frame: Frame, body: bytes) -> tuple[ScanComponent, ...]:
    if not _is_scan_header(body):
        raise damaged("an invalid scan header")
    interleaved = body[0] > 1
    unused = dict(enumerate(frame.components))
    components = []
    for name, slots in struct.iter_unpack("BB", body[1:-3]):
        index = next((i for i, c in unused.items() if c.id == name), None)
        dc, ac = divmod(slots, 16)
        if index is None or max(dc, ac) >= DC_SLOTS:
            raise damaged("an invalid scan header")
        component = unused.pop(index)
        h, v = (component.h, component.v) if interleaved else (1, 1)
        components.append(ScanComponent(index, h, v, dc, DC_SLOTS + ac))
    return tuple(components)


def _band(frame: Frame, body: bytes, components: int) -> tuple[int, int, int, int]:
    """Read the modes and bits that a scan codes: its `ss`, `se`, `ah` and `al`."""
    if not frame.progressive:
        return 0, 63, 0, 0  # Some cameras write zeros for all four.
    ss, se, bits = body[-3:]
    ah, al = divmod(bits, 16)
    is_dc, is_ac = ss == se == 0, 0 < ss <= se < 64 and components == 1
    if not (is_dc or is_ac) or al > _HIGHEST_FIRST_BIT:
        raise damaged("an invalid progressive scan")
    return ss, se, ah, al

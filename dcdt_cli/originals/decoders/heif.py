"""What an AVIF or HEIC file says about its main picture, and what is refused before decoding."""

import struct
from typing import NamedTuple

from dcdt_cli.jpeg import markers
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import Colours
from dcdt_cli.originals.decoders import boxes, video
from dcdt_cli.originals.decoders.boxes import Box, Item
from dcdt_cli.originals.decoders.video import UNSPECIFIED, Signal
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.limits import MAX_PIXELS

_STREAMS = {b"hvc1": (b"hvcC", video.hevc_headers), b"av01": (b"av1C", video.av1_headers)}
_OTHER_CODINGS = {b"avc1": "H.264", b"vvc1": "H.266", b"jpeg": "JPEG", b"j2k1": "JPEG 2000"}
_CANVAS_AT = {b"grid": 4, b"iovl": 10}  # where the data of such an item has its width and height
# Encoders write the primaries of standard-definition video into a stream when they are told none.
_FILLER_PRIMARIES = (0, 5, 6)
_MOST_TILE_PIXELS = 2 * MAX_PIXELS  # Tiles may reach past the picture's edges.


class Description(NamedTuple):
    """The main picture, without its samples."""

    properties: list[Box]
    signal: Signal
    frames: int
    is_animation: bool

    @property
    def is_monochrome(self) -> bool:
        """Whether it is HEVC with no chroma."""
        return any(name == b"hvcC" and not body[16] & 3 for name, body in self.properties)

    def colours(self, channels: int) -> Colours:
        """A profile counts for more than code points."""
        stated = _colour_boxes(self.properties)
        if profile := stated.get(b"prof") or stated.get(b"rICC"):
            return profiles.from_profile(bytes(profile), channels)
        return colour.from_code_points(self.signal.primaries, self.signal.transfer)


def describe(data: bytes) -> Description:
    """Refuse a file that is cut short, past the pixel limit, HDR or in an unknown coding."""
    file = memoryview(data)
    names = [name for name, _ in boxes.boxes(file)]
    items, frames = boxes.items(file), list(boxes.first_frames(file))
    pixels = {number: _checked_pixels(item) for number, item in items.items()}
    for frame in frames:
        _checked_pixels(frame)
    for item in items.values():
        if sum(pixels.get(number, 0) for number in item.sources) > _MOST_TILE_PIXELS:
            raise ValueError(f"its tiles are past the limit of {MAX_PIXELS // 10**6} megapixels")
    main = items.get(boxes.primary(file) or 0) or next(iter(frames), None)
    if not main:
        raise ValueError("it has no main picture, or ends early")
    coded = items.get(main.sources[0], main) if main.sources else main
    if coded.kind in _OTHER_CODINGS:
        raise ImageError(
            f"its picture is coded as {_OTHER_CODINGS[coded.kind]}, which dcdt can't decode in "
            "this container; save it as PNG"
        )
    # A picture that is made of tiles may leave it to them to state the colours and the coding.
    inherited = {b"colr", b"av1C", b"hvcC"} - {name for name, _ in main.properties}
    properties = main.properties + [box for box in coded.properties if box[0] in inherited]
    signal = _signal(properties, coded)
    colour.refuse_hdr(signal.transfer)
    return Description(properties, signal, boxes.count_frames(file), b"moov" in names)


def _headers(item: Item) -> list[video.Header]:
    if item.kind not in _STREAMS:
        return []
    name, read = _STREAMS[item.kind]
    configuration = dict(item.properties).get(name)
    return list(read(configuration, memoryview(b"".join(item.extents)))) if configuration else []


def _checked_pixels(item: Item) -> int:
    """The most pixels that the item claims anywhere. A decoder goes by the stream, not the box."""
    sizes = [(header.width, header.height) for header in _headers(item)]
    sizes += [
        struct.unpack_from(">4xII", body) for name, body in item.properties if name == b"ispe"
    ]
    if item.kind in _CANVAS_AT:
        layout = b"".join(item.extents)
        sizes.append(
            struct.unpack_from(">II" if layout[1] & 1 else ">HH", layout, _CANVAS_AT[item.kind])
        )
    for width, height in sizes:
        markers.check_size(width, height)
    return max((width * height for width, height in sizes), default=0)


def _colour_boxes(properties: list[Box]) -> dict[bytes, memoryview]:
    return {bytes(body[:4]): body[4:] for name, body in properties if name == b"colr"}


def _signal(properties: list[Box], coded: Item) -> Signal:
    """The code points of the box, and those of the stream for what the box leaves open."""
    stream = next((header.signal for header in _headers(coded)), Signal())
    if stream.primaries in _FILLER_PRIMARIES:
        is_filler_curve = stream.transfer in (0, 4, 5)
        transfer = UNSPECIFIED if is_filler_curve else stream.transfer
        stream = stream._replace(primaries=UNSPECIFIED, transfer=transfer)
    if not (box := _colour_boxes(properties).get(b"nclx")):
        return stream
    primaries, transfer, matrix, flags = struct.unpack_from(">HHHB", box)
    return Signal(
        stream.primaries if primaries == UNSPECIFIED else primaries,
        stream.transfer if transfer == UNSPECIFIED else transfer,
        matrix,
        full_range=flags > 127,
    )

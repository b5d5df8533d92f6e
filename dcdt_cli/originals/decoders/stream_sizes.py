"""The size that a compressed picture states in its own header, which is what a decoder goes by.

Each function gives the width, the height and the channels, or raises ValueError.
"""

import re
import struct
import zlib

import imagecodecs

from dcdt_cli.jpeg import tiff
from dcdt_cli.originals.decoders import boxes
from dcdt_cli.originals.decoders.bits import Bits

Size = tuple[int, int, int]

_JPEG_MARKER = re.compile(rb"\xff([^\0\x01\xd0-\xd9\xff])")  # one that has a length
_JPEG_FRAMES = {*range(0xC0, 0xD0), 0xF7} - {0xC4, 0xC8, 0xCC}
_JPEG_SCAN = 0xDA
_XL_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_XR_OFFSETS = (0xBCC0, 0xBCC2)  # the tags that locate the picture and its alpha
_LERC_VERSIONS_WITH_DEPTH = 4


def jpeg(data: bytes) -> Size:
    """Of a JPEG, whose tables may be elsewhere."""
    position, sizes = 0, []
    while (marker := _JPEG_MARKER.search(data, position)) and marker[1][0] != _JPEG_SCAN:
        position = marker.end()
        if marker[1][0] in _JPEG_FRAMES:
            height, width, channels = struct.unpack_from(">3xHHB", data, position)
            sizes.append((width, height, channels))
        position += int.from_bytes(data[position : position + 2])
    return _largest(sizes)


def png(data: bytes) -> Size:
    """Of a PNG. libpng lets unknown chunks come before the header."""
    position = 8
    while data[position + 4 : position + 8] not in (b"IHDR", b""):
        position += 12 + int.from_bytes(data[position : position + 4])
    width, height = struct.unpack_from(">II", data, position + 8)
    return width, height, 1


def webp(data: bytes) -> Size:
    """Of a WebP, with or without its container."""
    if data[12:16] == b"VP8X":
        width, height = (1 + int.from_bytes(data[at : at + 3], "little") for at in (24, 27))
        return width, height, 1
    stream = data[12:32] if data.startswith(b"RIFF") else data[:20]
    if stream.startswith(b"VP8"):
        stream = stream[8:]
    if stream.startswith(b"/"):  # lossless
        bits = Bits(stream[1:], lowest_first=True)
        return bits.read(14) + 1, bits.read(14) + 1, 1
    if stream[3:6] != b"\x9d\x01\x2a":
        return _largest([])
    width, height = struct.unpack_from("<6xHH", stream)
    return width & 0x3FFF, height & 0x3FFF, 1


def jpeg_2000(data: bytes) -> Size:
    """Of a JPEG 2000, with or without its container."""
    stream = memoryview(data)
    if not data.startswith(b"\xff\x4f"):
        stream = boxes.find(stream, b"jp2c")
    if bytes(stream[:4]) != b"\xff\x4f\xff\x51":
        return _largest([])
    right, bottom, left, top, channels = struct.unpack_from(">8x4I16xH", stream)
    return right - left, bottom - top, channels


def jpeg_xl(data: bytes) -> Size:
    """Of a still JPEG XL, with or without its container."""
    if not data.startswith(b"\xff\x0a"):
        parts = [box for box in boxes.boxes(memoryview(data)) if box[0] in (b"jxlc", b"jxlp")]
        data = b"".join(body[4 * (name == b"jxlp") :][:64] for name, body in parts[:64])
    bits = Bits(data[2:64], lowest_first=True)
    width, height = _xl_size(bits)
    if not bits.read() and bits.read():  # Its metadata has the extra fields.
        bits.read(3)
        if bits.read():
            _xl_size(bits)
        if bits.read(2):
            raise ValueError("a part of it holds a preview or an animation")
    return width, height, 1


def jpeg_xr(data: bytes) -> Size:
    """Of a JPEG XR."""
    file, sizes = tiff.Tiff(data, 0, len(data), "little"), []
    fields = file.directory(file.first_position)
    for tag in _XR_OFFSETS:
        if start := file.integer(fields.get(tag)):
            is_short = file.number(start + 10, 1) > 127
            width, height = struct.unpack_from(">HH" if is_short else ">II", data, start + 12)
            sizes.append((width + 1, height + 1, 1))
    return _largest(sizes)


def lerc(data: bytes, most_bytes: int) -> Size:
    """Of a LERC blob, which may be compressed once more into at most `most_bytes`."""
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        data = bytes(imagecodecs.zstd_decode(data, out=most_bytes))
    elif not data.startswith((b"Lerc2 ", b"CntZImage ")):
        data = zlib.decompressobj().decompress(data, most_bytes + 1)
        if len(data) > most_bytes:
            raise ValueError("a part of it is larger than its tags say")
    if data.startswith(b"CntZImage "):
        height, width = struct.unpack_from("<II", data, 18)
        return width, height, 1
    (version,) = struct.unpack_from("<I", data, 6)
    height, width, depth = struct.unpack_from("<III", data, 14 if version > 2 else 10)
    bands = data.count(b"Lerc2 ")
    return width, height, bands * (depth if version >= _LERC_VERSIONS_WITH_DEPTH else 1)


def _xl_size(bits: Bits) -> tuple[int, int]:
    is_small = bits.read()

    def side() -> int:
        if is_small:
            return 8 * (bits.read(5) + 1)
        return bits.read((9, 13, 18, 30)[bits.read(2)]) + 1

    height = side()
    if ratio := bits.read(3):
        across, down = _XL_RATIOS[ratio - 1]
        return height * across // down, height
    return side(), height


def _largest(sizes: list[Size]) -> Size:
    if not sizes:
        raise ValueError("a part of it does not state its size")
    return max(sizes, key=lambda size: size[0] * size[1])

"""The chunks of a PNG, and the metadata in them. Damaged metadata is passed over, as viewers do."""

import contextlib
import struct
import zlib
from typing import NamedTuple

_FOR_PIXELS = (b"IHDR", b"PLTE", b"tRNS")
_CRITICAL = (b"IHDR", b"PLTE", b"IDAT")
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_END = b"\0\0\0\0IEND\xae\x42\x60\x82"
_MOST_INFLATED_BYTES = 1 << 26


class Chunks(NamedTuple):
    """The bodies of a file's chunks. Of several with one name or keyword, the first counts."""

    before: dict[bytes, memoryview]  # before the pixels, by name
    pixels: list[memoryview]
    after: dict[bytes, memoryview]
    texts: dict[bytes, tuple[bytes, memoryview]]  # by keyword: the name, and the rest of the body
    damaged: set[bytes]

    def bare(self) -> bytes:
        """A PNG with nothing but what the pixels need."""
        kept = [(name, self.before[name]) for name in _FOR_PIXELS if name in self.before]
        pieces: list[bytes | memoryview] = [_SIGNATURE]
        for name, body in kept + [(b"IDAT", body) for body in self.pixels]:
            pieces += len(body).to_bytes(4), name, body, _checksum(name, body)
        return b"".join([*pieces, _END])

    def profile(self) -> bytes:
        """The ICC profile, which is empty if it is damaged."""
        _, _, rest = bytes(self.before[b"iCCP"]).partition(b"\0")
        return _inflated(rest[1:])

    def text(self, keyword: bytes) -> bytes:
        """The text under a keyword, which is empty if there is none."""
        name, body = self.texts.get(keyword, (b"tEXt", b""))
        content = bytes(body)
        if name == b"zTXt":
            return _inflated(content[1:])
        if name == b"iTXt":  # A language and a translated keyword follow two flags.
            text = content[2:].split(b"\0", 2)[-1]
            return _inflated(text) if content.startswith(b"\1") else text
        return content

    def exif(self) -> bytes:
        """The EXIF in its own chunk, or in a text as ImageMagick and others write it."""
        found = self.before.get(b"eXIf") or self.after.get(b"eXIf") or self.text(b"exif")
        if not found:
            with contextlib.suppress(ValueError):
                digits = self.text(b"Raw profile type exif").split(b"\n", 3)[-1]
                found = bytes.fromhex(digits.replace(b"\n", b"").decode())
        return bytes(found)


def read(data: bytes) -> Chunks:
    """Refuse a file that is cut short, unless it lacks only its closing chunk."""
    file, position, chunks = memoryview(data), len(_SIGNATURE), Chunks({}, [], {}, {}, set())
    while position + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, position)
        start, position = position + 8, position + 12 + length
        if name == b"IEND":
            break
        if position > len(data):
            if _END not in data[start:]:
                raise ValueError("it ends early")
            if name in _CRITICAL or not chunks.pixels:
                raise ValueError("one of its chunks has a wrong length")
            break
        body = file[start : start + length]
        if name == b"IDAT":  # Its data has a checksum of its own.
            chunks.pixels.append(body)
        elif _checksum(name, body) != data[position - 4 : position]:
            if name in _CRITICAL:
                raise ValueError(f"its {name.decode()} chunk has a wrong checksum")
            chunks.damaged.add(name)
        elif name in _TEXTS:
            keyword, _, _ = bytes(body[:80]).partition(b"\0")
            chunks.texts.setdefault(keyword, (name, body[len(keyword) + 1 :]))
        else:
            (chunks.after if chunks.pixels else chunks.before).setdefault(name, body)
    if len(chunks.before.get(b"IHDR", b"")) < 13 or not chunks.pixels:
        raise ValueError("it has no pixels, or ends early")
    return chunks


def _checksum(name: bytes, body: memoryview) -> bytes:
    return zlib.crc32(body, zlib.crc32(name)).to_bytes(4)


def _inflated(data: bytes) -> bytes:
    try:
        return zlib.decompressobj().decompress(data, _MOST_INFLATED_BYTES)
    except zlib.error:
        return b""

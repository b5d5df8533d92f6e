"""Keeping the index of a multi-picture file (CIPA DC-007) true when the first picture changes."""

import struct

from dcdt_cli.jpeg.segments import APP2, Segment

_ENTRY_TAG = 0xB002
_ENTRY_BYTES = 16


def edits(
    data: bytes, segments: list[Segment], others: list[tuple[int, int, bytes]]
) -> list[tuple[int, int, bytes]]:
    """The (start, end, replacement) edits that the index needs, once `others` are made."""
    for segment in segments:
        if segment.marker == APP2 and data.startswith(b"MPF\0", segment.start + 4):
            origin = segment.start + 8  # offsets count from here
            growth = {start: len(new) - (end - start) for start, end, new in others}
            after = sum(size for start, size in growth.items() if start > origin)
            try:
                index = _moved(data[origin : segment.end], sum(growth.values()), after)
            except struct.error:
                return []  # an index that was already broken stays as it was
            return [(origin, segment.end, index)]
    return []


def _moved(original: bytes, growth: int, shift: int) -> bytes:
    index = bytearray(original)
    order = "<" if index.startswith(b"II") else ">"
    (directory,) = struct.unpack_from(order + "I", index, 4)
    (fields,) = struct.unpack_from(order + "H", index, directory)
    for field in range(fields):
        tag, _, length, start = struct.unpack_from(
            order + "HHII", index, directory + 2 + 12 * field
        )
        if tag != _ENTRY_TAG:
            continue
        for entry in range(start, start + length, _ENTRY_BYTES):
            size, offset = struct.unpack_from(order + "II", index, entry + 4)
            if offset:
                offset += shift
            elif size and entry == start:
                size += growth
            struct.pack_into(order + "II", index, entry + 4, size, offset)
        break
    return bytes(index)

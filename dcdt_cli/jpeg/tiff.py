"""Reading the TIFF directories in which EXIF, maker notes and MPF keep their fields.

A *directory* is a count followed by 12-byte *fields*: a tag, a type, a count of values, and either
the values themselves, if they fit in four bytes, or their offset. Offsets count from an *origin*,
normally the TIFF header. Metadata is often broken, so nothing here raises: whatever lies out of
bounds is absent. All positions are in the whole file.
"""

import struct
from typing import Literal, NamedTuple

ByteOrder = Literal["little", "big"]

EXIF_SIGNATURE = b"Exif\0"  # A sixth byte follows, which is nearly always zero.
EXIF_SIGNATURE_BYTES = 6
EXIF_DIRECTORY, GPS_DIRECTORY, INTEROPERABILITY_DIRECTORY = 0x8769, 0x8825, 0xA005

ASCII, SHORT, LONG, RATIONAL, DIRECTORY = 2, 3, 4, 5, 13
FIELD_BYTES = 12
BYTE_ORDERS: dict[bytes, ByteOrder] = {b"II": "little", b"MM": "big"}

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4}
_MOST_FIELDS = 512


class Field(NamedTuple):
    """A field, whose `size` bytes of values are at `start`. `slot` is its last four bytes."""

    type: int
    size: int
    slot: int
    start: int

    @property
    def is_indirect(self) -> bool:
        """Whether the slot holds the offset of the values, which are too long to fit in it."""
        return self.size > 4


class Tiff(NamedTuple):
    """A reader of the directories that lie in `data` before `end`."""

    data: bytes
    origin: int
    end: int
    order: ByteOrder

    def number(self, position: int, size: int = 4) -> int:
        """Read an unsigned integer of `size` bytes, or 0 if it is out of bounds."""
        if not 0 <= position <= self.end - size:
            return 0
        return int.from_bytes(self.data[position : position + size], self.order)

    def directory(self, position: int) -> dict[int, Field]:
        """Read the fields of the directory at `position`, by tag."""
        fields: dict[int, Field] = {}
        for index, (tag, kind, count, offset) in enumerate(self._entries(position)):
            if kind in _TYPE_BYTES:
                size, slot = _TYPE_BYTES[kind] * count, position + 2 + FIELD_BYTES * index + 8
                start = slot if size <= 4 else self.origin + offset
                fields.setdefault(tag, Field(kind, size, slot, start))
        return fields

    def has_directory_at(self, position: int) -> bool:
        """Tell a directory from other bytes, or from one in the other byte order, by its types."""
        entries = self._entries(position)
        kinds = [kind for tag, kind, _, _ in entries if tag or kind]  # Some end in blank fields.
        valid = sum(kind in _TYPE_BYTES for kind in kinds)
        return len(entries) == self.number(position, 2) and 2 * valid > len(kinds)

    def _entries(self, position: int) -> list[tuple[int, int, int, int]]:
        room = (self.end - position - 2) // FIELD_BYTES
        count = max(min(self.number(position, 2), _MOST_FIELDS, room), 0)
        table = self.data[position + 2 : position + 2 + FIELD_BYTES * count]
        return list(struct.iter_unpack("<HHII" if self.order == "little" else ">HHII", table))

    @property
    def first_position(self) -> int:
        """Where the header at the origin says that the first directory is."""
        return self.origin + self.number(self.origin + 4)

    def link_to_next(self, position: int) -> int:
        """Find where the directory at `position` keeps the offset of the one after it."""
        return position + 2 + FIELD_BYTES * self.number(position, 2)

    def next_position(self, position: int) -> int | None:
        """Find the directory that follows the one at `position`, if there is one."""
        offset = self.number(self.link_to_next(position))
        return self.origin + offset if offset else None

    def subdirectory(self, field: Field | None) -> dict[int, Field]:
        """Read the directory that a field points at. A missing field gives no fields."""
        offset = self.number(field.slot) if field else 0
        return self.directory(self.origin + offset) if offset else {}

    def integer(self, field: Field | None) -> int | None:
        """Read the first value of an integer field."""
        return self.number(field.start, _TYPE_BYTES[field.type]) if field and field.size else None

    def content(self, field: Field | None, most: int) -> bytes:
        """Copy up to `most` bytes of a field's values."""
        if not field or field.start < 0:
            return b""
        return self.data[field.start : min(field.start + min(field.size, most), self.end)]


def open_at(data: bytes, header: int, end: int) -> Tiff | None:
    """Make a reader for the TIFF header at `header`, if there is one."""
    order = BYTE_ORDERS.get(data[header : header + 2])
    return Tiff(data, header, min(end, len(data)), order) if order else None

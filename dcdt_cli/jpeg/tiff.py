"""Reading the TIFF directories in which EXIF, maker notes and MPF keep their fields.

A *directory* is a count followed by 12-byte *fields*: a tag, a type, a count of values, and either
the values themselves, if they fit in four bytes, or their offset. Offsets count from an *origin*,
normally the TIFF header. Metadata is often broken, so nothing here raises: whatever lies out of
bounds is absent. All positions are in the whole file.
"""

from typing import Literal, NamedTuple

ByteOrder = Literal["little", "big"]

EXIF_SIGNATURE = b"Exif\0"  # A sixth byte follows, which is nearly always zero.
EXIF_SIGNATURE_BYTES = 6
EXIF_DIRECTORY, GPS_DIRECTORY, INTEROPERABILITY_DIRECTORY = 0x8769, 0x8825, 0xA005

ASCII, SHORT, LONG, RATIONAL = 2, 3, 4, 5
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
        count = min(self.number(position, 2), _MOST_FIELDS)
        stop = min(position + 2 + FIELD_BYTES * count, self.end - FIELD_BYTES + 1)
        fields: dict[int, Field] = {}
        for entry in range(position + 2, stop, FIELD_BYTES):
            kind = self.number(entry + 2, 2)
            if kind in _TYPE_BYTES:
                size, slot = _TYPE_BYTES[kind] * self.number(entry + 4), entry + 8
                start = slot if size <= 4 else self.origin + self.number(slot)
                fields.setdefault(self.number(entry, 2), Field(kind, size, slot, start))
        return fields

    @property
    def first_position(self) -> int:
        """Where the header at the origin says that the first directory is."""
        return self.origin + self.number(self.origin + 4)

    def next_position(self, position: int) -> int | None:
        """Find the directory that is chained to the one at `position`, if there is one."""
        offset = self.number(position + 2 + FIELD_BYTES * self.number(position, 2))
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

"""The parts of a spread message, and the keys that open them.

A passphrase is slow to turn into a key, so only a few parts, the leads, are keyed by it. Each lead
holds the set's secret, which keys all the other parts, the followers.

The secret also gives every part its salt. Salts are public, and these look independent, so nothing
links the photos. The leads get the smallest ones. A receiver who tries the passphrase on the
smallest salts first therefore soon meets a lead, and then recognizes every part by its salt.
"""

import os
import struct
from dataclasses import dataclass, field

from dcdt_cli.envelope.content import KINDED_VERSION, Content, Kind, kind_of, malformed
from dcdt_cli.envelope.keys import SALT_BYTES, Lock
from dcdt_cli.support.keystream import subkey
from dcdt_cli.support.lazy import lazy

_SECRET_BYTES = 16
_LEAD = struct.Struct(f"<B{_SECRET_BYTES}sH")  # the kind, the secret and the number of parts
_LEADS_IN_A_LARGE_SET = 4

MOST_LEADS = 8
"""In a set of up to this many parts, all are leads."""

LEAD_BYTES = _LEAD.size
"""The most that a part holds besides its piece of the message."""


@dataclass(frozen=True)
class PartSet:
    """The secret of one spread message, and how many parts it has."""

    secret: bytes = field(repr=False)
    count: int

    @classmethod
    def new(cls, count: int) -> "PartSet":
        """A set with a random secret."""
        return cls(os.urandom(_SECRET_BYTES), count)

    @classmethod
    def named_by(cls, content: Content) -> "PartSet | None":
        """The set that some authentic content leads, if it is a lead."""
        if kind_of(content) != Kind.LEAD:
            return None
        if len(content.packed) < _LEAD.size:
            raise malformed("a part is cut short")
        _, secret, count = _LEAD.unpack_from(content.packed)
        return cls(secret, count)

    @lazy
    def salts(self) -> list[bytes]:
        """The salt of each part, which rise."""
        labels = (f"dcdt part salt {number}" for number in range(self.count))
        return sorted(subkey(self._key, label, SALT_BYTES) for label in labels)

    def is_lead(self, index: int) -> bool:
        """Whether a part is locked for the recipient. The more leads, the more can be missing."""
        return self.count <= MOST_LEADS or index < _LEADS_IN_A_LARGE_SET

    def follower_lock(self, index: int) -> Lock:
        """The lock of a part that is not a lead."""
        return Lock(self.salts[index], b"", subkey(self._key, f"dcdt part key {index}"))

    def part(self, index: int, piece: bytes, compressed: bool) -> Content:
        """The content that carries one piece of the packed message."""
        return Content(self._start(index) + piece, compressed, KINDED_VERSION)

    def piece(self, index: int, content: Content) -> bytes | None:
        """Undo `part`, or return None if this is not that part."""
        start = self._start(index)
        is_part = content.version == KINDED_VERSION and content.packed.startswith(start)
        return content.packed[len(start) :] if is_part else None

    @property
    def _key(self) -> bytes:
        return self.secret + bytes(32 - _SECRET_BYTES)

    def _start(self, index: int) -> bytes:
        if self.is_lead(index):
            return _LEAD.pack(Kind.LEAD, self.secret, self.count)
        return bytes([Kind.FOLLOWER])

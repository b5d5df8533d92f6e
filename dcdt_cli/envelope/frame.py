"""The envelope of a message: a preamble and a sealed body. Both look random without the key.

The preamble is the salt, any stanza, and a masked header. Every version of the format keeps this
envelope. So a reader with the right key can always authenticate a message, and can then tell a
newer version from a wrong key.
"""

import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from dcdt_cli.envelope.content import Content, needs_newer
from dcdt_cli.envelope.keys import SALT_BYTES, Identity, Lock
from dcdt_cli.support.keystream import subkey
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES
from dcdt_cli.support.threads import run_all

_HEADER = struct.Struct("<BBI")
_MODE_BITS, _COMPRESSED, _RESERVED = 0x1F, 0x20, 0xC0
_NONCE = bytes(12)  # Every message has a key of its own.

TAG_BYTES = 16
PREAMBLE_BYTES = SALT_BYTES + _HEADER.size
FRAMING_BYTES = PREAMBLE_BYTES + TAG_BYTES


class Header(NamedTuple):
    """What the receiver needs to find and open the body."""

    mode_bits: int  # five bits in which the mode says where it put the body
    compressed: bool
    length: int  # of the body, without its tag
    version: int = 1
    reserved: int = 0  # flags that only a later dcdt may set

    def pack(self) -> bytes:
        """The six bytes, in the clear."""
        flags = self.mode_bits | _COMPRESSED * self.compressed | self.reserved
        return _HEADER.pack(self.version, flags, self.length)


class Cargo(NamedTuple):
    """All that one picture is to carry, before it is sealed."""

    content: Content
    stanza_bytes: int = 0
    decoy: Content | None = None

    @property
    def size(self) -> int:
        """The length of plain content that takes as many bits."""
        # Two envelopes share one salt, and need a byte to say how they divide the picture.
        decoy = len(self.decoy.packed) + FRAMING_BYTES - SALT_BYTES + 1 if self.decoy else 0
        return len(self.content.packed) + self.stanza_bytes + decoy

    @property
    def bits(self) -> int:
        """All that is embedded for it, framing included."""
        return 8 * (self.size + FRAMING_BYTES)


class Trip(NamedTuple):
    """How a surviving message fared."""

    survive: str  # its level
    margin_used: float  # from 0 for no damage, to 1 for as much as it stands


class Body(NamedTuple):
    """A sealed body, as a mode has read it."""

    data: bytes
    trip: Trip | None = None


class Opened(NamedTuple):
    """What an envelope held."""

    content: Content
    trip: Trip | None


class Place(NamedTuple):
    """Somewhere that an envelope could be."""

    preamble: bytes
    read_body: Callable[[Header, bytes], Body | None]
    """Gives the body that a header and a master key point to, or None if they point to nothing."""


def seal(content: Content, lock: Lock, mode_bits: int) -> tuple[bytes, bytes]:
    """The preamble and the body. The body's tag authenticates the header too."""
    header = Header(mode_bits, content.compressed, len(content.packed), content.version).pack()
    body = ChaCha20Poly1305(subkey(lock.key, "dcdt body")).encrypt(_NONCE, content.packed, header)
    return lock.salt + lock.stanza + _masked(header, lock.key), body


def open_any(places: Iterator[Place], identity: Identity, threads: int) -> Opened | None:
    """The content in the first place that `identity` opens. No key is derived twice."""
    unwrap = cache(identity.unwrap)
    at_once = 2 if identity.is_slow and threads > 1 else 1  # Two keys then take the time of one.
    while some := list(islice(places, at_once)):
        run_all(lambda own: unwrap(*own), list({_public(p.preamble) for p in some}), at_once)
        for preamble, read_body in some:
            for lock, header in headers_in(unwrap, preamble):
                body = read_body(header, lock.key)
                if body and (content := _unsealed(body.data, header, lock.key)):
                    return Opened(content, body.trip)
    return None


def headers_in(
    unwrap: Callable[[bytes, bytes], Sequence[bytes]], preamble: bytes
) -> list[tuple[Lock, Header]]:
    """The headers that a preamble may hold. A wrong key gives one about once in 64 tries."""
    found, public = [], _public(preamble)
    for key in unwrap(*public):
        version, flags, length = _HEADER.unpack(_masked(preamble[-_HEADER.size :], key))
        if length <= MAX_MESSAGE_BYTES:
            compressed = bool(flags & _COMPRESSED)
            header = Header(flags & _MODE_BITS, compressed, length, version, flags & _RESERVED)
            found.append((Lock(*public, key), header))
    return found


def distinct(preambles: Iterable[bytes]) -> list[bytes]:
    """The first preamble with each salt and stanza."""
    found: dict[tuple[bytes, bytes], bytes] = {}
    for preamble in preambles:
        found.setdefault(_public(preamble), preamble)
    return list(found.values())


def _public(preamble: bytes) -> tuple[bytes, bytes]:
    """The salt and the stanza."""
    return preamble[:SALT_BYTES], preamble[SALT_BYTES : -_HEADER.size]


def _masked(header: bytes, key: bytes) -> bytes:
    stream = subkey(key, "dcdt header", len(header))
    return bytes(a ^ b for a, b in zip(header, stream, strict=True))


def _unsealed(body: bytes, header: Header, key: bytes) -> Content | None:
    try:
        packed = ChaCha20Poly1305(subkey(key, "dcdt body")).decrypt(_NONCE, body, header.pack())
    except InvalidTag:
        return None
    if header.reserved:
        raise needs_newer("unknown flags")
    return Content(packed, header.compressed, header.version)

"""The envelope of a message: a header and a sealed body. Both look random without the key.

Every version of the format keeps this envelope. So a reader with the right key can always
authenticate a message, and can then tell a newer version from a wrong passphrase.
"""

import struct
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from dcdt_cli.coding.stc import HEIGHTS
from dcdt_cli.message.keys import SALT_BYTES
from dcdt_cli.support.keystream import subkey
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES

_HEADER = struct.Struct("<BBI")
_HEIGHT, _ALL_CHANNELS, _COMPRESSED, _RESERVED = 0x0F, 0x10, 0x20, 0xC0
_NONCE = bytes(12)  # Every message has a key of its own.

TAG_BYTES = 16
PREAMBLE_BYTES = SALT_BYTES + _HEADER.size
FRAMING_BYTES = PREAMBLE_BYTES + TAG_BYTES


class Header(NamedTuple):
    """What the receiver needs to find and open the body."""

    height: int
    all_channels: bool
    compressed: bool
    length: int  # of the body, without its tag
    version: int = 1
    reserved: int = 0  # flags that only a later dcdt may set

    def pack(self) -> bytes:
        """The six bytes, in the clear."""
        flags = self.height | _ALL_CHANNELS * self.all_channels | _COMPRESSED * self.compressed
        return _HEADER.pack(self.version, flags | self.reserved, self.length)


class Content(NamedTuple):
    """The bytes inside an envelope, and what its header says about them."""

    packed: bytes
    compressed: bool
    version: int

    @property
    def bits(self) -> int:
        """All that is embedded for it, framing included."""
        return 8 * (len(self.packed) + FRAMING_BYTES)


def mask(header: bytes, key: bytes) -> bytes:
    """Encrypt or decrypt a packed header. The body's tag authenticates it."""
    stream = subkey(key, "dcdt header", len(header))
    return bytes(a ^ b for a, b in zip(header, stream, strict=True))


def parse(header: bytes) -> Header | None:
    """The header, or None if these bytes can't be one of any version."""
    version, flags, length = _HEADER.unpack(header)
    if flags & _HEIGHT not in HEIGHTS or length > MAX_MESSAGE_BYTES:
        return None
    all_channels, compressed = bool(flags & _ALL_CHANNELS), bool(flags & _COMPRESSED)
    return Header(flags & _HEIGHT, all_channels, compressed, length, version, flags & _RESERVED)


def seal(packed: bytes, header: Header, key: bytes) -> bytes:
    """Encrypt the content, and authenticate it together with the header."""
    return ChaCha20Poly1305(subkey(key, "dcdt body")).encrypt(_NONCE, packed, header.pack())


def unseal(body: bytes, header: Header, key: bytes) -> bytes | None:
    """The content, or None if the body is not authentic."""
    try:
        return ChaCha20Poly1305(subkey(key, "dcdt body")).decrypt(_NONCE, body, header.pack())
    except InvalidTag:
        return None

"""The header and the sealed body of a message. All of both looks random without the key."""

import struct
import zlib
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from dcdt_cli.coding.stc import HEIGHTS
from dcdt_cli.errors import CapacityError, NoMessageError
from dcdt_cli.keystream import subkey
from dcdt_cli.limits import MAX_MESSAGE_BYTES
from dcdt_cli.message.keys import SALT_BYTES

VERSION = 1
_HEADER = struct.Struct("<BBI")
_ALL_CHANNELS, _COMPRESSED, _RESERVED = 0x10, 0x20, 0xC0
_NONCE = bytes(12)  # every message has a key of its own

TAG_BYTES = 16
PREAMBLE_BYTES = SALT_BYTES + _HEADER.size
FRAMING_BYTES = PREAMBLE_BYTES + TAG_BYTES


class Header(NamedTuple):
    """What the receiver needs to find and open the body."""

    height: int
    all_channels: bool
    compressed: bool
    length: int  # of the body, without its tag

    def pack(self) -> bytes:
        """The six bytes, in the clear."""
        flags = self.height | _ALL_CHANNELS * self.all_channels | _COMPRESSED * self.compressed
        return _HEADER.pack(VERSION, flags, self.length)


def mask(header: bytes, key: bytes) -> bytes:
    """Encrypt or decrypt a packed header. The body's tag authenticates it."""
    return bytes(
        a ^ b for a, b in zip(header, subkey(key, "dcdt header", len(header)), strict=True)
    )


def parse(header: bytes) -> Header | None:
    """The header, or None if these bytes can't be one."""
    version, flags, length = _HEADER.unpack(header)
    if version != VERSION or flags & _RESERVED or flags & 15 not in HEIGHTS:
        return None
    if length > MAX_MESSAGE_BYTES:
        return None
    return Header(flags & 15, bool(flags & _ALL_CHANNELS), bool(flags & _COMPRESSED), length)


def too_long() -> CapacityError:
    """The error for a message past the limit, which no cover could change."""
    return CapacityError(f"the message is longer than the limit of {MAX_MESSAGE_BYTES >> 20} MiB")


class Content(NamedTuple):
    """A message, and the bytes that will be embedded for it."""

    message: bytes
    packed: bytes
    compressed: bool

    @classmethod
    def of(cls, message: bytes) -> "Content":
        """Compress the message, if that makes it shorter."""
        if len(message) > MAX_MESSAGE_BYTES:
            raise too_long()
        packed = zlib.compress(message, wbits=-15)
        shorter = len(packed) < len(message)
        return cls(message, packed if shorter else message, shorter)

    @property
    def bits(self) -> int:
        """All that will be embedded, framing included."""
        return 8 * (len(self.packed) + FRAMING_BYTES)


def seal(content: bytes, header: Header, key: bytes) -> bytes:
    """Encrypt the content, and authenticate it with the header."""
    return ChaCha20Poly1305(subkey(key, "dcdt body")).encrypt(_NONCE, content, header.pack())


def unseal(body: bytes, header: Header, key: bytes) -> bytes | None:
    """The message, or None if the body is not authentic."""
    try:
        content = ChaCha20Poly1305(subkey(key, "dcdt body")).decrypt(_NONCE, body, header.pack())
    except InvalidTag:
        return None
    if not header.compressed:
        return content
    # Anyone can seal a message that has no passphrase, so even an authentic one may be a bomb.
    inflater = zlib.decompressobj(wbits=-15)
    try:
        message = inflater.decompress(content, MAX_MESSAGE_BYTES + 1)
    except zlib.error:
        message = b""
    if len(message) > MAX_MESSAGE_BYTES:
        raise NoMessageError(f"the message expands past the limit of {MAX_MESSAGE_BYTES >> 20} MiB")
    if not inflater.eof or inflater.unused_data:
        raise NoMessageError("the message's compressed data is invalid")
    return message

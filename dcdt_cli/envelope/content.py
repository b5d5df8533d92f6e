"""The kinds of message, and packing one into the content of an envelope.

Version 1 holds plain bytes. Version 2 starts with a byte that names the kind.
"""

import zlib
from enum import IntEnum
from typing import NamedTuple

from dcdt_cli.support.errors import CapacityError, NoMessageError, UsageError
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES

PLAIN_VERSION, KINDED_VERSION = 1, 2
_RAW_DEFLATE = -15
_LIMIT = f"the limit of {MAX_MESSAGE_BYTES >> 20} MiB"


class Kind(IntEnum):
    """The first byte of version 2. The last two are parts of a message that was spread."""

    BYTES = 0
    TEXT = 1
    ATTACHMENTS = 2
    LEAD = 3
    FOLLOWER = 4


class Content(NamedTuple):
    """The bytes inside an envelope, and what its header says about them."""

    packed: bytes
    compressed: bool
    version: int


class Message(NamedTuple):
    """What a sender hides and a receiver gets."""

    data: bytes
    kind: Kind = Kind.BYTES

    @classmethod
    def of_text(cls, text: str) -> "Message":
        """Text, as UTF-8."""
        if not isinstance(text, str):
            raise TypeError(f"text must be a string, not {type(text).__name__}")
        try:
            return cls(text.encode(), Kind.TEXT)
        except UnicodeEncodeError:
            raise UsageError("the text is not valid Unicode; check the locale") from None

    def pack(self) -> Content:
        """Compress it if that helps. Plain bytes get version 1, which every dcdt can read."""
        if len(self.data) > MAX_MESSAGE_BYTES:
            raise too_long()
        deflated = zlib.compress(self.data, wbits=_RAW_DEFLATE)
        compressed = len(deflated) < len(self.data)
        packed = deflated if compressed else self.data
        if self.kind == Kind.BYTES:
            return Content(packed, compressed, PLAIN_VERSION)
        return Content(bytes([self.kind]) + packed, compressed, KINDED_VERSION)


def with_kind(content: Content) -> Content:
    """The same content in version 2."""
    if content.version == KINDED_VERSION:
        return content
    return Content(bytes([Kind.BYTES]) + content.packed, content.compressed, KINDED_VERSION)


def kind_of(content: Content) -> Kind:
    """The kind of some authentic content. Raises NoMessageError if this dcdt doesn't know it."""
    if content.version == PLAIN_VERSION:
        return Kind.BYTES
    if content.version != KINDED_VERSION:
        raise needs_newer(f"format version {content.version}")
    if not content.packed:
        raise malformed("it names no kind")
    if content.packed[0] > max(Kind):
        raise needs_newer(f"kind {content.packed[0]}")
    return Kind(content.packed[0])


def unpack(content: Content) -> Message:
    """Undo `Message.pack`."""
    kind = kind_of(content)
    if kind in (Kind.LEAD, Kind.FOLLOWER):
        raise NoMessageError(
            "this holds one part of a message that was spread over several photos;"
            " give them all to `dcdt extract --spread`"
        )
    packed = content.packed if content.version == PLAIN_VERSION else content.packed[1:]
    return Message(_inflated(packed) if content.compressed else packed, kind)


def too_long() -> CapacityError:
    """The error for a message past the limit, which no cover could change."""
    return CapacityError(f"the message is longer than {_LIMIT}; split it")


def needs_newer(what: str) -> NoMessageError:
    """The error for an authentic message that a later dcdt wrote."""
    return NoMessageError(f"there is a message, but it needs a newer dcdt ({what}); upgrade dcdt")


def malformed(cause: str) -> NoMessageError:
    """The error for an authentic message that breaks the format."""
    return NoMessageError(f"the message is invalid: {cause}")


def _inflated(packed: bytes) -> bytes:
    # Anyone can seal a message that has no passphrase, so even an authentic one may be a bomb.
    inflater = zlib.decompressobj(wbits=_RAW_DEFLATE)
    try:
        data = inflater.decompress(packed, MAX_MESSAGE_BYTES + 1)
    except zlib.error:
        data = b""
    if len(data) > MAX_MESSAGE_BYTES:
        raise NoMessageError(f"the message expands past {_LIMIT}")
    if not inflater.eof or inflater.unused_data:
        raise malformed("its compressed data is damaged")
    return data

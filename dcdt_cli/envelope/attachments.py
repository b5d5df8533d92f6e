"""Named files and folders, as the data of one message.

The names come from whoever made the message. Decoding accepts only names that stay inside the
folder that they are restored into, and that don't contradict each other.
"""

import io
from collections.abc import Mapping

from dcdt_cli.envelope.content import Kind, Message, malformed
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.limits import MAX_ATTACHMENTS, MAX_NAME_BYTES

Attachments = Mapping[str, bytes | None]
"""The content of each file, or None for a folder, by its path with "/" between the names."""

_LONGEST_COMPONENT = 255
_LONGEST_NUMBER = 4


def encode(attachments: Attachments) -> Message:
    """Each entry is its name's length, the name, its size plus one (0 for a folder), its data."""
    try:
        fault = _fault(attachments)
    except UnicodeEncodeError:
        fault = "a name is not valid Unicode"
    if fault:
        raise UsageError(f"can't attach these: {fault}")
    pieces = []
    for name, content in attachments.items():
        size = 0 if content is None else len(content) + 1
        pieces += [_number(len(_raw(name))), _raw(name), _number(size), content or b""]
    return Message(b"".join(pieces), Kind.ATTACHMENTS)


def decode(data: bytes) -> Attachments:
    """Undo `encode`, or raise NoMessageError."""
    stream = io.BytesIO(data)
    found: dict[str, bytes | None] = {}
    while stream.tell() < len(data) and len(found) <= MAX_ATTACHMENTS:
        name = _take(stream, _take_number(stream)).decode(errors="surrogateescape")
        size = _take_number(stream)
        if name in found:
            raise malformed("two attachments have the same name")
        found[name] = _take(stream, size - 1) if size else None
    if fault := _fault(found):
        raise malformed(fault)
    return found


def in_message(message: Message) -> Attachments:
    """A message's attachments. Text and plain bytes, which have no name, are given one."""
    if message.kind == Kind.ATTACHMENTS:
        return decode(message.data)
    return {"message.txt" if message.kind == Kind.TEXT else "message.bin": message.data}


def sole_content(message: Message) -> bytes:
    """The bytes of a message, which must not hold several files."""
    files = [content for content in in_message(message).values() if content is not None]
    if len(files) != 1:
        raise UsageError(
            f"the message holds {len(files)} files; save them with --into DIR, or see them with"
            " --list (in Python, call extract_files)"
        )
    return files[0]


def folders_of(attachments: Attachments) -> set[str]:
    """Every folder that the attachments name or lie in. It stops early once past the limit."""
    folders: set[str] = set()
    for name, content in attachments.items():
        folder = name if content is None else name.rpartition("/")[0]
        while folder and folder not in folders and len(folders) <= MAX_ATTACHMENTS:
            folders.add(folder)
            folder = folder.rpartition("/")[0]
    return folders


def _fault(attachments: Attachments) -> str | None:
    for name in attachments:
        if len(_raw(name)) > MAX_NAME_BYTES:
            return f"a name is longer than the limit of {MAX_NAME_BYTES} bytes"
        parts = _raw(name).split(b"/")
        if b"\0" in _raw(name) or {b"", b".", b".."}.intersection(parts):
            return f"the name {name!r} is not a plain path inside a folder"
        if max(map(len, parts)) > _LONGEST_COMPONENT:
            return f"part of a name is longer than {_LONGEST_COMPONENT} bytes"
    folders = folders_of(attachments)
    if len(folders | attachments.keys()) > MAX_ATTACHMENTS:
        return f"there are more files and folders than the limit of {MAX_ATTACHMENTS}"
    for name, content in attachments.items():
        if content is not None and name in folders:
            return f"{name!r} is both a file and a folder"
    return None


def _raw(name: str) -> bytes:
    """A name that is not valid UTF-8 keeps its own bytes."""
    return name.encode(errors="surrogateescape")


def _number(value: int) -> bytes:
    """LEB128: seven bits to a byte, lowest first, with the top bit set in all but the last."""
    if value < 0x80:
        return bytes([value])
    return bytes([value & 0x7F | 0x80]) + _number(value >> 7)


def _take_number(stream: io.BytesIO) -> int:
    value = 0
    for place in range(_LONGEST_NUMBER):
        (byte,) = _take(stream, 1)
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value
    raise malformed("an attachment's size is out of range")


def _take(stream: io.BytesIO, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise malformed("an attachment is cut short")
    return data

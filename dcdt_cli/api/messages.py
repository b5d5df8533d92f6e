"""From the arguments that give a message to the value that an envelope takes."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence

from dcdt_cli.api.arguments import warn_caller
from dcdt_cli.api.keys import Typed
from dcdt_cli.envelope import attachment_files, attachments
from dcdt_cli.envelope.content import Message, too_long
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import STREAM, StrPath, read_at_most
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES
from dcdt_cli.support.question import Question

Attach = StrPath | Sequence[StrPath] | Mapping[str, bytes]


def message_of(
    message: bytes | None,
    text: Typed | None,
    attach: Attach | None,
    warn: Callable[[str], None] = warn_caller,
) -> Question[Message]:
    """The one of the three that was given."""
    if sum(value is not None for value in (message, text, attach)) != 1:
        raise TypeError("give one of message, text and attach")
    if isinstance(message, str):
        raise TypeError("the message must be bytes; give a string as text=")

    def make() -> Message:
        if message is not None:
            return Message(memoryview(message).tobytes())
        if text is not None:
            return Message.of_text(text() if callable(text) else text)
        if isinstance(attach, Mapping):
            return attachments.encode({name: memoryview(c).tobytes() for name, c in attach.items()})
        return attachments.encode(attachment_files.collect(_attached(attach), warn))

    return Question(make, now=not callable(text))


def bytes_from(given: bytes | None, path: StrPath | None, flag: str) -> bytes | None:
    """The bytes that were given, or those of a file, or with "-" those of standard input."""
    if path is None:
        return given
    if given is not None:
        raise TypeError("give a message either as bytes or as a file")
    try:
        if path == STREAM:
            content = read_at_most(sys.stdin.buffer, MAX_MESSAGE_BYTES) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                content = read_at_most(file, MAX_MESSAGE_BYTES)
    except OSError as error:
        is_folder = isinstance(error, IsADirectoryError)
        hint = "for a folder, give --attach" if is_folder else "to hide words, give --text"
        hint = hint if flag == "-m" else f"for words, give {flag}-text"
        raise UsageError(f"{path}: {error.strerror}; {flag} takes a file; {hint}") from None
    if content is None:
        raise too_long()
    return content


def files_under(attach: Attach | None) -> list[str]:
    """Every file that is attached, at any depth."""
    tops = _attached(attach)
    below = (
        os.path.join(folder, name)
        for top in tops
        for folder, _, some in os.walk(top)
        for name in some
    )
    return [*tops, *below]


def _attached(attach: Attach | None) -> list[str]:
    if attach is None or isinstance(attach, Mapping):
        return []
    return [os.fspath(p) for p in ([attach] if isinstance(attach, str | os.PathLike) else attach)]


def decoy_of(
    decoy: bytes | None, text: Typed | None, passphrase: Typed | None
) -> Question[Message] | None:
    """The second message, if there is one."""
    count = (decoy is not None) + (text is not None)
    if count > 1:
        raise UsageError("give only one of --decoy and --decoy-text")
    if count != (passphrase is not None):
        raise UsageError("a decoy needs both a message and a passphrase of its own")
    return message_of(decoy, text, None) if count else None

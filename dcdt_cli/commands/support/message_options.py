"""The options that say what to hide."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

from dcdt_cli.batch.inputs import STREAM
from dcdt_cli.commands.support import terminal
from dcdt_cli.commands.support.parsing import PATH, PROMPT, bundle, option
from dcdt_cli.message import attachment_files, attachments
from dcdt_cli.message.kinds import Message, too_long
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import read_at_most
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES


@dataclass(frozen=True)
class MessageOptions:
    """The values of -m, --text and --attach, of which there must be just one."""

    message: str | None
    text: str | None = field(repr=False)
    attach: tuple[str, ...]

    def __post_init__(self) -> None:
        count = (self.message is not None) + (self.text is not None) + bool(self.attach)
        if not count:
            raise UsageError("Missing option: give -m FILE, --text TEXT or --attach PATH")
        if count > 1:
            raise UsageError(
                "give only one of -m, --text and --attach; to send a note with files, attach it too"
            )

    @property
    def files(self) -> list[str | None]:
        """The files that these options read."""
        return [self.message, *self.attach]

    def read(self, warn: Callable[[str], None]) -> Message:
        """Read the message, or ask for it."""
        if self.message is not None:
            return Message(_read_file(self.message))
        if self.text == PROMPT:
            return Message.of_text(terminal.ask("Text: ", "--text", "give the text after it"))
        if self.text is not None:
            if os.path.isfile(self.text):
                warn(
                    "the value of --text names a file, and only that name is hidden;"
                    " put a bare --text after the covers, or give --attach to hide the file"
                )
            return Message.of_text(self.text)
        return attachments.encode(attachment_files.collect(self.attach, warn))


message = bundle(
    "source",
    MessageOptions,
    option(
        "--text",
        is_flag=False,
        flag_value=PROMPT,
        metavar="[TEXT]",
        help="Hide this text. Alone, it asks for the text, which keeps it out of your history.",
    ),
    option(
        "--attach",
        type=PATH,
        multiple=True,
        metavar="PATH",
        help="Hide this file or folder, with its name. It may be repeated.",
    ),
    option("-m", "--message", metavar="FILE", help="Hide just this file's bytes; - for stdin."),
)


def _read_file(path: str) -> bytes:
    try:
        if path == STREAM:
            content = read_at_most(sys.stdin.buffer, MAX_MESSAGE_BYTES) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                content = read_at_most(file, MAX_MESSAGE_BYTES)
    except OSError as error:
        hint = (
            "for a folder, give --attach"
            if isinstance(error, IsADirectoryError)
            else "to hide words, give --text"
        )
        raise UsageError(f"{path}: {error.strerror}; -m takes a file; {hint}") from None
    if content is None:
        raise too_long()
    return content

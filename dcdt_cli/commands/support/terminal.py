"""Talking to the person at the terminal, even when the standard streams are redirected."""

import contextlib
import os
from collections.abc import Iterator

from dcdt_cli.support.errors import UsageError


def ask(prompt: str, flag: str, hint: str) -> str:
    """Read a line. Without a terminal, the error names the `flag` that asked, and gives `hint`."""
    with _terminal(flag, hint) as terminal:
        os.write(terminal, prompt.encode())
        with open(terminal, errors="surrogateescape", closefd=False) as typed:
            line = typed.readline()
    if not line:
        raise UsageError(f"nothing was typed; {hint}")
    return line.removesuffix("\n")


def ask_secretly(prompt: str, flag: str, hint: str) -> str:
    """Read a line without showing it."""
    from getpass import getpass

    with _terminal(flag, hint):
        try:
            return getpass(prompt)
        except EOFError:
            raise UsageError(f"no passphrase was typed; {hint}") from None


def tell(text: str) -> None:
    """Show a line to someone who has just been asked, and keep it out of any log."""
    with _terminal("", "") as terminal:
        os.write(terminal, f"{text}\n".encode())


@contextlib.contextmanager
def _terminal(flag: str, hint: str) -> Iterator[int]:
    """A descriptor to read from and to write to."""
    try:
        descriptor = os.open("/dev/tty", os.O_RDWR)
    except OSError:
        if not os.isatty(0):
            raise UsageError(f"{flag} has no terminal to prompt on; {hint}") from None
        descriptor = os.open(os.ttyname(0), os.O_RDWR | os.O_NOCTTY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)

"""Getting the passphrase."""

import os
import re

import click

from dcdt_cli.commands.support.options import PATH, together
from dcdt_cli.errors import UsageError
from dcdt_cli.files import read_text
from dcdt_cli.message.keys import normalize

_PROMPT = "\0"  # no argument can hold this

options = together(
    click.option(
        "-p",
        "--passphrase",
        is_flag=False,
        flag_value=_PROMPT,
        metavar="[PASSPHRASE]",
        help="Alone, it prompts. Other users of this machine can see a value given here.",
    ),
    click.option(
        "--passphrase-file",
        type=PATH,
        metavar="FILE",
        help="Read the passphrase from this file. DCDT_PASSPHRASE is used if neither is given.",
    ),
)


def obtain(given: str | None, path: str | None, needed: bool, confirm: bool) -> str | None:
    """The passphrase from the options or the environment, or None. It prompts only if `needed`."""
    if given is not None and path is not None:
        raise UsageError("give either -p or --passphrase-file")
    if path is not None:
        passphrase: str | None = _from_file(path)
    elif given == _PROMPT:
        passphrase = _prompt(confirm) if needed else None
    else:
        passphrase = (os.environ.get("DCDT_PASSPHRASE") or None) if given is None else given
    normalize(passphrase)  # a bad one is refused once, not once an image
    return passphrase


def _from_file(path: str) -> str:
    text = read_text("/dev/stdin" if path == "-" else path)
    lines = [line for line in re.split("[\r\n]", text) if line.strip()]
    if not lines:
        raise UsageError(f"{path}: the passphrase file is empty")
    if len(lines) > 1:
        raise UsageError(f"{path}: a passphrase file must hold one line")
    return lines[0]


def _prompt(confirm: bool) -> str:
    from getpass import getpass

    try:
        os.close(os.open("/dev/tty", os.O_RDWR))
    except OSError:
        if not os.isatty(0):
            hint = "use --passphrase-file or DCDT_PASSPHRASE"
            raise UsageError(f"-p has no terminal to prompt on; {hint}") from None
    try:
        passphrase = getpass("Passphrase: ")
        if confirm and passphrase and getpass("Passphrase again: ") != passphrase:
            raise UsageError("the two passphrases differ")
    except EOFError:
        raise UsageError("no passphrase was typed") from None
    return passphrase

"""The options that give a key."""

import os
from functools import partial
from typing import Any

from dcdt_cli.commands.common import terminal
from dcdt_cli.commands.common.parsing import PATH, Decorator, option, several
from dcdt_cli.commands.common.typed import PROMPT, typed_option
from dcdt_cli.envelope.passphrase import generate_passphrase
from dcdt_cli.support.errors import UsageError

_INSTEAD = "use --passphrase-file or DCDT_PASSPHRASE"


def passphrase(is_new: bool) -> Decorator:
    """-p and --passphrase-file, for a new message or for one that exists."""
    return several(
        typed_option(
            "-p",
            "--passphrase",
            metavar="[PASSPHRASE]",
            help="Ask for the passphrase."
            + " An empty answer makes one up." * is_new
            + " You can give it here instead, but other users of this machine can then see it.",
        ),
        option(
            "--passphrase-file",
            type=PATH,
            metavar="FILE",
            help="Read the passphrase from this file. DCDT_PASSPHRASE is used if neither is given.",
        ),
    )


def resolve(options: dict[str, Any], is_new: bool) -> None:
    """Put the prompt or the environment's passphrase among the options, where one applies."""
    if options["passphrase"] == PROMPT:
        options["passphrase"] = partial(_prompt, is_new)
    elif options["passphrase"] is None and options["passphrase_file"] is None:
        options["passphrase"] = os.environ.get("DCDT_PASSPHRASE") or None


def _prompt(is_new: bool) -> str:
    question = "Passphrase (leave it empty to get a strong one): " if is_new else "Passphrase: "
    typed = terminal.ask_secretly(question, "-p", _INSTEAD)
    if is_new and not typed:
        typed = generate_passphrase()
        terminal.tell(f"Your passphrase is {typed}")
        terminal.tell("Keep it now: it is saved nowhere, and the message can't be read without it.")
    elif is_new and terminal.ask_secretly("Passphrase again: ", "-p", _INSTEAD) != typed:
        raise UsageError("the two passphrases differ; nothing was written, so try again")
    return typed

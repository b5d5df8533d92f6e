"""The options that give a key."""

import contextlib
import os
from functools import partial
from typing import Any

from dcdt_cli.commands.common import terminal
from dcdt_cli.commands.common.parsing import KEYS, PATH, Decorator, option, several
from dcdt_cli.commands.common.typed import PROMPT, typed_option
from dcdt_cli.envelope.passphrase import Passphrase, generate_passphrase, read_passphrase
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.text import printable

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


def _none_if_empty(_: object, __: object, values: tuple[str, ...]) -> tuple[str, ...] | None:
    return values or None


recipients = several(
    option(
        "-r",
        "--recipient",
        "recipients",
        multiple=True,
        metavar="KEY",
        callback=_none_if_empty,
        section=KEYS,
        help="Encrypt to this public key, age1… or ssh-ed25519 …, and not with a passphrase. It may"
        " be repeated.",
    ),
    option(
        "-R",
        "--recipients-file",
        "recipients_files",
        callback=_none_if_empty,
        type=PATH,
        multiple=True,
        metavar="FILE",
        section=KEYS,
        help="Encrypt to each public key in this file. It may be repeated.",
    ),
)
identities = option(
    "-i",
    "--identity",
    "identities",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Open a message with the secret keys in this file: from `dcdt keygen`, age or SSH. It may"
    " be repeated.",
)
decoy = several(
    option(
        "--decoy",
        "decoy_file",
        metavar="FILE",
        section=KEYS,
        help="Also hide this file's bytes, as a second message that you could give up.",
    ),
    typed_option(
        "--decoy-text", metavar="[TEXT]", section=KEYS, help="Hide this text as the decoy instead."
    ),
    typed_option(
        "--decoy-passphrase",
        metavar="[PASSPHRASE]",
        section=KEYS,
        help="Ask for the decoy's own passphrase, or give it here.",
    ),
    option(
        "--decoy-passphrase-file",
        type=PATH,
        metavar="FILE",
        section=KEYS,
        help="Read the decoy's passphrase from this file.",
    ),
)


def resolve(options: dict[str, Any], is_new: bool) -> None:
    """Put a prompt or the environment's passphrase among the options, where one applies."""
    others = ("passphrase_file", "recipients", "recipients_files")
    if options["passphrase"] == PROMPT:
        options["passphrase"] = partial(_prompt, is_new, "Passphrase", "-p", _INSTEAD)
    elif options["passphrase"] is None and not any(map(options.get, others)):
        options["passphrase"] = os.environ.get("DCDT_PASSPHRASE") or None
    if options.get("decoy_passphrase") == PROMPT:
        flag, hint = "--decoy-passphrase", "use --decoy-passphrase-file"
        options["decoy_passphrase"] = partial(_prompt, True, "Decoy's passphrase", flag, hint)


def known_passphrase(options: dict[str, Any]) -> Passphrase | None:
    """The passphrase, if it can be had without asking or using up a pipe. It reports no fault."""
    text, path = options["passphrase"], os.path.abspath(options["passphrase_file"] or os.devnull)
    with contextlib.suppress(UsageError):
        if os.path.isfile(path) and not path.startswith("/dev/"):
            text = read_passphrase(path)
        if isinstance(text, str):
            return Passphrase(text)
    return None


def unlock(source: str) -> str:
    """Ask for the passphrase of a locked key."""
    return terminal.ask_secretly(f"Passphrase for {printable(source)}: ", source, _INSTEAD)


def _prompt(is_new: bool, name: str, flag: str, hint: str) -> str:
    question = name + " (leave it empty to get a strong one)" * is_new
    typed = terminal.ask_secretly(f"{question}: ", flag, hint)
    if is_new and not typed:
        typed = generate_passphrase()
        terminal.tell(f"Your {name.lower()} is {typed}")
        terminal.tell("Keep it now: it is saved nowhere, and the message can't be read without it.")
    elif is_new and terminal.ask_secretly(f"{name} again: ", flag, hint) != typed:
        raise UsageError("the two passphrases differ; nothing was written, so try again")
    return typed

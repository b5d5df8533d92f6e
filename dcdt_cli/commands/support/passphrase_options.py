"""Getting the passphrase."""

import os
import re
from dataclasses import dataclass, field
from functools import partial

from dcdt_cli.commands.support import terminal
from dcdt_cli.commands.support.parsing import PATH, PROMPT, bundle, option
from dcdt_cli.message.keys import normalize
from dcdt_cli.sending import hazards
from dcdt_cli.support.errors import Hazard, UsageError
from dcdt_cli.support.files import read_text
from dcdt_cli.workflows.passphrase import Passphrase

_INSTEAD = "use --passphrase-file or DCDT_PASSPHRASE"


@dataclass(frozen=True)
class PassphraseOptions:
    """The values of -p and --passphrase-file."""

    typed: str | None = field(repr=False)
    file: str | None

    def resolve(self, is_new: bool = False) -> Passphrase:
        """Read the passphrase from the options or the environment, or arrange to ask for it."""
        if self.typed is not None and self.file is not None:
            raise UsageError("give either -p or --passphrase-file")
        if self.typed == PROMPT:
            return Passphrase(ask=partial(_prompt, is_new))
        known = self.typed
        if self.file is not None:
            known = _from_file(self.file)
        elif known is None:
            known = os.environ.get("DCDT_PASSPHRASE") or None
        normalize(known)  # A bad one is refused once, and not once for each image.
        return Passphrase(known, file=self.file)

    def hazards(self) -> tuple[Hazard, ...]:
        """`embed -p a.jpg b.jpg` makes "a.jpg" the passphrase, which is hardly ever meant."""
        names_file = self.typed not in (None, PROMPT) and os.path.exists(self.typed or "")
        return (hazards.PASSPHRASE_IS_FILE,) if names_file else ()


passphrase = bundle(
    "passphrase",
    PassphraseOptions,
    option(
        "-p",
        "--passphrase",
        "typed",
        is_flag=False,
        flag_value=PROMPT,
        metavar="[PASSPHRASE]",
        help="Ask for the passphrase. For a new message, an empty answer makes one up. You can give"
        " it here instead, but other users of this machine can then see it.",
    ),
    option(
        "--passphrase-file",
        "file",
        type=PATH,
        metavar="FILE",
        help="Read the passphrase from this file. DCDT_PASSPHRASE is used if neither is given.",
    ),
)


def _from_file(path: str) -> str:
    text = read_text("/dev/stdin" if path == "-" else path)
    lines = [line for line in re.split("[\r\n]", text) if line.strip()]
    if not lines:
        raise UsageError(f"{path}: the passphrase file is empty")
    if len(lines) > 1:
        raise UsageError(f"{path}: a passphrase file must hold one line")
    return lines[0]


def _prompt(is_new: bool) -> str:
    question = "Passphrase (leave it empty to get a strong one): " if is_new else "Passphrase: "
    passphrase = terminal.ask_secretly(question, "-p", _INSTEAD)
    if is_new and not passphrase:
        from dcdt_cli.message.passphrases import generate_passphrase

        passphrase = generate_passphrase()
        terminal.tell(f"Your passphrase is {passphrase}")
        terminal.tell("Keep it now: it is saved nowhere, and the message can't be read without it.")
    elif is_new and terminal.ask_secretly("Passphrase again: ", "-p", _INSTEAD) != passphrase:
        raise UsageError("the two passphrases differ; nothing was written, so try again")
    normalize(passphrase)
    return passphrase

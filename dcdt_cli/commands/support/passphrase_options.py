"""Getting the passphrase."""

import os
import re
from dataclasses import dataclass, field
from functools import partial

from dcdt_cli.commands.support.parsing import PATH, bundle, option
from dcdt_cli.errors import Hazard, UsageError
from dcdt_cli.files import read_text
from dcdt_cli.message.keys import normalize
from dcdt_cli.safety import hazards
from dcdt_cli.workflows.passphrase import Passphrase

_PROMPT = "\0"  # The value of a bare -p. No argument can hold this character.


@dataclass(frozen=True)
class PassphraseOptions:
    """The values of -p and --passphrase-file."""

    typed: str | None = field(repr=False)
    file: str | None

    def resolve(self, confirm: bool = False) -> Passphrase:
        """Read the passphrase from the options or the environment, or arrange to ask for it."""
        if self.typed is not None and self.file is not None:
            raise UsageError("give either -p or --passphrase-file")
        if self.typed == _PROMPT:
            return Passphrase(ask=partial(_prompt, confirm))
        known = self.typed
        if self.file is not None:
            known = _from_file(self.file)
        elif known is None:
            known = os.environ.get("DCDT_PASSPHRASE") or None
        normalize(known)  # A bad one is refused once, and not once for each image.
        return Passphrase(known, file=self.file)

    def hazards(self) -> tuple[Hazard, ...]:
        """`embed -p a.jpg b.jpg` makes "a.jpg" the passphrase, which is hardly ever meant."""
        names_file = self.typed not in (None, _PROMPT) and os.path.exists(self.typed or "")
        return (hazards.PASSPHRASE_IS_FILE,) if names_file else ()


passphrase = bundle(
    "passphrase",
    PassphraseOptions,
    option(
        "-p",
        "--passphrase",
        "typed",
        is_flag=False,
        flag_value=_PROMPT,
        metavar="[PASSPHRASE]",
        help="Ask for a passphrase. You can give it here instead, but other users of this machine"
        " can then see it.",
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
            raise UsageError("the two passphrases differ; nothing was written, so try again")
    except EOFError:
        raise UsageError("no passphrase was typed") from None
    normalize(passphrase)
    return passphrase

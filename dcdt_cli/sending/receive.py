"""Getting a message out of an image or an album, or saying why there is none."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from dcdt_cli.envelope.content import Message, unpack
from dcdt_cli.envelope.joining import Opener, join
from dcdt_cli.envelope.keys import Anyone, Identity
from dcdt_cli.envelope.passphrase import Passphrase
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes.table import find
from dcdt_cli.support import progress
from dcdt_cli.support.errors import NoMessageError
from dcdt_cli.support.question import Question
from dcdt_cli.support.text import counted

_Warn = Callable[[str], None]
_Found = TypeVar("_Found")
_MISREAD = (
    "the message opens only without the start of the passphrase, which dcdt 0.2 took for an option"
    " when it was embedded; embed it again to use the whole passphrase"
)


class Keyring(NamedTuple):
    """The identities to try."""

    main: Question[Identity]
    misread: Passphrase | None = None  # what an earlier dcdt made of the same command line

    def open(self, search: Callable[[Identity], _Found | None], warn: _Warn) -> _Found | None:
        """What `search` finds with the first identity that finds anything."""
        identity = self.main.answer()
        progress.tell("extracting")
        found = search(identity)
        if not found and self.misread and (found := search(self.misread)):
            warn(_MISREAD)
        return found

    def not_found(self, other_cause: str, hint: str) -> NoMessageError:
        """The error for a search that found nothing, which can't tell its causes apart."""
        identity = self.main.answer()
        cause = "it needs a passphrase or a key"
        if not isinstance(identity, Anyone):
            cause = (
                "it is for another key" if max(identity.stanza_sizes) else "the passphrase is wrong"
            )
        if isinstance(identity, Passphrase) and identity.has_outer_space:
            hint = "the passphrase given has a space at its start or end, so check that it should"
        return NoMessageError(f"no message found: there is none, {cause}, or {other_cause}; {hint}")


def receive(stego: Image, keyring: Keyring, threads: int, warn: _Warn) -> Message:
    """The message in an image, or NoMessageError."""
    if content := keyring.open(lambda identity: find(stego, identity, threads), warn):
        return unpack(content)
    raise keyring.not_found(
        "the image was altered",
        "chat apps and social sites alter photos, so ask for it to be sent as a file",
    )


def receive_spread(
    preambles: Sequence[Sequence[bytes]],
    names: Sequence[str],
    keyring: Keyring,
    opener: Opener,
    threads: int,
    warn: _Warn,
) -> Message:
    """The message that is spread over some of the images that have these preambles and names."""
    joined = keyring.open(lambda identity: join(preambles, identity, opener, threads), warn)
    if not joined:
        raise keyring.not_found(
            "most of its parts are missing or altered",
            "for a message in a single photo, leave out --spread",
        )
    for numbers in joined.others:
        where = ", ".join(names[number] for number in numbers)
        warn(f"the files hold more than one whole message; extract another from just {where}")
    if joined.unsearched:
        warn(
            f"the search for a second message stopped short of {counted(joined.unsearched, 'file')}"
        )
    return unpack(joined.content)

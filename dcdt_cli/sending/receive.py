"""Getting a message out of an image or an album, or saying why there is none."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.content import Content, Message, unpack
from dcdt_cli.envelope.finding import Finder, finder_of
from dcdt_cli.envelope.frame import Opened, Trip
from dcdt_cli.envelope.joining import Joined, join
from dcdt_cli.envelope.keys import Identity, Known
from dcdt_cli.envelope.passphrase import Passphrase
from dcdt_cli.modes.arrival import Decoded
from dcdt_cli.modes.search import find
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


Opener = Callable[[Sequence[tuple[int, Identity]]], Iterable[Opened | None]]
"""Reads the images with some numbers again, and gives what an identity finds in each."""


class Received(NamedTuple):
    """A message, and how it fared if it was made to survive apps."""

    message: Message
    trip: Trip | None


class Keyring(NamedTuple):
    """The identities to try."""

    main: Question[Identity]
    misread: Passphrase | None = None  # what an earlier dcdt made of the same command line

    def open(self, search: Callable[[Identity], _Found | None], warn: _Warn) -> _Found | None:
        """What `search` finds with the first identity that finds anything."""
        identity = self.main.answer()
        progress.tell("extracting")
        found = search(identity)
        if not found and (finder := finder_of(identity)):
            found = search(finder)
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


def receive(stego: Decoded, keyring: Keyring, threads: int, warn: _Warn) -> Received:
    """The message in a picture, or NoMessageError."""
    if found := keyring.open(lambda identity: find(stego, identity, threads), warn):
        return Received(unpack(found.content), found.trip)
    raise keyring.not_found(
        "the image was altered",
        "chat apps and social sites alter photos, so ask for it to be sent as a file, or to be"
        " embedded with --survive",
    )


def receive_spread(
    preambles: Callable[[Identity], Sequence[Sequence[bytes]]],
    names: Sequence[str],
    keyring: Keyring,
    opener: Opener,
    threads: int,
    warn: _Warn,
) -> Received:
    """The message that is spread over some of the named images, and the trip of its worst part.

    `preambles` gives all that could be each image's preamble for an identity.
    """
    trips: list[Trip] = []

    def contents(
        identity: Identity, wanted: Sequence[tuple[int, Known]]
    ) -> Iterator[Content | None]:
        knowing = identity.knowing if isinstance(identity, Finder) else Known
        for found in opener([(number, knowing(known.lock)) for number, known in wanted]):
            trips.extend([found.trip] if found and found.trip else [])
            yield found.content if found else None

    def search(identity: Identity) -> Joined | None:
        return join(preambles(identity), identity, partial(contents, identity), threads)

    joined = keyring.open(search, warn)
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
    worst = max(trips, key=lambda trip: trip.margin_used, default=None)
    return Received(unpack(joined.content), worst)

"""Looking for an envelope in a picture, wherever some mode could have put one."""

from collections.abc import Iterator

from dcdt_cli.envelope import frame
from dcdt_cli.envelope.finding import Finder, FindingKey
from dcdt_cli.envelope.frame import Opened, Place
from dcdt_cli.envelope.keys import Identity
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes.arrival import Arrival, Decoded
from dcdt_cli.modes.exact import receiver
from dcdt_cli.support.defaults import LEVELS
from dcdt_cli.support.limits import LARGEST_SURVIVING_SIDE
from dcdt_cli.support.threads import started


def find(picture: Decoded, identity: Identity, threads: int = 1) -> Opened | None:
    """What `identity` opens in a picture. A finder searches the levels, and any other the rest."""
    return frame.open_any(_places(picture, identity, threads), identity, threads)


def preambles(picture: Decoded, identity: Identity, threads: int = 1) -> list[bytes]:
    """Everything in a picture that could be the preamble of a part.

    A follower part has no stanza, so its salt is among them whatever the identity.
    """
    return frame.distinct(place.preamble for place in _places(picture, identity, threads))


def could_have_survived(picture: Decoded) -> bool:
    """Whether a finder has anything to search. A camera's own photo is too large."""
    return max(picture.width, picture.height) <= LARGEST_SURVIVING_SIDE


def _places(picture: Decoded, identity: Identity, threads: int) -> Iterator[Place]:
    if not isinstance(identity, Finder):
        if isinstance(picture, Image):
            yield from receiver.places(picture, identity, threads)
    elif could_have_survived(picture):
        yield from _surviving_places(Arrival(picture), identity.key, threads)


def _surviving_places(arrival: Arrival, key: FindingKey, threads: int) -> Iterator[Place]:
    """A key that is sure to be needed is derived while the levels are imported and begin."""
    from dcdt_cli.modes.surviving.projections import ALONG

    if threads > 1 and max(arrival.shape) >= ALONG:
        key = started(key)
    from dcdt_cli.modes.table import level

    for name in LEVELS:
        yield from level(name).places(arrival, key)

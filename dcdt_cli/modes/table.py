"""The table of modes. A line here makes a mode work in every command, and in albums."""

from collections.abc import Iterator
from typing import Protocol

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.content import Content
from dcdt_cli.envelope.frame import Cargo, Place
from dcdt_cli.envelope.keys import Identity, Lock, Locks
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes import exact


class Plan(Protocol):
    """All of an embedding that needs no key. To have one is to know that the cargo fits."""

    @property
    def scheme(self) -> Scheme:
        """The scheme that it will use, which may be the fallback of the one that was asked for."""

    def embed(self, locks: Locks, height: int | None, threads: int) -> tuple[Image, Lock, int]:
        """The stego image, the lock of its envelope, and the height of its code."""


class Mode(Protocol):
    """What the module of a mode defines."""

    def capacity(self, cover: Image, scheme: Scheme, max_payload: float, threads: int) -> int:
        """The most bytes of content that fit, or a negative number if nothing does."""

    def plan(
        self, cover: Image, cargo: Cargo, scheme: Scheme, max_payload: float, threads: int
    ) -> Plan:
        """Prepare to embed, or raise CapacityError."""

    def places(self, image: Image, identity: Identity, threads: int) -> Iterator[Place]:
        """Wherever an envelope for `identity` could be, with the likeliest first.

        A follower part has no stanza, so its salt must be in some place whatever the identity.
        """


MODES: dict[str, Mode] = {"exact": exact}
DEFAULT_MODE = "exact"


def find(image: Image, identity: Identity, threads: int = 1) -> Content | None:
    """The content that `identity` opens in an image, whichever mode put it there."""
    return frame.open_any(_places(image, identity, threads), identity, threads)


def preambles(image: Image, identity: Identity, threads: int = 1) -> list[bytes]:
    """Everything in an image that could be the preamble of a part, in any mode."""
    return frame.distinct(place.preamble for place in _places(image, identity, threads))


def _places(image: Image, identity: Identity, threads: int) -> Iterator[Place]:
    return (place for mode in MODES.values() for place in mode.places(image, identity, threads))

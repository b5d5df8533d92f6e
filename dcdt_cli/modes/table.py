"""The table of modes. A line here makes a mode work in every command, and in albums."""

from collections.abc import Iterator
from functools import partial
from typing import Protocol

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.content import Content
from dcdt_cli.envelope.frame import Header
from dcdt_cli.envelope.keys import Identity, Lock, Locks
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes import exact


class Plan(Protocol):
    """All of an embedding that needs no key. To have one is to know that the content fits."""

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
        self, cover: Image, content: Content, scheme: Scheme, max_payload: float, threads: int
    ) -> Plan:
        """Prepare to embed, or raise CapacityError."""

    def preambles(self, image: Image, identity: Identity, threads: int) -> Iterator[bytes]:
        """What each place would hold, if it held the preamble of an envelope for `identity`."""

    def read_body(self, image: Image, threads: int, header: Header, key: bytes) -> bytes | None:
        """The body that a header points to, or None if it can't be one of this mode's."""


MODES: dict[str, Mode] = {"exact": exact}
DEFAULT_MODE = "exact"


def find(image: Image, identity: Identity, threads: int = 1) -> Content | None:
    """The content that `identity` opens in an image, whichever mode put it there."""
    for mode in MODES.values():
        starts = mode.preambles(image, identity, threads)
        if found := frame.open_any(
            starts, identity, partial(mode.read_body, image, threads), threads
        ):
            return found
    return None


def preambles(image: Image, identity: Identity, threads: int = 1) -> list[bytes]:
    """Everything in an image that could be a preamble, in any mode."""
    return [start for mode in MODES.values() for start in mode.preambles(image, identity, threads)]

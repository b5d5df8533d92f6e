"""The exact mode and the levels that survive apps."""

from collections.abc import Iterator
from typing import Protocol

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.finding import FindingKey
from dcdt_cli.envelope.frame import Cargo, Place
from dcdt_cli.envelope.keys import Lock, Locks
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes.arrival import Arrival
from dcdt_cli.modes.exact import sender
from dcdt_cli.modes.exact.capacity import capacity as exact_capacity
from dcdt_cli.modes.surviving.limits import Sizes
from dcdt_cli.support.defaults import LEVELS


class Plan(Protocol):
    """All of an embedding that needs no key. To have one is to know that the cargo fits."""

    @property
    def scheme(self) -> Scheme:
        """The scheme that it will use, which may be the fallback of the one that was asked for."""

    def embed(
        self, locks: Locks, height: int | None, threads: int
    ) -> tuple[Image, Lock, int | None]:
        """The stego image, the lock of its envelope, and the height of any trellis code."""


class Level(Protocol):
    """What the module of a level defines."""

    QUALITY: int  # of its covers
    OPTIONS: frozenset[str]  # which of "quality" and "method" the user may choose
    SCHEME: Scheme | None  # unless the user may choose
    IS_DETECTABLE: bool  # whatever the length of the message
    USUAL_BYTES: int  # the message that it is evaluated with

    def sizes(self, cover: Image, max_payload: float) -> Sizes:
        """How much content fits, and how much is advised."""

    def plan(
        self, cover: Image, cargo: Cargo, scheme: Scheme, max_payload: float, threads: int
    ) -> Plan:
        """Prepare to embed, or raise CapacityError."""

    def places(self, arrival: Arrival, finding_key: FindingKey) -> Iterator[Place]:
        """Wherever an envelope could be, with the likeliest first."""


def level(name: str) -> Level:
    """A level's module. Most commands need none, and so don't wait for their import."""
    from dcdt_cli.modes.surviving import recompression, resizing

    modules: list[Level] = [recompression, resizing]
    return modules[LEVELS.index(name)]


def capacity(cover: Image, scheme: Scheme, max_payload: float, threads: int) -> int:
    """The most bytes of content that fit, or a negative number if nothing does."""
    if scheme.survive:
        return level(scheme.survive).sizes(cover, max_payload).capacity
    return exact_capacity(cover, scheme, max_payload, threads)


def plan(cover: Image, cargo: Cargo, scheme: Scheme, max_payload: float, threads: int) -> Plan:
    """Prepare to embed in the scheme's mode, or raise CapacityError."""
    make = level(scheme.survive).plan if scheme.survive else sender.plan
    return make(cover, cargo, scheme, max_payload, threads)

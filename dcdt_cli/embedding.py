"""Hiding a message in one cover. `dcdt embed` and `dcdt.embed` both come through here."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.errors import Hazard, HazardError
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import sender
from dcdt_cli.message.frame import Content
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.message.verification import verified_file
from dcdt_cli.safety import advice, hazards


@dataclass(frozen=True)
class Request:
    """What to hide and on what terms, whichever the cover."""

    content: Content = field(repr=False)
    code: CodeOptions
    encrypted: bool
    strict: bool = False
    known_hazards: tuple[Hazard, ...] = ()  # those that the caller has found itself

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        """The hazards that do not depend on the cover."""
        return (*hazards.of_message(self.content.message, self.encrypted), *self.known_hazards)


class Prepared(NamedTuple):
    """An embedding that can go ahead."""

    plan: sender.Plan
    advised_bytes: int
    hazards: tuple[Hazard, ...]


class Embedded(NamedTuple):
    """A stego image and its file, from which the message has been read back."""

    stego: Image
    file: bytes
    scheme: Scheme
    height: int
    advised_bytes: int
    hazards: tuple[Hazard, ...]


def prepare(cover: Image, scheme: Scheme, request: Request, threads: int) -> Prepared:
    """Make every check that needs no passphrase. Raises CapacityError or HazardError."""
    plan = sender.plan(cover, request.content, scheme, request.code.max_payload, threads)
    advised = advice.advised_bytes(cover, scheme, threads)
    found = (
        *hazards.of_cover(cover),
        *hazards.of_size(len(request.content.packed), advised),
        *request.hazards,
    )
    if found and request.strict:
        raise HazardError(found)
    return Prepared(plan, max(advised, 0), found)


def embed(
    cover: Image, scheme: Scheme, request: Request, passphrase: str | None, threads: int = 1
) -> Embedded:
    """Check, embed, encode, and read the message back."""
    plan, advised, found = prepare(cover, scheme, request, threads)
    sent, used = sender.send(plan, passphrase, request.code.height, threads), plan.scheme
    del plan  # Its costs are the largest arrays, and reading back needs memory of its own.
    file = verified_file(sent, request.content.message, threads)
    return Embedded(sent.stego, file, used, sent.height, advised, found)

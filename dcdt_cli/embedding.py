"""Hiding a message in one cover. `dcdt embed` and `dcdt.embed` both come through here."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import sender
from dcdt_cli.message.frame import Content
from dcdt_cli.message.keys import KeySource
from dcdt_cli.message.kinds import Message
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.message.verification import verified_file
from dcdt_cli.sending import advice, hazards
from dcdt_cli.support.errors import Hazard, HazardError


@dataclass(frozen=True)
class Request:
    """What to hide and on what terms, whichever the cover."""

    message: Message = field(repr=False)
    code: CodeOptions
    encrypted: bool
    strict: bool = False
    known_hazards: tuple[Hazard, ...] = ()  # those that the caller has found itself
    content: Content = field(init=False, repr=False)  # the message, packed for a single cover

    def __post_init__(self) -> None:
        object.__setattr__(self, "content", self.message.pack())

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        """The hazards that do not depend on the cover."""
        return (*hazards.of_message(self.message.data, self.encrypted), *self.known_hazards)


class Verdict(NamedTuple):
    """The advised size for a cover, and the hazards of one embedding in it."""

    advised_bytes: int
    hazards: tuple[Hazard, ...]


class Embedded(NamedTuple):
    """A stego image and its file, from which the content has been read back."""

    stego: Image
    file: bytes
    scheme: Scheme
    height: int | None  # None if the file carries nothing


def prepare(
    cover: Image, scheme: Scheme, request: Request, threads: int
) -> tuple[sender.Plan, Verdict]:
    """Make every check that needs no passphrase. Raises CapacityError or HazardError."""
    sender.check_rate(cover, request.content, scheme, request.code.max_payload)
    advised = advice.advised_bytes(cover, scheme, threads)
    found = (
        *hazards.of_cover(cover),
        *hazards.of_size(len(request.content.packed), advised),
        *request.hazards,
    )
    # By now a key that is being derived has given its memory back, which the costs can reuse.
    plan = sender.plan(cover, request.content, scheme, request.code.max_payload, threads)
    if found and request.strict:
        raise HazardError(found)
    return plan, Verdict(advised, found)


def embed(
    cover: Image, scheme: Scheme, request: Request, new_key: KeySource, threads: int = 1
) -> tuple[Embedded, Verdict]:
    """Check, embed, encode, and read the message back."""
    plan, verdict = prepare(cover, scheme, request, threads)
    return carry(plan, new_key, request.code.height, threads), verdict


def carry(plan: sender.Plan, new_key: KeySource, height: int | None, threads: int) -> Embedded:
    """Carry a plan out, and prove that the file which results gives the content back."""
    sent = sender.send(plan, new_key, height, threads)
    file = verified_file(sent, plan.content, threads)
    return Embedded(sent.stego, file, plan.scheme, sent.height)

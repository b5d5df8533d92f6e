"""Hiding a message in one cover: check, embed, encode, and read the message back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dcdt_cli.coding.stc import check_height
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.content import Content, Message
from dcdt_cli.envelope.finding import Finder
from dcdt_cli.envelope.frame import Cargo
from dcdt_cli.envelope.keys import HeadStart, Known, Lock, Locks, Recipient, fresh_lock, fresh_locks
from dcdt_cli.jpeg import crosscheck, reader, writer
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.modes import search, table
from dcdt_cli.sending import advice, hazards, outlook
from dcdt_cli.sending.report import EmbedReport, Report, Stego
from dcdt_cli.support import progress
from dcdt_cli.support.defaults import DEFAULT_MAX_PAYLOAD
from dcdt_cli.support.errors import DcdtError, Hazard, HazardError, ImageError, NoMessageError
from dcdt_cli.support.lazy import lazy
from dcdt_cli.support.question import Question

_BUG = "this is a bug in dcdt, so please report it, and try another cover"


@dataclass(frozen=True)
class Settings:
    """What to hide, for whom, and on what terms, whichever the cover."""

    message: Question[Message] = field(repr=False)
    recipient: Question[Recipient] = field(repr=False)
    strict: bool = False
    height: int | None = None
    max_payload: float = DEFAULT_MAX_PAYLOAD
    stanza_bytes: int = 0  # the recipient's, which is needed before any passphrase is asked for
    decoy: Question[Message] | None = field(default=None, repr=False)
    known_hazards: tuple[Hazard, ...] = ()  # those that the caller has found itself

    def __post_init__(self) -> None:
        check_height(self.height)
        if not any(question.is_open for question in (self.message, self.decoy) if question):
            _ = self.cargo  # It is packed once here, and not once in each worker.

    @lazy
    def cargo(self) -> Cargo:
        """The message and any decoy, packed for a single cover."""
        content = self.message.answer().pack()
        decoy = self.decoy.answer().pack() if self.decoy else None
        return Cargo(content, self.stanza_bytes, decoy)

    @property
    def questions(self) -> list[Question[object]]:
        """All that may have to be asked for."""
        return [self.message, self.recipient, *filter(None, [self.decoy])]

    @property
    def encrypted(self) -> bool:
        """Whether the message has a key, or will be given one."""
        if self.recipient.is_open:
            return True
        key = self.recipient.answer()
        return key.is_secret if isinstance(key, Finder) else not isinstance(key, Anyone)

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        """The hazards that do not depend on the cover."""
        shortest = min((one.answer().data for one in (self.message, self.decoy) if one), key=len)
        found = hazards.of_message(shortest, self.encrypted)
        return (*found, *self.known_hazards)

    def locks(self, threads: int, head_start: HeadStart | None = None) -> Locks:
        """Start on a cover's key. One that has to be asked for waits until the cover is checked."""
        if self.recipient.is_open:
            return lambda: fresh_lock(self.recipient.answer())
        if head_start and head_start.recipient == self.recipient.answer():
            return head_start.locks
        return fresh_locks(self.recipient.answer(), threads)


class Load(NamedTuple):
    """What one cover is to carry, and the verdict on that."""

    cargo: Cargo | None  # None for a cover of an album that gets no part
    size: int  # the bytes of the message in it
    advised_bytes: int
    hazards: tuple[Hazard, ...]


def embed_message(
    cover: Image, scheme: Scheme, settings: Settings, locks: Locks, threads: int
) -> Stego:
    """Hide the whole message. Raises CapacityError or HazardError before any lock is needed."""
    cargo = settings.cargo
    size = cargo.size - cargo.stanza_bytes
    terms = advice.Terms(cargo.stanza_bytes, bool(cargo.decoy), settings.height)
    advised = advice.advised_bytes(cover, scheme, terms, threads)
    instead = outlook.remedy(cover, scheme, size, terms, threads) if size > advised else ""
    too_long = hazards.of_size(size, advised, scheme.survive, instead)
    found = (*hazards.of_cover(cover, scheme.survive), *too_long, *settings.hazards)
    load = Load(cargo, len(settings.message.answer().data), advised, found)
    return carry(cover, scheme, load, settings, locks, threads)


def carry(
    cover: Image, scheme: Scheme, load: Load, settings: Settings, locks: Locks, threads: int
) -> Stego:
    """Put a load in a cover, and prove that the file which results gives it back."""
    cargo, survive = load.cargo, scheme.survive
    if cargo is None:
        stego, file, bits, height = cover, writer.encode(cover), 0, None
    else:
        plan = table.plan(cover, cargo, scheme, settings.max_payload, threads)
        if load.hazards and settings.strict:
            raise HazardError(load.hazards)
        stego, lock, height = plan.embed(locks, settings.height, threads)
        file = verified_file(stego, lock, cargo, threads)
        scheme, bits = plan.scheme, cargo.bits
    report = EmbedReport(
        **vars(Report.of(cover, stego, scheme, bits)),
        bytes=load.size,
        compressed=bool(cargo and cargo.content.compressed),
        height=height,
        encrypted=settings.encrypted,
        advised_bytes=load.advised_bytes,
        survive=survive,
        details=load.hazards,
    )
    return Stego(planes_of(stego), stego._source, report, file)


def verified_file(stego: Image, lock: Lock, cargo: Cargo, threads: int = 1) -> bytes:
    """The stego image as a JPEG file, from which all of the cargo has been extracted again."""
    progress.tell("writing")
    file = writer.encode(stego, threads)
    progress.tell("checking")
    try:
        saved = reader.decode(file, threads)
        is_whole = _holds(saved, lock, cargo.content, threads)
        is_whole &= not cargo.decoy or _holds(saved, lock.of_decoy, cargo.decoy, threads)
    except ImageError as error:
        raise DcdtError(f"the result can't be read back ({error}); {_BUG}") from None
    except NoMessageError:
        is_whole = False
    if not is_whole:
        raise DcdtError(f"the message did not read back from the result; {_BUG}")
    if crosscheck.libjpeg_disagrees(saved):
        raise DcdtError(f"libjpeg reads the result differently; {_BUG}")
    return file


def _holds(image: Image, lock: Lock, content: Content, threads: int) -> bool:
    identity = Finder(lambda: lock.finding_key, lock) if lock.finding_key else Known(lock)
    found = search.find(image, identity, threads)
    return found is not None and found.content == content

"""Spreading a message over an album: every cover is profiled, and then each gets its part.

Both steps take one cover at a time, so memory does not grow with their number.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.content import with_kind
from dcdt_cli.envelope.finding import Finder
from dcdt_cli.envelope.frame import Cargo
from dcdt_cli.envelope.keys import Lock
from dcdt_cli.envelope.parts import PartSet
from dcdt_cli.jpeg.image import Image
from dcdt_cli.sending import hazards
from dcdt_cli.sending.allocation import Album, Profile
from dcdt_cli.sending.embed import Load, Settings, carry
from dcdt_cli.sending.report import Stego
from dcdt_cli.support.errors import CapacityError, HazardError


class Part(NamedTuple):
    """One cover's load and its salt. A lead has no lock yet, since the recipient makes that."""

    load: Load
    salt: bytes = b""
    lock: Lock | None = None


def divide(profiles: Sequence[Profile], settings: Settings, survive: str | None) -> list[Part]:
    """Cut the message into a part for each cover. Raises CapacityError or HazardError for all."""
    whole, stanza_bytes = with_kind(settings.cargo.content), settings.stanza_bytes
    album, size = Album(profiles, stanza_bytes, settings.height), len(whole.packed) - 1
    if size > album.capacity_bytes:
        raise CapacityError(
            f"the message takes {size} bytes, but {max(album.capacity_bytes, 0)} fit in these"
            f" {len(profiles)} covers; shorten it, or add photos"
        )
    advised = album.advised_bytes
    shared = (*hazards.of_spread_size(size, advised, survive), *settings.hazards)
    parts = [Part(Load(None, 0, advised, profile.hazards + shared)) for profile in profiles]
    by_name = {hazard.name: hazard for profile in profiles for hazard in profile.hazards}
    if settings.strict and (shared or by_name):
        raise HazardError((*by_name.values(), *shared))

    sizes = album.divide(len(whole.packed)).tolist()
    # Salts rise with the index, so any order but a random one would tie them to the photos.
    carriers = [number for number, size in enumerate(sizes) if size]
    random.SystemRandom().shuffle(carriers)
    part_set, start = PartSet.new(len(carriers)), 0
    for index, number in enumerate(carriers):
        piece = whole.packed[start : start + sizes[number]]
        lock = None if part_set.is_lead(index) else part_set.follower_lock(index)
        cargo = Cargo(part_set.part(index, piece, whole.compressed), 0 if lock else stanza_bytes)
        load = parts[number].load._replace(cargo=cargo, size=len(piece))
        parts[number] = Part(load, part_set.salts[index], lock)
        start += len(piece)
    return parts


def embed_part(cover: Image, scheme: Scheme, part: Part, settings: Settings, threads: int) -> Stego:
    """Embed a part and read it back. A cover that gets nothing is written unchanged."""
    lock = part.lock

    def the_lock() -> Lock:
        nonlocal lock
        recipient = settings.recipient.answer()
        lock = lock or recipient.wrap(part.salt)
        return lock._replace(finding_key=recipient.key()) if isinstance(recipient, Finder) else lock

    return carry(cover, scheme, part.load, settings, the_lock, threads)

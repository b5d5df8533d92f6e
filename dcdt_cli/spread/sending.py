"""Spreading a message: every cover is surveyed, and then each gets its part.

Both steps take one cover at a time, so memory does not grow with their number.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.embedding import Embedded, Request, carry
from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import keys, kinds, sender
from dcdt_cli.message.frame import Content
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.sending import hazards
from dcdt_cli.spread.allocation import Album, Survey
from dcdt_cli.spread.parts import PartSet
from dcdt_cli.support.errors import CapacityError, Hazard, HazardError


class Candidate(NamedTuple):
    """A cover's survey and its hazards."""

    survey: Survey
    hazards: tuple[Hazard, ...]

    @classmethod
    def of(cls, cover: Image, scheme: Scheme, max_payload: float, threads: int) -> "Candidate":
        """Look at one cover."""
        return cls(Survey.of(cover, scheme, max_payload, threads), tuple(hazards.of_cover(cover)))


class Part(NamedTuple):
    """What one cover is to carry. A lead has no key yet, since that comes from the passphrase."""

    content: Content
    piece_bytes: int
    salt: bytes
    key: bytes | None


class Division(NamedTuple):
    """A part for each cover, or None for one that carries nothing, and the set's own facts."""

    parts: list[Part | None]
    advised_bytes: int
    hazards: tuple[Hazard, ...]


def divide(candidates: Sequence[Candidate], request: Request) -> Division:
    """Cut the message into parts. Raises CapacityError, or HazardError for the whole set."""
    album = Album([candidate.survey for candidate in candidates])
    whole = kinds.with_kind(request.content)
    size, advised = len(whole.packed) - 1, album.advised_bytes
    if size > album.capacity_bytes:
        raise CapacityError(
            f"the message takes {size} bytes, but {max(album.capacity_bytes, 0)} fit in these"
            f" {len(candidates)} covers; shorten it, or add photos"
        )
    own = (*hazards.of_spread_size(size, advised), *request.hazards)
    by_name = {hazard.name: hazard for candidate in candidates for hazard in candidate.hazards}
    if request.strict and (own or by_name):
        raise HazardError((*by_name.values(), *own))
    return Division(_parts(whole, album.divide(len(whole.packed)).tolist()), advised, own)


def _parts(whole: Content, sizes: list[int]) -> list[Part | None]:
    # Salts rise with the index, so any order but a random one would tie them to the photos.
    carriers = [number for number, size in enumerate(sizes) if size]
    random.SystemRandom().shuffle(carriers)
    part_set, start = PartSet.new(len(carriers)), 0
    parts: list[Part | None] = [None] * len(sizes)
    for index, number in enumerate(carriers):
        piece = whole.packed[start : start + sizes[number]]
        key = None if part_set.is_lead(index) else part_set.follower_key(index)
        content = part_set.part(index, piece, whole.compressed)
        parts[number] = Part(content, len(piece), part_set.salts[index], key)
        start += len(piece)
    return parts


def embed_part(
    cover: Image,
    scheme: Scheme,
    part: Part | None,
    code: CodeOptions,
    passphrase: str | None,
    threads: int,
) -> Embedded:
    """Embed a part and read it back. A cover with no part is written unchanged."""
    if part is None:
        return Embedded(cover, writer.encode(cover), scheme, None)
    fixed = part.salt, part.key or keys.derive(keys.normalize(passphrase), part.salt)
    plan = sender.plan(cover, part.content, scheme, code.max_payload, threads)
    return carry(plan, lambda: fixed, code.height, threads)

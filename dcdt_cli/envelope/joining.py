"""Finding the parts of a spread message among many envelopes, and joining them.

The envelopes are known by number. Nothing but their preambles is held in memory.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

from dcdt_cli.envelope.content import KINDED_VERSION, Content, Kind, kind_of, malformed
from dcdt_cli.envelope.frame import headers_in
from dcdt_cli.envelope.keys import SALT_BYTES, Identity, Known
from dcdt_cli.envelope.parts import PartSet
from dcdt_cli.support.errors import NoMessageError
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES
from dcdt_cli.support.threads import run_all

# After one set, the other envelopes may hold another. Its leads have its smallest salts, so they
# come soon or not at all, and a slow key need not be tried on every envelope.
_SLOW_TRIES_AFTER_A_SET = 64
_VERSIONS = 16  # A header with a greater one comes from a wrong key, and is not worth a reading.

Opener = Callable[[Sequence[tuple[int, Known]]], Iterable[Content | None]]
"""Reads the envelopes with some numbers again, and gives what an identity finds in each."""


class Joined(NamedTuple):
    """A whole message, and what else the search met."""

    content: Content
    others: list[list[int]]  # for each other whole message, the numbers of its envelopes
    unsearched: int  # how many envelopes could still hold one


def join(
    preambles: Sequence[Sequence[bytes]], identity: Identity, opener: Opener, threads: int
) -> Joined | None:
    """Join a spread message, given all that could be each envelope's preamble.

    Returns None if no part opens. Raises NoMessageError if some parts are missing.
    """
    search = _Search(preambles, identity, opener, threads)
    whole, failure, others = None, None, []
    tries_left = len(search.waiting)
    while search.waiting and tries_left:
        tries_left -= 1
        number, content = search.try_next()
        if content is None or kind_of(content) == Kind.FOLLOWER:
            continue
        if not (part_set := PartSet.named_by(content)):
            others.append([number])
            continue
        pieces = search.pieces_of(part_set)
        if identity.is_slow:
            tries_left = min(tries_left, _SLOW_TRIES_AFTER_A_SET)
        if len(pieces) < part_set.count:
            failure = failure or _missing(part_set.count - len(pieces), part_set.count)
        elif whole:
            others.append(sorted(number for number, _ in pieces))
        else:
            packed = b"".join(piece.packed for _, piece in pieces)
            whole = Content(packed, any(piece.compressed for _, piece in pieces), KINDED_VERSION)
    if failure and not whole:
        raise failure
    return whole and Joined(whole, others, len({number for _, number in search.waiting}))


class _Search:
    """The preambles that are still to be tried, with the smallest salt last."""

    def __init__(
        self, preambles: Sequence[Sequence[bytes]], identity: Identity, opener: Opener, threads: int
    ) -> None:
        found = [(start, number) for number, starts in enumerate(preambles) for start in starts]
        self.waiting = sorted(found, reverse=True)
        self._by_salt: dict[bytes, list[tuple[bytes, int]]] = {}
        for start, number in found:  # Copies of an envelope share their salt.
            self._by_salt.setdefault(start[:SALT_BYTES], []).append((start, number))
        self._headers_in = cache(partial(headers_in, identity.unwrap))
        self._tried: set[bytes] = set()
        self._opener = opener
        self._threads = threads if identity.is_slow else 1

    def try_next(self) -> tuple[int, Content | None]:
        """The envelope with the smallest salt, and its content if the identity opens it."""
        if self.waiting[-1][0] not in self._tried:  # Several keys then take the time of one.
            ahead = list({start for start, _ in self.waiting[-self._threads :]})
            run_all(self._headers_in, ahead, self._threads)
            self._tried.update(ahead)
        start, number = self.waiting.pop()
        likely = (lock for lock, header in self._headers_in(start) if header.version < _VERSIONS)
        wanted = [(number, Known(lock)) for lock in likely]
        content = next(filter(None, self._opener(wanted)), None) if wanted else None
        if content:
            self._forget({copy for _, copy in self._by_salt[start[:SALT_BYTES]]})
        return number, content

    def pieces_of(self, part_set: PartSet) -> list[tuple[int, Content]]:
        """The number and the piece of each part that opens, in the order of the parts."""
        indices: dict[tuple[int, Known], int] = {}
        for index, salt in enumerate(part_set.salts):
            for start, number in self._by_salt.get(salt, []):
                if part_set.is_lead(index):
                    locks = [lock for lock, _ in self._headers_in(start)]
                else:
                    locks = [part_set.follower_lock(index)]
                indices |= {(number, Known(lock)): index for lock in locks}
        self._forget({number for number, _ in indices})

        found: dict[int, tuple[int, Content]] = {}
        size = 0
        for ((number, _), index), content in zip(
            indices.items(), self._opener([*indices]), strict=True
        ):
            piece = part_set.piece(index, content) if content else None
            if content and piece is not None and index not in found:
                found[index] = number, content._replace(packed=piece)
                size += len(piece)
            if size > MAX_MESSAGE_BYTES + 1:
                raise malformed("its parts add up to more than any message may be")
        return list(found.values())

    def _forget(self, numbers: set[int]) -> None:
        self.waiting = [(start, number) for start, number in self.waiting if number not in numbers]


def _missing(missing: int, count: int) -> NoMessageError:
    verb = "is" if missing == 1 else "are"
    return NoMessageError(
        f"{missing} of the message's {count} parts {verb} missing or altered, so nothing was"
        " extracted; ask for every photo, sent as a file"
    )

"""The two sides of every kind of key, as age has them: a recipient locks, and an identity opens.

Each envelope has a master key of its own. Two public strings, which look random, lead to it: a
*salt*, and a *stanza* for a kind of key that needs more than a salt.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from dcdt_cli.support.threads import forked, started

SALT_BYTES = 16


class Lock(NamedTuple):
    """The master key of one envelope, and the public strings that lead to it."""

    salt: bytes
    stanza: bytes
    key: bytes
    decoy_key: bytes = b""  # the master key of any decoy, whose envelope shares the salt
    finding_key: bytes = b""  # where the preamble lies, if the message is to survive apps

    @property
    def of_decoy(self) -> "Lock":
        """The lock of that decoy."""
        return Lock(self.salt, b"", self.decoy_key)


class Recipient(Protocol):
    """Whom a message is for."""

    @property
    def is_slow(self) -> bool:
        """Whether `wrap` takes long enough to be worth a thread."""

    @property
    def stanza_bytes(self) -> int:
        """The length of its stanzas."""

    def wrap(self, salt: bytes) -> Lock:
        """Make the lock that has this salt."""


class Identity(Protocol):
    """Whoever may open a message."""

    @property
    def is_slow(self) -> bool:
        """Whether `unwrap` takes long enough to be worth a thread."""

    @property
    def stanza_sizes(self) -> Sequence[int]:
        """The lengths that a stanza for it may have."""

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        """The master keys to try. Only an envelope's tag can tell whether one is right."""


@dataclass(frozen=True)
class Known:
    """The identity of someone who has the master key of one envelope already."""

    lock: Lock = field(repr=False)
    is_slow = False

    @property
    def stanza_sizes(self) -> Sequence[int]:
        return [len(self.lock.stanza)]

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        return [self.lock.key] if (salt, stanza) == self.lock[:2] else []


class WithDecoy(NamedTuple):
    """The recipients of a real message and of its decoy. The decoy's has no stanza."""

    real: Recipient
    decoy: Recipient

    @property
    def is_slow(self) -> bool:
        return self.real.is_slow or self.decoy.is_slow

    @property
    def stanza_bytes(self) -> int:
        return self.real.stanza_bytes

    def wrap(self, salt: bytes) -> Lock:
        return self.real.wrap(salt)._replace(decoy_key=self.decoy.wrap(salt).key)


class Either(NamedTuple):
    """Two identities whose stanzas differ in length."""

    first: Identity
    second: Identity

    @property
    def is_slow(self) -> bool:
        return self.first.is_slow or self.second.is_slow

    @property
    def stanza_sizes(self) -> Sequence[int]:
        return [*self.first.stanza_sizes, *self.second.stanza_sizes]

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        own = self.first if len(stanza) in self.first.stanza_sizes else self.second
        return own.unwrap(salt, stanza)


Locks = Callable[[], Lock]
"""Gives a lock for each try at embedding."""


def fresh_lock(recipient: Recipient) -> Lock:
    """A lock with a random salt."""
    return recipient.wrap(os.urandom(SALT_BYTES))


def fresh_locks(recipient: Recipient, threads: int) -> Locks:
    """With a thread to spare, a slow first lock is made there while the caller goes on."""
    is_worth_it = recipient.is_slow and threads > 1
    return _locks(recipient, [started(lambda: fresh_lock(recipient))] if is_worth_it else [])


def _locks(recipient: Recipient, begun: list[Locks]) -> Locks:
    """Those that were begun, and then fresh ones."""
    return lambda: begun.pop()() if begun else fresh_lock(recipient)


class HeadStart(NamedTuple):
    """Locks for one cover, which were begun before the recipient was settled."""

    recipient: Recipient
    locks: Locks

    @classmethod
    def of(cls, recipient: Recipient) -> "HeadStart":
        """Make the first lock in another process. The recipient must have no stanza or decoy."""
        salt = os.urandom(SALT_BYTES)
        key = forked(lambda: recipient.wrap(salt).key)
        return cls(recipient, _locks(recipient, [lambda: Lock(salt, b"", key())]))

"""The two sides of every kind of key, as age has them: a recipient locks, and an identity opens.

Each envelope has a master key of its own. Two public strings, which look random, lead to it: a
*salt*, and a *stanza* for a kind of key that needs more than a salt.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from dcdt_cli.support.keystream import subkey
from dcdt_cli.support.threads import started

SALT_BYTES = 16


class Lock(NamedTuple):
    """The master key of one envelope, and the public strings that lead to it."""

    salt: bytes
    stanza: bytes
    key: bytes


class Recipient(Protocol):
    """Whom a message is for."""

    @property
    def is_slow(self) -> bool:
        """Whether `wrap` takes long enough to be worth a thread."""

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


class Anyone:
    """The recipient and the identity of a message without a key. Its master key is public."""

    is_slow = False
    stanza_sizes = (0,)

    def wrap(self, salt: bytes) -> Lock:
        return Lock(salt, b"", subkey(salt + bytes(32 - SALT_BYTES), "dcdt no passphrase"))

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        return [self.wrap(salt).key]


@dataclass(frozen=True)
class Known:
    """The identity of someone who has the master keys already."""

    locks: Mapping[bytes, Lock] = field(repr=False)  # by salt
    is_slow = False

    @classmethod
    def of(cls, lock: Lock) -> "Known":
        """The identity that opens one envelope."""
        return cls({lock.salt: lock})

    @property
    def stanza_sizes(self) -> Sequence[int]:
        return sorted({len(lock.stanza) for lock in self.locks.values()})

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        return [self.locks[salt].key] if salt in self.locks else []


Locks = Callable[[], Lock]
"""Gives a lock for each try at embedding."""


def fresh_lock(recipient: Recipient) -> Lock:
    """A lock with a random salt."""
    return recipient.wrap(os.urandom(SALT_BYTES))


def fresh_locks(recipient: Recipient, threads: int) -> Locks:
    """With a thread to spare, a slow first lock is made there while the caller goes on."""
    is_worth_it = recipient.is_slow and threads > 1
    early = [started(lambda: fresh_lock(recipient))] if is_worth_it else []
    return lambda: early.pop()() if early else fresh_lock(recipient)

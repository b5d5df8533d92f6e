"""From a passphrase and a salt to the key of one message."""

import os
import unicodedata
from collections.abc import Callable
from functools import partial

from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.keystream import subkey
from dcdt_cli.support.threads import started

SALT_BYTES = 16
_ARGON2_KIB = 64 * 1024
_ARGON2_PASSES = 3

KeySource = Callable[[], tuple[bytes, bytes]]
"""Gives a salt and its master key."""


def normalize(passphrase: str | None) -> bytes | None:
    """The same bytes, however a keyboard or system composes the characters."""
    if passphrase is None:
        return None
    if not isinstance(passphrase, str):
        raise TypeError(f"the passphrase must be text, not {type(passphrase).__name__}")
    if not passphrase:
        raise UsageError("the passphrase is empty; leave it out to go without one")
    try:
        return unicodedata.normalize("NFKC", passphrase).encode()
    except UnicodeEncodeError:
        raise UsageError("the passphrase is not valid Unicode; check the locale") from None


def fresh(secret: bytes | None) -> tuple[bytes, bytes]:
    """A random salt, and the master key that goes with it."""
    salt = os.urandom(SALT_BYTES)
    return salt, derive(secret, salt)


def source(passphrase: str | None, threads: int) -> KeySource:
    """Fresh keys. With a thread to spare, the first is derived there while the caller goes on."""
    new_key = partial(fresh, normalize(passphrase))
    if passphrase is None or threads < 2:
        return new_key
    early = [started(new_key)]
    return lambda: (early.pop() if early else new_key)()


def derive(secret: bytes | None, salt: bytes) -> bytes:
    """The master key. Whatever could confirm a guess depends on it, so each guess pays Argon2."""
    if secret is None:
        return subkey(salt + bytes(32 - SALT_BYTES), "dcdt no passphrase")
    # libsodium's Argon2id, which has one lane, takes under half the time of OpenSSL's.
    from nacl import exceptions
    from nacl.pwhash import argon2id

    try:
        return argon2id.kdf(32, secret, salt, _ARGON2_PASSES, 1024 * _ARGON2_KIB)
    except exceptions.RuntimeError:  # With these parameters, nothing else can fail.
        raise MemoryError from None

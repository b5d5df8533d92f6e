"""Public keys: X25519 (RFC 7748), with the sender's one-time key hidden by Elligator 2.

A random *seed* gives the master key. Each recipient has a *slot*, which holds the seed under a pad
that only that recipient can compute. The first slot is the envelope's salt. The stanza is the
one-time key and the other slots, so one recipient adds only 32 bytes.

Nothing here says who sent a message: anyone who knows a public key can write to it.
"""

import os
import random
from collections.abc import Iterable, Sequence

import monocypher
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from nacl import bindings, exceptions

from dcdt_cli.envelope.keys import SALT_BYTES, Lock
from dcdt_cli.support.errors import UsageError

KEY_BYTES = 32
_SLOT_COUNTS = (1, 2, 4, 8, 16, 32, 64)  # A reader tries each, and learns no more than this count.
_PRIME = 2**255 - 19


class PublicKeys:
    """The recipient that stands for some public keys, each of which can open the message."""

    is_slow = False

    def __init__(self, keys: Iterable[bytes]) -> None:
        # A key that came twice would fill two slots alike, and random bits don't repeat.
        self._keys = list(dict.fromkeys(keys))
        if len(self._keys) > _SLOT_COUNTS[-1]:
            raise UsageError(f"a message can have at most {_SLOT_COUNTS[-1]} recipients")
        self._slot_count = next(count for count in _SLOT_COUNTS if count >= len(self._keys))
        self.stanza_bytes = _stanza_bytes(self._slot_count)

    def wrap(self, salt: bytes) -> Lock:
        # This key comes from the whole curve. One from the prime subgroup alone, as X25519 makes
        # them, could be told from random bits even in Elligator's form.
        hidden, secret = monocypher.elligator_key_pair(os.urandom(KEY_BYTES))
        pads = [_pad(bindings.crypto_scalarmult(secret, key), hidden, key) for key in self._keys]
        pads += [os.urandom(SALT_BYTES) for _ in range(self._slot_count - len(pads))]
        random.SystemRandom().shuffle(pads)
        seed = _xor(salt, pads[0])
        stanza = hidden + b"".join(_xor(seed, pad) for pad in pads[1:])
        return Lock(salt, stanza, _master_key(seed, salt + stanza))


class SecretKeys:
    """The identity that stands for some secret keys."""

    is_slow = False
    stanza_sizes = tuple(KEY_BYTES + SALT_BYTES * (count - 1) for count in _SLOT_COUNTS)

    def __init__(self, keys: Iterable[bytes]) -> None:
        self._public_by_secret = {secret: public_key(secret) for secret in keys}

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        hidden, slots = stanza[:KEY_BYTES], salt + stanza[KEY_BYTES:]
        point, keys = monocypher.elligator_map(hidden), []
        for secret, public in self._public_by_secret.items():
            if shared := _shared(secret, point):
                pad = _pad(shared, hidden, public)
                for start in range(0, len(slots), SALT_BYTES):
                    seed = _xor(slots[start : start + SALT_BYTES], pad)
                    keys.append(_master_key(seed, salt + stanza))
        return keys


def public_key(secret: bytes) -> bytes:
    """The public key that goes with a secret one."""
    return bindings.crypto_scalarmult_base(secret)


def is_usable(public: bytes) -> bool:
    """Whether a public key is in the form that a secret key gives, and is not of low order.

    A key of low order gives the same shared secret to everyone.
    """
    is_canonical = int.from_bytes(public, "little") < _PRIME
    return is_canonical and _shared(bytes([1] * KEY_BYTES), public) is not None


def _shared(secret: bytes, public: bytes) -> bytes | None:
    try:
        return bindings.crypto_scalarmult(secret, public)
    except exceptions.RuntimeError:  # The result is zero, as RFC 7748 has us check.
        return None


def _stanza_bytes(slot_count: int) -> int:
    return SecretKeys.stanza_sizes[_SLOT_COUNTS.index(slot_count)]


def _pad(shared: bytes, hidden: bytes, public: bytes) -> bytes:
    return HKDF(hashes.SHA256(), SALT_BYTES, hidden + public, b"dcdt x25519 slot").derive(shared)


def _master_key(seed: bytes, public_bytes: bytes) -> bytes:
    """It depends on every slot, so that none can be altered unnoticed."""
    return HKDF(hashes.SHA256(), 32, public_bytes, b"dcdt x25519 key").derive(seed)


def _xor(one: bytes, other: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(one, other, strict=True))

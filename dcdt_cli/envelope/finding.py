"""The finding key, which says where the preamble of a surviving message lies.

Such a preamble needs an error-correcting code, and a code that anyone could check would mark the
file. So it is keyed too, and by a key that can't depend on the salt that it holds.
"""

from collections.abc import Callable, Sequence

from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.keys import Either, Identity, Known, Lock, Recipient
from dcdt_cli.envelope.passphrase import Passphrase
from dcdt_cli.support.keystream import subkey

FindingKey = Callable[[], bytes]
"""Gives the finding key, which may have to be derived first."""


class Finder:
    """The recipient and the identity of a surviving message. Its key is made when it is needed."""

    is_slow = False  # Only the first key takes any time.
    stanza_bytes = 0
    stanza_sizes = (0,)

    def __init__(self, key: FindingKey, known: Lock | None = None, is_secret: bool = True) -> None:
        self.key, self._known, self.is_secret = key, known, is_secret

    def knowing(self, lock: Lock) -> "Finder":
        """The identity that finds and opens just the envelope with this lock."""
        return Finder(self.key, lock)

    def wrap(self, salt: bytes) -> Lock:
        master = subkey(self.key(), f"dcdt master {salt.hex()}")
        return Lock(salt, b"", master, finding_key=self.key())

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        return Known(self._known).unwrap(salt, stanza) if self._known else [self.wrap(salt).key]


def finder_of(key: Identity | Recipient) -> Finder | None:
    """The finder that goes with a passphrase, or with having none. A public key has no finder."""
    if isinstance(key, Either):
        return finder_of(key.first) or finder_of(key.second)
    if isinstance(key, Passphrase | Anyone):
        return Finder(key.finding_key, is_secret=isinstance(key, Passphrase))
    return None

"""Passphrases: the kind of key that the sender and the receiver share."""

import re
import unicodedata
from collections.abc import Sequence

from dcdt_cli.envelope.keys import Lock
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import StrPath, read_text

_ARGON2_KIB = 64 * 1024
_ARGON2_PASSES = 3
_FINDING_SALT = b"dcdt finding key"
_WORDS = 7


class Passphrase:
    """A recipient and an identity. Whatever could confirm a guess has to pay for Argon2id."""

    is_slow = True
    stanza_bytes = 0
    stanza_sizes = (0,)

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError(f"the passphrase must be text, not {type(text).__name__}")
        if not text:
            raise UsageError("the passphrase is empty; leave it out to go without one")
        try:
            # The bytes are the same, however a keyboard or a system composes the characters.
            self._secret = unicodedata.normalize("NFKC", text).encode()
        except UnicodeEncodeError:
            raise UsageError("the passphrase is not valid Unicode; check the locale") from None
        self.has_outer_space = text != text.strip()
        self._finding_key = b""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Passphrase) and self._secret == other._secret

    def wrap(self, salt: bytes) -> Lock:
        return Lock(salt, b"", _derive(self._secret, salt))

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        return [_derive(self._secret, salt)]

    def finding_key(self) -> bytes:
        """See finding.py. It is the same for every file, so it is derived once."""
        self._finding_key = self._finding_key or _derive(self._secret, _FINDING_SALT)
        return self._finding_key


def _derive(secret: bytes, salt: bytes) -> bytes:
    # libsodium's Argon2id, which has one lane, takes under half the time of OpenSSL's.
    from nacl import exceptions
    from nacl.pwhash import argon2id

    try:
        return argon2id.kdf(32, secret, salt, _ARGON2_PASSES, 1024 * _ARGON2_KIB)
    except exceptions.RuntimeError:  # With these parameters, nothing else can fail.
        raise MemoryError from None


def read_passphrase(path: StrPath) -> str:
    """The one line of a passphrase file, with any spaces that it has. "-" is standard input."""
    text = read_text("/dev/stdin" if path == "-" else path)
    lines = [line for line in re.split("[\r\n]", text) if line.strip()]
    if not lines:
        raise UsageError(f"{path}: the passphrase file is empty")
    if len(lines) > 1:
        raise UsageError(f"{path}: a passphrase file must hold one line")
    return lines[0]


def generate_passphrase() -> str:
    """Make a strong passphrase that is easy to read out and to type.

    Returns
    -------
    str
        Seven random words joined by hyphens. They come from the 2,048 English words of [1]_, and
        so hold 77 bits.

    References
    ----------
    .. [1] M. Palatinus, P. Rusnak, A. Voisine and S. Bowe, "Mnemonic code for generating
           deterministic keys", BIP 39. The list comes with the `mnemonic` package (MIT licence).

    Examples
    --------
    >>> len(dcdt.generate_passphrase().split("-"))
    7
    """
    import secrets

    from mnemonic import Mnemonic

    words = Mnemonic("english").wordlist
    return "-".join(secrets.choice(words) for _ in range(_WORDS))

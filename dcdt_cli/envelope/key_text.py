"""X25519 keys as text: in age's form, or as the Ed25519 keys of SSH.

An error names the place of a bad key and never its text, which may be a secret.
"""

import base64
import contextlib
import re
from collections.abc import Callable, Iterator

import bech32
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import load_ssh_private_key, load_ssh_public_key
from nacl import bindings

from dcdt_cli.envelope.x25519 import KEY_BYTES, is_usable
from dcdt_cli.support.errors import NoMessageError, UsageError
from dcdt_cli.support.text import SECRET_KEY

_PUBLIC, _SECRET = "age", "age-secret-key-"
_KINDS = "dcdt takes age1… keys, as `dcdt keygen` makes them, and ssh-ed25519 keys"
_MISTYPED = "the key is mistyped or cut short, since its checksum fails; copy it again"
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff\x1a]")
_SSH_PUBLIC = re.compile(r"(?:^|\s)((?:ssh|ecdsa|sk)-[\w@.-]+)(?:\s+(\S+))?")
_ANY_PUBLIC = re.compile(r"age1[a-z0-9]{50}|\sAAAA[\w+/]{40}", re.IGNORECASE)
_PEM = re.compile(r"-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \1-----", re.DOTALL)
_SSH_SECRET = "OPENSSH PRIVATE KEY"
_UNLOCKED = b"openssh-key-v1\0\0\0\0\4none"


def holds_secret(text: str) -> bool:
    """Whether some text is, or has in it, a secret key of any kind."""
    return bool(SECRET_KEY.search(text) or re.search("PRIVATE KEY|AGE-PLUGIN-", text))


def public_text(key: bytes) -> str:
    """A public key in age's form."""
    return _encoded(_PUBLIC, key)


def secret_text(key: bytes) -> str:
    """A secret key in age's form."""
    return _encoded(_SECRET, key).upper()


def public_keys(text: str, source: str) -> list[bytes]:
    """The public keys in some text, which came from `source`. There must be at least one."""
    keys = []
    for place, line in _lines(text, source):
        if holds_secret(line):
            raise UsageError(
                f"{place}: this is a secret key, which must stay with its owner; give the public"
                " one, which starts with age1 or is in the .pub file"
            )
        if not (ssh := _SSH_PUBLIC.search(line)):
            found = [_decoded(word, _PUBLIC, place) for word in _words(line)]
        elif _ANY_PUBLIC.search(line[: ssh.start()] + " " + line[ssh.end() :]):
            raise UsageError(f"{place}: an SSH key needs a line of its own")
        else:  # Options may come before it, and its owner's name after it.
            found = [_ssh_public(ssh[1], ssh[2] or "", place)]
        if not all(map(is_usable, found)):
            raise UsageError(f"{place}: no secret key goes with this key, so it protects nothing")
        keys += found
    if not keys:
        raise UsageError(f"{source}: there is no public key in it")
    return keys


def secret_keys(text: str, source: str, unlock: Callable[[str], str]) -> list[bytes]:
    """The secret keys in some text. `unlock` gives the passphrase of a locked one in `source`."""
    keys = [_ssh_secret(label, body, source, unlock) for label, body in _PEM.findall(text)]
    rest = _PEM.sub(lambda block: "\n" * block[0].count("\n"), text)
    for place, line in _lines(rest, source):
        if line.startswith("-----"):
            raise UsageError(f"{place}: the key is cut short; copy its file again")
        if line.lower().startswith("age1") or _SSH_PUBLIC.search(line):
            raise UsageError(f"{place}: this is a public key; give the file with the secret one")
        keys += [_decoded(word, _SECRET, place) for word in _words(line)]
    if not keys:
        raise UsageError(f"{source}: there is no secret key in it")
    return keys


def _lines(text: str, source: str) -> Iterator[tuple[str, str]]:
    """The words that say where each line is, and the line. Comments and blanks are left out."""
    lines = _INVISIBLE.sub("", text).splitlines()
    for number, line in enumerate((line.partition("#")[0].strip() for line in lines), 1):
        if line:
            yield f"{source}, line {number}" if len(lines) > 1 else source, line


def _words(line: str) -> list[str]:
    return re.findall(r"""[^\s,;"']+""", line)


def _encoded(prefix: str, key: bytes) -> str:
    return str(bech32.bech32_encode(prefix, bech32.convertbits(key, 8, 5) or []))


def _decoded(word: str, prefix: str, place: str) -> bytes:
    # Bech32 has no "1" in its data, so a second one ends the name of one of age's other kinds.
    is_other_kind = re.match(r"age1[a-z]{2,12}1[a-z0-9]{50}", word.lower())
    if is_other_kind or not word.lower().startswith(f"{prefix}1"):
        raise UsageError(f"{place}: this is not a key of a supported kind; {_KINDS}")
    found, data = bech32.bech32_decode(word.lower())
    key = bytes(bech32.convertbits(data, 5, 8, False) or []) if data else b""
    if found != prefix or len(key) != KEY_BYTES:
        raise UsageError(f"{place}: {_MISTYPED}")
    return key


def _ssh_public(kind: str, data: str, place: str) -> bytes:
    if kind != "ssh-ed25519":
        raise UsageError(f"{place}: {kind} keys are not supported; {_KINDS}")
    # libsodium refuses a point that is off the curve, or outside its prime subgroup.
    with contextlib.suppress(ValueError, RuntimeError, UnsupportedAlgorithm):
        key = load_ssh_public_key(f"{kind} {data}".encode())
        if isinstance(key, Ed25519PublicKey):
            return bindings.crypto_sign_ed25519_pk_to_curve25519(key.public_bytes_raw())
    raise UsageError(f"{place}: the ssh-ed25519 key is mistyped or cut short; copy it again")


def _ssh_secret(label: str, body: str, source: str, unlock: Callable[[str], str]) -> bytes:
    body = re.sub(r"[^A-Za-z0-9+/=]", "", body)
    damaged = UsageError(f"{source}: the key is damaged; copy its file again")
    try:
        blob = base64.b64decode(body)
    except ValueError:
        blob = b""
    if label == "AGE ENCRYPTED FILE":
        raise UsageError(f"{source}: age has encrypted this file; give `-i <(age -d FILE)`")
    if label != _SSH_SECRET or (blob and b"\0\0\0\x0bssh-ed25519" not in blob):
        raise UsageError(f"{source}: this is not a key of a supported kind; {_KINDS}")
    if not blob:
        raise damaged

    is_locked = not blob.startswith(_UNLOCKED)
    passphrase = unlock(source).encode(errors="surrogateescape") if is_locked else None
    pem = f"-----BEGIN {label}-----\n{body}\n-----END {label}-----\n"
    try:
        key = load_ssh_private_key(pem.encode(), passphrase)
    except UnsupportedAlgorithm:
        raise UsageError(f"{source}: its cipher is not supported; use `ssh-keygen -p`") from None
    except Exception:  # The library raises errors of several types.
        wrong = NoMessageError(f"{source}: the passphrase does not unlock this key")
        raise (wrong if is_locked else damaged) from None
    if not isinstance(key, Ed25519PrivateKey):
        raise damaged
    pair = key.private_bytes_raw() + key.public_key().public_bytes_raw()
    return bindings.crypto_sign_ed25519_sk_to_curve25519(pair)

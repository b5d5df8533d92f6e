"""Making a key, and turning the arguments that give keys into a recipient or an identity."""

import os
from collections.abc import Callable, Sequence

from dcdt_cli.api.arguments import Paths, listed
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.finding import finder_of
from dcdt_cli.envelope.keys import Either, Identity, Recipient, WithDecoy
from dcdt_cli.envelope.passphrase import Passphrase, read_passphrase
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.files import StrPath
from dcdt_cli.support.question import Question

Typed = str | Callable[[], str]
"""Text, or a function that asks for it."""
Recipients = str | Sequence[str] | None


def keygen(output: StrPath | None = None) -> dict[str, str]:
    """Make a pair of keys, in the form of age [1]_.

    Parameters
    ----------
    output : path, optional
        A file to save the secret key in. Only its owner can read it.

    Returns
    -------
    dict
        `recipient` is the public key, which senders give to `embed`. `identity` is the secret key
        for `extract`, and is left out if it was saved.

    Raises
    ------
    DcdtError
        If the file exists. A key is never replaced.

    References
    ----------
    .. [1] F. Valsorda and B. Cartwright-Cox, "age", https://age-encryption.org.

    Examples
    --------
    >>> keys = dcdt.keygen()
    >>> stego = dcdt.embed(dcdt.read("cover.jpg"), b"hello", recipients=keys["recipient"])
    >>> dcdt.extract(stego, identities=keys["identity"])
    b'hello'
    """
    from dcdt_cli.envelope import key_text, x25519

    secret = os.urandom(x25519.KEY_BYTES)
    public = key_text.public_text(x25519.public_key(secret))
    pair = {"recipient": public, "identity": key_text.secret_text(secret)}
    if output is None:
        return pair
    if os.path.lexists(output) and not files.is_device(output):
        raise DcdtError(f"{os.fspath(output)} already exists, and a key is never replaced")
    with files.writing(output, replace=False, durable=True, private=True) as file:
        file.write(identity_file(pair).encode())
    return {"recipient": public, "output": os.fspath(output)}


def identity_file(pair: dict[str, str]) -> str:
    """The text of a file that holds a secret key."""
    return f"# public key: {pair['recipient']}\n{pair['identity']}\n"


def public_keys_of(recipients: Recipients, recipients_files: Paths | None) -> Recipient | None:
    """The recipient that stands for all the public keys, if there are any."""
    texts, paths = listed(recipients), listed(recipients_files)
    if recipients is None and recipients_files is None:
        return None
    if not texts and not paths:  # To go on would expose a message that was meant to be encrypted.
        raise UsageError("the list of recipients is empty")
    from dcdt_cli.envelope import key_text, x25519

    keys = []
    for number, text in enumerate(texts, 1):
        if not isinstance(text, str):
            raise TypeError("a recipient is text; give a path as recipients_files=")
        if os.path.isfile(text):
            raise UsageError(f"{text} is a file; give a file of recipients with -R")
        keys += key_text.public_keys(text, f"recipient {number}" if texts[1:] else "the recipient")
    for path in paths:
        keys += key_text.public_keys(*_text_of(path))
    return x25519.PublicKeys(keys)


def recipient_of(
    passphrase: Typed | None,
    public_keys: Recipient | None,
    decoy_passphrase: Typed | None = None,
    survive: str | None = None,
) -> Question[Recipient]:
    """Whom a message is for. A bad passphrase is refused now, and not once for each image."""
    if passphrase is not None and public_keys:
        raise UsageError(
            "give either a passphrase or recipients: whoever guessed the passphrase would not"
            " need a key"
        )
    if decoy_passphrase is not None and passphrase is None and not public_keys:
        raise UsageError("a decoy protects nothing that has no key; give -p or -r too")

    def make() -> Recipient:
        real = public_keys or (Anyone() if passphrase is None else Passphrase(_asked(passphrase)))
        if survive and (finder := finder_of(real)):
            return finder
        if decoy_passphrase is None:
            return real
        decoy = Passphrase(_asked(decoy_passphrase))
        if decoy == real:
            raise UsageError("the decoy needs a passphrase of its own, but the two are equal")
        return WithDecoy(real, decoy)

    return Question(make, now=not callable(passphrase) and not callable(decoy_passphrase))


def identity_of(
    passphrase: Typed | None, identities: Paths | None, unlock: Callable[[str], str] | None = None
) -> Question[Identity]:
    """Who opens a message. The passphrase also opens a locked key, or else `unlock` asks for it."""
    sources = listed(identities)

    def make() -> Identity:
        text = None if passphrase is None else _asked(passphrase)
        shared = Anyone() if text is None else Passphrase(text)
        if not sources:
            return shared
        from dcdt_cli.envelope import key_text, x25519

        opener = (unlock or _cannot_unlock) if text is None else lambda _: text
        found = (key_text.secret_keys(*_text_of(source), opener) for source in sources)
        keys = x25519.SecretKeys(key for some in found for key in some)
        return keys if text is None else Either(keys, shared)

    return Question(make, now=not callable(passphrase) and not (sources and unlock))


def passphrase_from(
    typed: Typed | None, file: StrPath | None, flag: str, warn: Callable[[str], None] | None = None
) -> Typed | None:
    """The passphrase that was given, or else the one in a file, whose stray spaces are kept."""
    if file is None:
        return typed
    if typed is not None:
        raise UsageError(f"give either {flag} or a file with the passphrase")
    found = read_passphrase(file)
    if warn and found != found.strip():
        warn(f"the passphrase in {file} has a space at its start or end, which counts")
    return found


def _asked(typed: Typed) -> str:
    return typed() if callable(typed) else typed


def _cannot_unlock(source: str) -> str:
    raise UsageError(f"{source} is locked; give its passphrase too")


def _text_of(source: StrPath) -> tuple[str, str]:
    """The text in a key file, and its name. A secret key in place of a name is never repeated."""
    from dcdt_cli.envelope.key_text import holds_secret

    name = os.fspath(source)
    if holds_secret(name) and not os.path.exists(name):
        return name, "the key that was given"
    return files.read_text("/dev/stdin" if name == "-" else name), name

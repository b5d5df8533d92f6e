"""Recovering messages."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from dcdt_cli.api.arguments import (
    ImageSource,
    Paths,
    listed,
    path_in,
    paths_in,
    take_batch,
    thread_count,
    warn_caller,
)
from dcdt_cli.api.keys import (
    Typed,
    identity_of,
    passphrase_from,
)
from dcdt_cli.batch.extraction import Delivery, extract_each, extract_spread
from dcdt_cli.batch.inputs import check_stdin_once, find_inputs
from dcdt_cli.batch.runner import Row
from dcdt_cli.envelope import attachment_files, attachments
from dcdt_cli.envelope.content import Message
from dcdt_cli.envelope.frame import Opened
from dcdt_cli.envelope.keys import Identity
from dcdt_cli.envelope.passphrase import Passphrase
from dcdt_cli.modes import arrival, search
from dcdt_cli.sending.receive import Keyring, receive, receive_spread
from dcdt_cli.support import files
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import StrPath

Stegos = ImageSource | bytes | Sequence[ImageSource | bytes]


def extract(
    stego: Stegos,
    passphrase: str | None = None,
    *,
    identities: Paths | None = None,
    jobs: int | None = None,
) -> bytes:
    """Recover a hidden message.

    Parameters
    ----------
    stego : Image, path or bytes, or a list of them
        The image that holds the message. A file may be JPEG, or WebP or PNG as an app delivered it.
        For a message from `embed_spread`, give a list with its parts in any order; other images
        may be among them.
    passphrase : str, optional
        The passphrase that it was embedded with, if any, or that of a locked key.
    identities : path or str, or a list of them, optional
        Files with secret keys, from `keygen`, age or SSH. A key's own text works too.
    jobs : int, optional
        As in `cost`.

    Returns
    -------
    bytes
        The message, or text as UTF-8, or the content of the one attached file. It is
        authenticated, so it is exact and whole, or else not returned at all.

    Raises
    ------
    NoMessageError
        If there is no message, the passphrase is wrong, an image was altered, or parts are missing.
    UsageError
        If several files are attached. `extract_files` returns those.

    Examples
    --------
    >>> dcdt.extract(dcdt.read("cover.jpg"))
    Traceback (most recent call last):
    dcdt_cli.support.errors.NoMessageError: no message found: ...
    """
    return attachments.sole_content(
        _message(stego, Keyring(identity_of(passphrase, identities)), jobs)
    )


def extract_files(
    stego: Stegos,
    passphrase: str | None = None,
    *,
    identities: Paths | None = None,
    into: StrPath | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> dict[str, bytes]:
    """Recover attached files with their names, and save them if asked.

    Parameters
    ----------
    stego, passphrase, identities, jobs : optional
        As in `extract`.
    into : path, optional
        A folder to restore the files and folders in. Nothing is ever written outside it. A name
        that the volume takes for another, such as one in capitals, gets a number and a warning.
    force : bool, optional
        Replace files that exist there.

    Returns
    -------
    dict of str to bytes
        Each file's content by its relative path, with "/" between the names. Text is given the
        name "message.txt", and plain bytes "message.bin".

    Raises
    ------
    NoMessageError
        As in `extract`, or if a name is not a plain path inside a folder.
    DcdtError
        If something is in the way in `into`. Nothing has then been written.

    Examples
    --------
    >>> stego = dcdt.embed(dcdt.read("cover.jpg"), attach={"notes/a.txt": b"hello"})
    >>> dcdt.extract_files(stego, into="received")
    {'notes/a.txt': b'hello'}
    """
    found = attachments.in_message(
        _message(stego, Keyring(identity_of(passphrase, identities)), jobs)
    )
    if into is not None:
        attachment_files.restore(found, into, force, warn_caller)
    return {name: content for name, content in found.items() if content is not None}


def extract_paths(
    stegos: Paths,
    passphrase: Typed | None = None,
    *,
    passphrase_file: StrPath | None = None,
    identities: Paths | None = None,
    output: StrPath | None = None,
    into: StrPath | None = None,
    list_only: bool = False,
    spread: bool = False,
    **options: Any,
) -> list[Row]:
    """Do what `dcdt extract` does: recover the message in each of some files, or in them all.

    Parameters
    ----------
    stegos : path or list of paths
        Files and folders.
    passphrase, passphrase_file : optional
        As in `embed_paths`.
    identities : optional
        As in `extract`.
    output : path, optional
        Save each message's bytes in this file, or in this folder.
    into : path, optional
        Restore attachments in this folder, as `extract_files` does.
    list_only : bool, optional
        Give the attachments' names and sizes, and nothing else.
    spread : bool, optional
        Join one message from its parts.
    options : keyword arguments, optional
        `force`, `skip_existing`, `quiet` and `jobs`, as in `embed_paths`.

    Returns
    -------
    list of dict
        A row for each file, as from `embed_paths`, or with `spread` one row. Unless the message was
        saved or listed, its bytes are under `message`. One that was made to survive apps also has
        its level as `survive`, and as `margin_used` the damage that it took, from 0 to 1.

    Examples
    --------
    >>> _ = dcdt.embed_paths("cover.jpg", text="hello")
    >>> dcdt.extract_paths("cover.stego.jpg")
    [{'file': 'cover.stego.jpg', 'bytes': 5, 'kind': 'text', 'message': b'hello'}]
    """
    arguments = paths_in(stegos)
    identities = listed(identities)
    read = [passphrase_file, *identities]
    check_stdin_once(*arguments, *map(path_in, read))
    unlock = options.pop("unlock", None)
    misread, just_one = options.pop("misread", None), options.pop("just_one", False)
    batch = take_batch(options, *read)
    if options:
        raise TypeError(f"extract_paths() got an unexpected keyword argument {min(options)!r}")
    delivery = Delivery(path_in(output), path_in(into), list_only)
    identity = identity_of(passphrase_from(passphrase, passphrase_file, "-p"), identities, unlock)
    keyring = Keyring(identity, misread and Passphrase(misread))
    inputs = find_inputs(arguments, batch.reporter.warn)
    if just_one and len(inputs) > 1 and not spread:
        raise UsageError(
            "with several inputs, give a folder with -o, or --json;"
            " if they hold one message between them, give --spread"
        )
    (extract_spread if spread else extract_each)(batch, inputs, keyring, delivery)
    return batch.rows


def _message(stego: Stegos, keyring: Keyring, jobs: int | None) -> Message:
    threads = thread_count(jobs)
    if isinstance(stego, str | bytes) or not isinstance(stego, Iterable):
        return receive(_decoded(stego), keyring, threads, warn_caller).message
    sources = list(stego)

    def preambles(identity: Identity) -> list[list[bytes]]:
        return [search.preambles(_decoded(source), identity, threads) for source in sources]

    def opener(wanted: Sequence[tuple[int, Identity]]) -> Iterator[Opened | None]:
        return (search.find(_decoded(sources[number]), known, threads) for number, known in wanted)

    names = [path_in(source) or f"image {number}" for number, source in enumerate(sources)]
    return receive_spread(preambles, names, keyring, opener, threads, warn_caller).message


def _decoded(source: ImageSource | bytes) -> arrival.Decoded:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            source = files.read_image(file)
    from dcdt_cli.api.arrays import as_image  # It needs the writer, which a command does not.

    return arrival.decode(source) if isinstance(source, bytes) else as_image(source)

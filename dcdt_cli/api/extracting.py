"""Recovering messages."""

from collections.abc import Iterable, Iterator, Sequence

from dcdt_cli.api.arguments import ImageSource, opened, thread_count
from dcdt_cli.api.arrays import as_image
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import attachment_files, attachments, receiver
from dcdt_cli.message.frame import Content
from dcdt_cli.message.kinds import Message
from dcdt_cli.spread import gathering
from dcdt_cli.support.files import StrPath


def extract(
    stego: Image | Sequence[ImageSource], passphrase: str | None = None, *, jobs: int | None = None
) -> bytes:
    """Recover a hidden message.

    Parameters
    ----------
    stego : Image, or a list of Image or of paths
        The image that holds the message. For a message from `embed_spread`, give a list with its
        parts in any order; other images may be among them.
    passphrase : str, optional
        The passphrase that it was embedded with, if any.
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
    return attachments.sole_content(_message(stego, passphrase, thread_count(jobs)))


def extract_files(
    stego: Image | Sequence[ImageSource],
    passphrase: str | None = None,
    *,
    into: StrPath | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> dict[str, bytes]:
    """Recover attached files with their names, and save them if asked.

    Parameters
    ----------
    stego, passphrase, jobs : optional
        As in `extract`.
    into : path, optional
        A folder to restore the files and folders in. Nothing is ever written outside it.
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
    found = attachments.in_message(_message(stego, passphrase, thread_count(jobs)))
    if into is not None:
        attachment_files.restore(found, into, force)
    return {name: content for name, content in found.items() if content is not None}


def _message(stego: Image | Sequence[ImageSource], passphrase: str | None, threads: int) -> Message:
    if isinstance(stego, str | bytes) or not isinstance(stego, Iterable):
        return receiver.extract(as_image(stego), passphrase, threads)
    sources = list(stego)

    def opener(wanted: Sequence[tuple[int, gathering.Keys]]) -> Iterator[Content | None]:
        for number, keys in wanted:
            yield gathering.open_with(opened(sources[number]), keys, threads)

    preambles = [list(receiver.preambles(opened(source), threads)) for source in sources]
    return gathering.gather(preambles, passphrase, opener)

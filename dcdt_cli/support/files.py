"""Reading files within a limit, and writing them whole or not at all."""

import codecs
import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

from dcdt_cli.support.errors import DcdtError, ImageError, UsageError
from dcdt_cli.support.limits import MAX_FILE_BYTES

StrPath = str | os.PathLike[str]
STREAM = "-"
"""The name of standard input or standard output."""

_PIECE = 1 << 20
_LONGEST_TYPED_LINE = 4095 if sys.platform == "linux" else 1023


def read_at_most(file: BinaryIO, limit: int) -> bytes | None:
    """Read to the end, or return None if there is more than `limit` bytes."""
    expected = 0
    with contextlib.suppress(OSError):  # a stream in memory has no descriptor
        expected = os.fstat(file.fileno()).st_size
    if expected > limit:
        return None
    pieces, size = [], 0
    while piece := file.read(max(expected - size, _PIECE)):
        pieces.append(piece)
        size += len(piece)
        if size > limit:
            return None
        if len(piece) < _PIECE and file.isatty():
            break  # a terminal's end of file is not repeated
    data = b"".join(pieces)
    if file.isatty() and max(map(len, data.split(b"\n"))) >= _LONGEST_TYPED_LINE:
        raise UsageError("the terminal has cut a long line short; use a file or a pipe")
    return data


def read_image(file: BinaryIO) -> bytes:
    """Read the bytes of an image."""
    data = read_at_most(file, MAX_FILE_BYTES)
    if data is None:
        raise ImageError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
    return data


def read_option(path: StrPath, limit: int) -> bytes:
    """Read a file that an option names. Whatever is wrong with it is a usage error."""
    try:
        with open(path, "rb") as file:
            data = read_at_most(file, limit)
    except OSError as error:
        raise UsageError(f"{os.fspath(path)}: {error.strerror}") from None
    if data is None:
        raise UsageError(f"{os.fspath(path)}: larger than the limit of {limit >> 20} MiB")
    return data


def read_text(path: StrPath) -> str:
    """Read a small text file in UTF-8, UTF-16 or UTF-32, as editors and shells save them."""
    data = read_option(path, _PIECE)
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    with contextlib.suppress(UnicodeDecodeError):
        text = data.decode(encoding).lstrip("\ufeff")
        if "\0" not in text:
            return text
    raise UsageError(f"{os.fspath(path)}: not UTF-8 or UTF-16 text; save it as UTF-8")


def already_exists(path: StrPath) -> DcdtError:
    """The error for an output that may not be replaced."""
    return DcdtError(f"{os.fspath(path)} already exists; use --force to replace it")


def is_device(path: StrPath) -> bool:
    """Whether `path` is a device or a named pipe, which is written to and never replaced."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


@contextlib.contextmanager
def writing(
    path: StrPath, *, replace: bool = True, durable: bool = False, private: bool = False
) -> Iterator[BinaryIO]:
    """Open a file that appears at `path` only once the block has ended without an error.

    With `durable`, the data reaches the disk before the name does. A `private` file can be read
    only by its owner, from its first moment.
    """
    try:
        if is_device(path):
            with open(path, "wb") as file:
                yield file
            return
        target = os.path.realpath(path) if os.path.islink(path) else path
        draft = os.path.join(os.path.dirname(target), f".dcdt-{os.urandom(8).hex()}.tmp")
        try:
            with open(
                draft, "xb", opener=partial(os.open, mode=0o600 if private else 0o666)
            ) as file:
                if replace and os.path.isfile(target):
                    _copy_permissions(target, draft)
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            if replace:
                os.replace(draft, target)
            else:
                _claim(draft, target)
        finally:
            with contextlib.suppress(OSError):
                os.unlink(draft)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None


def _copy_permissions(old: StrPath, new: str) -> None:
    with contextlib.suppress(OSError):  # A camera card's file system has none to set.
        os.chmod(new, os.stat(old).st_mode & 0o777)


def _claim(draft: str, target: StrPath) -> None:
    """Give `draft` a name that must be free. A link does so without a race."""
    try:
        os.link(draft, target)
    except OSError as error:
        if error.errno == errno.EEXIST or os.path.lexists(target):
            raise already_exists(target) from None
        os.replace(draft, target)  # a file system without links, such as FAT

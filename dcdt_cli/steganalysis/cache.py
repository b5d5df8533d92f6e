"""Arrays on disk, found by the content that they came from and the settings that made them."""

import contextlib
import hashlib
import os
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.defaults import CACHE_GIGABYTES
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import writing

_CHECK_BYTES = 4
_OWN_NAME = re.compile("[0-9a-f]{32}")  # Nothing else in the folder is ever counted or deleted.


class Shelf(NamedTuple):
    """A subfolder, which holds the entries that share their settings."""

    last_used: float
    path: str
    files: list[str]
    size: int


def digest(*parts: bytes | str) -> str:
    """A name for some content."""
    state = hashlib.blake2b(digest_size=16)
    for part in parts:
        state.update(hashlib.blake2b(part.encode() if isinstance(part, str) else part).digest())
    return state.hexdigest()


def default_folder() -> str:
    """The user's cache folder for dcdt."""
    if folder := os.environ.get("DCDT_CACHE"):
        return folder
    return os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "dcdt")


def limit_of(gigabytes: str | None = None) -> int:
    """The most bytes to keep: those asked for here, or in the environment, or else the default."""
    text = gigabytes or os.environ.get("DCDT_CACHE_LIMIT") or str(CACHE_GIGABYTES)
    with contextlib.suppress(ValueError, OverflowError):
        if (limit := int(float(text) * 1e9)) >= 0:
            return limit
    raise UsageError(f"the cache's limit must be a number of gigabytes, such as 5, not {text!r}")


@dataclass(frozen=True)
class Cache:
    """A folder of float32 arrays. Any of it may be deleted between runs.

    An entry is found only if its checksum holds. Its settings must name the code that made it.
    """

    folder: str
    limit: int = CACHE_GIGABYTES * 10**9  # in bytes

    def path(self, settings: str, content: str) -> str:
        """Where an array is kept."""
        return os.path.join(self.folder, digest(settings), content)

    def get(self, settings: str, content: str) -> AnyArray | None:
        """The array, unless it is absent or damaged, as by a power failure."""
        try:
            with open(self.path(settings, content), "rb") as file:
                data = file.read()
        except FileNotFoundError:
            return None
        if data[:_CHECK_BYTES] != _checksum(settings, content, data[_CHECK_BYTES:]):
            return None
        return np.frombuffer(data, "<f4", offset=_CHECK_BYTES)

    def has(self, settings: str, content: str) -> bool:
        """Whether `get` would find the array."""
        return self.get(settings, content) is not None

    def put(self, settings: str, content: str, array: AnyArray) -> None:
        """Keep an array."""
        path, data = self.path(settings, content), array.astype("<f4").tobytes()
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with writing(path) as file:
            file.write(_checksum(settings, content, data) + data)

    def shelves(self) -> list[Shelf]:
        """What the cache holds, with the least recently used first."""
        found = []
        for folder in _own_entries(self.folder):
            with contextlib.suppress(FileNotFoundError):  # Another run may be trimming it too.
                files = [file for file in _own_entries(folder.path) if not file.is_dir()]
                size = sum(file.stat().st_size for file in files)
                found.append(
                    Shelf(folder.stat().st_mtime, folder.path, [f.path for f in files], size)
                )
        return sorted(found)

    def trim(self, keep: Iterable[str] = ()) -> None:
        """Delete the least recently used until the rest is within the limit.

        The entries with the settings in `keep` are about to be used, so they stay in any case.
        """
        needed = {os.path.dirname(self.path(settings, "any")) for settings in keep}
        for path in needed:
            with contextlib.suppress(OSError):
                os.utime(path)
        shelves = self.shelves()
        excess = sum(shelf.size for shelf in shelves) - self.limit
        for shelf in shelves:
            if excess > 0 and shelf.path not in needed:
                _delete(shelf)
                excess -= shelf.size

    def clear(self) -> None:
        """Delete every entry."""
        for shelf in self.shelves():
            _delete(shelf)


def _own_entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        return [e for e in os.scandir(folder) if _OWN_NAME.fullmatch(e.name) and not e.is_symlink()]
    except (FileNotFoundError, NotADirectoryError):
        return []


def _delete(shelf: Shelf) -> None:
    for path in shelf.files:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)
    with contextlib.suppress(OSError):  # It may hold something that is not ours.
        os.rmdir(shelf.path)


def _checksum(settings: str, content: str, data: bytes) -> bytes:
    """It covers the entry's name too, so that a file under the wrong name is not believed."""
    return zlib.crc32(data, zlib.crc32(ascii((settings, content)).encode())).to_bytes(_CHECK_BYTES)

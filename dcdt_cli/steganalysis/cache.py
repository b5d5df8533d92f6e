"""Arrays on disk, found by the content that they came from and the settings that made them."""

import hashlib
import os
from dataclasses import dataclass

import numpy as np

from dcdt_cli import __version__
from dcdt_cli.arrays import AnyArray
from dcdt_cli.files import writing

_CHECK_BYTES = 4


def digest(*parts: bytes | str) -> str:
    """A name for some content."""
    state = hashlib.blake2b(digest_size=16)
    for part in parts:
        state.update(hashlib.blake2b(part.encode() if isinstance(part, str) else part).digest())
    return state.hexdigest()


def default_folder() -> str:
    """The user's cache folder for dcdt."""
    return os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "dcdt")


@dataclass(frozen=True)
class Cache:
    """A folder of float32 arrays. Any of it may be deleted between runs."""

    folder: str

    def path(self, settings: str, content: str) -> str:
        """Where an array is kept."""
        return os.path.join(self.folder, digest(__version__, settings), content)

    def get(self, settings: str, content: str) -> AnyArray | None:
        """The array, unless it is absent or was cut short, as by a power failure."""
        try:
            with open(self.path(settings, content), "rb") as file:
                data = file.read()
        except FileNotFoundError:
            return None
        whole = int.from_bytes(data[:_CHECK_BYTES]) == len(data) > 0
        return np.frombuffer(data, "<f4", offset=_CHECK_BYTES) if whole else None

    def has(self, settings: str, content: str) -> bool:
        """Whether `get` would find the array."""
        try:
            with open(self.path(settings, content), "rb", buffering=0) as file:
                return (
                    int.from_bytes(file.read(_CHECK_BYTES)) == os.fstat(file.fileno()).st_size > 0
                )
        except FileNotFoundError:
            return False

    def put(self, settings: str, content: str, array: AnyArray) -> None:
        """Keep an array."""
        path, data = self.path(settings, content), array.astype("<f4").tobytes()
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with writing(path) as file:
            file.write((_CHECK_BYTES + len(data)).to_bytes(_CHECK_BYTES) + data)

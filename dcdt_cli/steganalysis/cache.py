"""Arrays on disk, found by the content that they came from and the settings that made them."""

import hashlib
import os
import zlib
from dataclasses import dataclass
from functools import cache

import numpy as np

from dcdt_cli.arrays import AnyArray
from dcdt_cli.files import writing
from dcdt_cli.fingerprint import build_fingerprint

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
    """A folder of float32 arrays. Any of it may be deleted between runs.

    An entry is found only by the very code that wrote it, and only if its checksum holds.
    """

    folder: str

    def path(self, settings: str, content: str) -> str:
        """Where an array is kept."""
        return os.path.join(self.folder, digest(_code(), settings), content)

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


def _checksum(settings: str, content: str, data: bytes) -> bytes:
    """It covers the entry's name too, so that a file under the wrong name is not believed."""
    return zlib.crc32(data, zlib.crc32(ascii((settings, content)).encode())).to_bytes(_CHECK_BYTES)


@cache
def _code() -> str:
    """All the code that a row can depend on. Pillow decodes originals and calibrates CC-JRM."""
    import PIL

    return f"{build_fingerprint()} Pillow {PIL.__version__}"

"""A trained network as plain arrays, and its file. docs/format.md specifies the file."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dcdt_cli.steganalysis import cache
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import StrPath, read_option
from dcdt_cli.support.lazy import lazy

_VERSION = 1
_VERSION_NAME, _COVERS_NAME = "dcdt_network", "covers"
_LARGEST_FILE = 16 << 20


@dataclass(frozen=True, eq=False)
class Weights:
    """The network's parameters by name, and the digests of the covers that it learnt from."""

    arrays: Mapping[str, Float32]
    covers: tuple[str, ...] = ()

    @lazy
    def digest(self) -> str:
        """A name for all of it."""
        named = (name.encode() + self.arrays[name].tobytes() for name in sorted(self.arrays))
        return cache.digest(repr(self.covers), *named)

    def to_bytes(self) -> bytes:
        """The contents of its file."""
        out = io.BytesIO()
        facts = {_VERSION_NAME: np.array(_VERSION), _COVERS_NAME: np.array(self.covers, "U32")}
        np.savez(out, **facts, **self.arrays)  # type: ignore[arg-type,unused-ignore]
        return out.getvalue()

    @classmethod
    def read(cls, path: StrPath) -> "Weights":
        """Read a file. It can hold nothing but arrays, so it runs no code."""
        data = read_option(path, _LARGEST_FILE)
        try:
            unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).filelist)
            stored = dict(np.load(io.BytesIO(data))) if unpacked <= _LARGEST_FILE else {}
            version = int(stored.pop(_VERSION_NAME))
            if version == _VERSION:
                covers = tuple(map(str, stored.pop(_COVERS_NAME)))
                arrays = {name: np.asarray(array, np.float32) for name, array in stored.items()}
        except Exception:  # The libraries raise errors of many types.
            raise UsageError(f"{path}: not a network from `dcdt evaluate --save-network`") from None
        if version != _VERSION:
            raise UsageError(f"{path}: a network of version {version} needs a newer dcdt")
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise UsageError(f"{path}: the network is damaged; train it again")
        return cls(arrays, covers)

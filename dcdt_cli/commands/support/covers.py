"""From an input and the cost options to a cover and its scheme."""

import os
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dcdt_cli import array_files
from dcdt_cli.batch.paths import Input
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.errors import UsageError
from dcdt_cli.jpeg.image import Image
from dcdt_cli.originals.load import load


class Loaded(NamedTuple):
    """All that a worker needs of one input, wherever it runs."""

    data: bytes
    quality: int | None
    scheme: Scheme

    def image(self) -> Image:
        """The cover."""
        return load(self.data, self.quality, "give --quality to compress it")


@dataclass(frozen=True)
class Covers:
    """The cost options of a command. A cost file may be a folder, with a file for each input."""

    scheme: Scheme
    quality: int | None
    cost_files: dict[str, str]

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Covers":
        """Check what is left of a command's options, which are those of `options.embedding`."""
        quality = given.pop("quality")
        cost_files = {name: given[name] for name in ("spatial_cost", "costs") if given.get(name)}
        # The paths stand in for the arrays until `load`, so that conflicts show before any work.
        return cls(Scheme(**given), quality, cost_files)

    @property
    def files(self) -> list[str]:
        """The files that these options name."""
        return list(self.cost_files.values())

    def load(self, source: Input) -> Loaded:
        """Read an input, and any costs that go with it."""
        data = source.read()
        own: dict[str, Any] = {
            name: array_files.read_costs(_for_input(path, source), name == "costs")
            for name, path in self.cost_files.items()
        }
        return Loaded(data, self.quality, replace(self.scheme, **own) if own else self.scheme)


def _for_input(path: str, source: Input) -> str:
    if not os.path.isdir(path):
        return path
    for suffix in array_files.SUFFIXES:
        for name in (source.stem + suffix, f"{source.stem}.cost{suffix}"):
            if os.path.exists(os.path.join(path, name)):
                return os.path.join(path, name)
    raise UsageError(f"{path} has no costs named {source.stem}.npy, .npz or .mat")

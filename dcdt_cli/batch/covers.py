"""From an input and the options about covers to an image and the scheme that costs it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dcdt_cli.batch.inputs import Input, find_inputs, kind_by_suffix
from dcdt_cli.batch.outputs import suffix_of, without_outputs
from dcdt_cli.batch.per_image import Destination, Product, Task, plan
from dcdt_cli.batch.runner import Batch
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import Image
from dcdt_cli.originals.precover import original_of
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.sending.report import Stego
from dcdt_cli.support import array_files
from dcdt_cli.support.errors import UsageError

STEGO_ENDING = ".stego.jpg"


class CoverFile(NamedTuple):
    """All that a worker needs of one input, wherever it runs."""

    data: bytes
    preparation: Preparation
    scheme: Scheme

    def decode(self, threads: int = 1) -> Image:
        """The cover."""
        hint = "give --quality to compress it, or --resize"
        return self.preparation.apply(self.data, hint, threads)


@dataclass(frozen=True)
class Covers:
    """How to open each input and how to cost it.

    A cost file's arrays enter the scheme as each input is read, since the file may be a folder
    that has costs for each.
    """

    scheme: Scheme
    preparation: Preparation = field(default_factory=Preparation)
    spatial_cost_file: str | None = None
    costs_file: str | None = None

    def find(self, batch: Batch, arguments: Sequence[str], *endings: str) -> list[Input]:
        """The inputs, less the outputs with these `endings` that an earlier run left among them."""
        inputs = find_inputs(arguments, batch.reporter.warn, self.preparation)
        for ending in endings:
            inputs = without_outputs(inputs, ending, batch.reporter.inform)
        return inputs

    def read(self, source: Input) -> CoverFile:
        """Read an input, and any costs that go with it."""
        data, scheme = source.read(), self.scheme
        if self.spatial_cost_file:
            path = _file_for(source, self.spatial_cost_file)
            scheme = replace(scheme, spatial_cost=array_files.read_plane(path))
        if self.costs_file:
            path = _file_for(source, self.costs_file)
            scheme = replace(scheme, costs=array_files.read_costs(path))
        return CoverFile(data, self.preparation, scheme)

    def plan_stegos(
        self, batch: Batch, arguments: Sequence[str], output: str | None, changes: str | None
    ) -> list[Task]:
        """For each cover, a task that writes a stego file, and perhaps a picture of its changes."""
        destinations = [Destination(output, STEGO_ENDING)]
        if changes is not None:
            if os.path.splitext(changes)[1] and not os.path.isdir(changes):
                suffix_of(changes, [".png"])
            destinations.append(Destination(changes, ".changes.png"))
        inputs = self.find(batch, arguments, *(ending for _, ending in destinations))
        tasks = plan(batch, inputs, destinations)
        if tasks[0].outputs[0] == output and (kind := kind_by_suffix(output) or "JPEG") != "JPEG":
            batch.reporter.warn(
                f"{output} will hold JPEG data, though its name says {kind}; name it .jpg,"
                " because converting it would destroy what is hidden"
            )
        return tasks


def stego_product(cover: Image, stego: Stego, with_changes: bool) -> Product:
    """What one of those tasks makes."""
    contents = [stego._file or writer.encode(stego)]
    if with_changes:
        from dcdt_cli.costs.maps import change_map

        contents.append(change_map(cover, stego))
    return Product(stego.report, contents, notes_on(cover))


def notes_on(cover: Image) -> tuple[str, ...]:
    """What the user should hear about how the cover was made, such as pages that were dropped."""
    original = original_of(cover)
    return original.notes if original else ()


def _file_for(source: Input, path: str) -> str:
    if not os.path.isdir(path):
        return path
    for suffix in array_files.SUFFIXES:
        for name in (source.stem + suffix, f"{source.stem}.cost{suffix}"):
            if os.path.exists(os.path.join(path, name)):
                return os.path.join(path, name)
    raise UsageError(f"{path} has no costs named {source.stem}.npy, .npz or .mat")

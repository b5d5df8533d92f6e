"""Saving the steganalysis features of some images, a row for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli import array_files, files
from dcdt_cli.arrays import Float32
from dcdt_cli.batch import outputs
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.errors import DcdtError
from dcdt_cli.job import Job
from dcdt_cli.steganalysis import detectors
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.selection_channel import selection_channel
from dcdt_cli.workflows.covers import CoverFile, CoverOptions


@dataclass(frozen=True)
class FeatureOptions:
    """The detector, and the embedding that it expects if it uses the selection channel."""

    detector: str
    covers: CoverOptions
    payload: float
    cache: Cache | None

    @property
    def settings(self) -> str:
        """All that a row depends on besides the file."""
        covers = self.covers
        return repr(["features", self.detector, covers.preparation, covers.scheme, self.payload])


class FeatureReport(NamedTuple):
    """The table that was saved."""

    output: str
    detector: str
    images: int
    dimension: int


class _Work(NamedTuple):
    """A file under the digest of its content, and its row once that is known."""

    content: str
    file_or_row: CoverFile | Float32


def save_features(
    batch: Batch, arguments: Sequence[str], options: FeatureOptions, output: str
) -> FeatureReport | None:
    """Compute and save the rows. If every image fails, nothing is saved or returned."""
    suffix = outputs.suffix_of(output, [".npz", ".mat"])
    detectors.parts(options.detector)
    inputs = options.covers.find(batch, arguments)
    outputs.check_writable([output], batch.force)

    job = Job(partial(_load, options), partial(_compute, options), partial(_store, options))
    table = np.empty((0, 0), np.float32)
    names: list[str] = []
    for source, row in batch.run(job, inputs, "features"):
        if isinstance(row, DcdtError):
            batch.reporter.fail(source.path, row)
            continue
        if not names:
            table = np.empty((len(inputs), len(row)), np.float32)
        table[len(names)] = row
        names.append(source.path)
    if not names:
        return None
    with files.writing(output, replace=batch.force) as file:
        array_files.save(file, suffix, {"features": table[: len(names)], "files": names})
    return FeatureReport(output, options.detector, len(names), table.shape[1])


def _load(options: FeatureOptions, source: Input) -> _Work:
    file = options.covers.read(source)
    content = digest(file.data)
    row = options.cache.get(options.settings, content) if options.cache else None
    return _Work(content, file if row is None else row)


def _compute(options: FeatureOptions, work: _Work) -> _Work:
    file = work.file_or_row
    if not isinstance(file, CoverFile):
        return work
    image = file.decode()
    channel = partial(selection_channel, image, file.scheme, options.payload)
    return _Work(work.content, detectors.extract(image, options.detector, channel))


def _store(options: FeatureOptions, _: Input, work: _Work) -> Float32:
    row = np.asarray(work.file_or_row)
    if options.cache and not options.cache.has(options.settings, work.content):
        options.cache.put(options.settings, work.content, row)
    return row

"""Batches that turn each input into its own files and its own report."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from dcdt_cli.batch import outputs
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError
from dcdt_cli.support.files import STREAM
from dcdt_cli.support.job import Job
from dcdt_cli.support.question import Question

_Found = TypeVar("_Found")
_Loaded = TypeVar("_Loaded")


class Destination(NamedTuple):
    """Where one kind of output goes."""

    path: str | None  # a file or a folder; None puts each output beside its input
    ending: str  # such as ".stego.jpg", for the names that dcdt has to make up


class Task(NamedTuple):
    """An input and the paths of its outputs, the main one first."""

    source: Input
    outputs: Sequence[str] = ()

    @property
    def paths(self) -> dict[str, Any]:
        """The input and the main output, under their keys for JSON."""
        return dict(zip(("file", "output"), (self.source.path, *self.outputs), strict=False))


class Product(NamedTuple):
    """What a worker makes of one input: a report, the contents of each output, and warnings."""

    report: Any  # Its `fields` are the keys for JSON.
    contents: Sequence[bytes] = ()
    warnings: Sequence[str] = ()
    extra: Any = None  # what the caller needs to judge the inputs together


def plan(
    batch: Batch,
    inputs: Sequence[Input],
    destinations: Sequence[Destination],
) -> list[Task]:
    """Name every output, and check that it can be written without harm to a file that is read."""
    columns = [outputs.name_outputs(inputs, *destination) for destination in destinations]
    tasks = [Task(*task) for task in zip(inputs, zip(*columns, strict=True), strict=True)]
    named = [task.outputs for task in tasks]
    outputs.check_clashes(inputs, named, batch.also_read, batch.reporter.warn)
    if any(STREAM in column for column in columns):
        batch.reporter.reserve_stdout()
    for destination, column in zip(destinations, columns, strict=True):
        for folder, path in {os.path.dirname(path): path for path in column}.items():
            # If an input's own folder is missing, the error should name the input.
            if destination.path or os.path.isdir(folder or os.curdir):
                outputs.prepare_folder(path, create=destination.path not in (None, path))
    return tasks


def execute(
    batch: Batch,
    tasks: Sequence[Task],
    load: Callable[[Input], _Loaded],
    compute: Callable[[_Loaded], Product],
    label: str,
    *,
    questions: Sequence[Question[Any]] = (),
    durable: bool = False,
) -> list[tuple[Task, Any]]:
    """Do the tasks, write their outputs, and tell the batch. Returns each one's `extra`."""
    job = Job(partial(_load, load, batch.force), compute, partial(_store, batch.force, durable))
    done = []
    for task, product in batch.run(job, _without_skipped(batch, tasks), label, questions):
        if isinstance(product, DcdtError):
            batch.fail(task.source.path, product)
            continue
        for content in product.contents:
            batch.reporter.write(content)
        for warning in product.warnings:
            batch.reporter.warn(f"{task.source.path}: {warning}")
        batch.tell(task.paths | product.report.fields(), product.report)
        done.append((task, product.extra))
    return done


def gather(
    batch: Batch,
    tasks: Sequence[Task],
    load: Callable[[Input], _Loaded],
    compute: Callable[[_Loaded], _Found],
    label: str,
    questions: Sequence[Question[Any]] = (),
) -> Iterator[tuple[Task, _Found]]:
    """As `execute`, but nothing is written or told, and what was computed is yielded."""
    job = Job(partial(_load, load, batch.force), compute)
    for task, found in batch.run(job, tasks, label, questions):
        if isinstance(found, DcdtError):
            batch.fail(task.source.path, found)
        else:
            yield task, found


def _without_skipped(batch: Batch, tasks: Sequence[Task]) -> list[Task]:
    left = []
    for task in tasks:
        if batch.skip_existing and any(map(outputs.is_taken, task.outputs[:1])):
            batch.tell(task.paths | {"skipped": True})
        else:
            left.append(task)
    if len(left) < len(tasks):
        batch.reporter.inform(
            f"skipped {len(tasks) - len(left)} of {len(tasks)}: the output exists"
        )
    return left


def _load(load: Callable[[Input], _Loaded], force: bool, task: Task) -> _Loaded:
    for path in task.outputs:
        if not force and outputs.is_taken(path):
            raise files.already_exists(path)
    return load(task.source)


def _store(force: bool, durable: bool, task: Task, product: Product) -> Product:
    """Write the files, and pass on only the contents that are for standard output."""
    pairs = list(zip(task.outputs, product.contents, strict=True))
    for path, content in pairs:
        if path != STREAM:
            with files.writing(path, replace=force, durable=durable) as file:
                file.write(content)
    return product._replace(contents=[content for path, content in pairs if path == STREAM])

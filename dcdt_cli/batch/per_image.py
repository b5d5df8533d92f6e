"""Batches that turn each input into its own files and its own report."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from dcdt_cli.batch import outputs
from dcdt_cli.batch.inputs import STREAM, Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError
from dcdt_cli.support.job import Job, attempt

Report = TypeVar("Report")
_Loaded = TypeVar("_Loaded")


class Destination(NamedTuple):
    """Where one kind of output goes."""

    path: str | None  # a file or a folder; None puts each output beside its input
    ending: str  # such as ".stego.jpg", for the names that dcdt has to make up


class Task(NamedTuple):
    """An input and the paths of its outputs, the main one first."""

    source: Input
    outputs: Sequence[str] = ()


class Product(NamedTuple, Generic[Report]):
    """What a worker makes of one input: a report, the contents of each output, and warnings."""

    report: Report
    contents: Sequence[bytes] = ()
    warnings: Sequence[str] = ()


class Outcome(NamedTuple, Generic[Report]):
    """A task that is done. It has no report if it was skipped because its output exists."""

    task: Task
    report: Report | None


def plan(
    batch: Batch,
    inputs: Sequence[Input],
    destinations: Sequence[Destination],
    also_read: Sequence[str | None] = (),
) -> list[Task]:
    """Name every output, and check that it can be written without harm to a file that is read."""
    columns = [outputs.name_outputs(inputs, *destination) for destination in destinations]
    tasks = [Task(*task) for task in zip(inputs, zip(*columns, strict=True), strict=True)]
    outputs.check_clashes(inputs, [task.outputs for task in tasks], also_read)
    if any(STREAM in column for column in columns):
        batch.reporter.reserve_stdout()
    for destination, column in zip(destinations, columns, strict=True):
        for folder, path in {os.path.dirname(path): path for path in column}.items():
            # If an input's own folder is missing, the error should name the input.
            if destination.path or os.path.isdir(folder or os.curdir):
                outputs.prepare_folder(path, create=destination.path not in (None, path))
    return tasks


def from_first_viable(
    batch: Batch, tasks: Sequence[Task], check: Callable[[Input], object]
) -> list[Task]:
    """Try `check` on each task until one passes, and return that task and those after it.

    The failures are reported. Nobody need be asked for a passphrase if no task is left.
    """
    for index, task in enumerate(tasks):
        result = attempt(_load, check, batch.force, task)
        if not isinstance(result, DcdtError):
            return list(tasks[index:])
        batch.reporter.fail(task.source.path, result)
    return []


def split_off_skipped(batch: Batch, tasks: Sequence[Task]) -> tuple[list[Outcome[Any]], list[Task]]:
    """The outcomes of the tasks that --skip-existing passes over, and the other tasks."""
    skipped: list[Outcome[Any]] = []
    left = []
    for task in tasks:
        if batch.skip_existing and any(map(outputs.is_taken, task.outputs[:1])):
            skipped.append(Outcome(task, None))
        else:
            left.append(task)
    if skipped:
        batch.reporter.inform(f"skipped {len(skipped)} of {len(tasks)}: the output exists")
    return skipped, left


def execute(
    batch: Batch,
    tasks: Sequence[Task],
    load: Callable[[Input], _Loaded],
    compute: Callable[[_Loaded], Product[Report]],
    label: str,
    durable: bool = False,
) -> Iterator[Outcome[Report]]:
    """Do the tasks and write their outputs. A failure goes to the reporter, and is not yielded."""
    skipped, tasks = split_off_skipped(batch, tasks)
    yield from skipped
    job = Job(partial(_load, load, batch.force), compute, partial(_store, batch.force, durable))
    for task, product in batch.run(job, tasks, label):
        if isinstance(product, DcdtError):
            batch.reporter.fail(task.source.path, product)
            continue
        for content in product.contents:
            batch.reporter.write(content)
        for warning in product.warnings:
            batch.reporter.warn(f"{task.source.path}: {warning}")
        yield Outcome(task, product.report)


def survey(
    batch: Batch,
    tasks: Sequence[Task],
    load: Callable[[Input], _Loaded],
    compute: Callable[[_Loaded], Report],
    label: str,
) -> Iterator[tuple[Task, Report]]:
    """As `execute`, but nothing is written, and what was computed is yielded as it is."""
    for task, found in batch.run(Job(partial(_load, load, batch.force), compute), tasks, label):
        if isinstance(found, DcdtError):
            batch.reporter.fail(task.source.path, found)
        else:
            yield task, found


def _load(load: Callable[[Input], _Loaded], force: bool, task: Task) -> _Loaded:
    for path in task.outputs:
        if not force and outputs.is_taken(path):
            raise files.already_exists(path)
    return load(task.source)


def _store(force: bool, durable: bool, task: Task, product: Product[Report]) -> Product[Report]:
    """Write the files, and pass on only the contents that are for standard output."""
    pairs = list(zip(task.outputs, product.contents, strict=True))
    for path, content in pairs:
        if path != STREAM:
            with files.writing(path, replace=force, durable=durable) as file:
                file.write(content)
    return product._replace(contents=[content for path, content in pairs if path == STREAM])

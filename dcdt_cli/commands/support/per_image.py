"""The shape of every command that turns each input into files and a line of report."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from dcdt_cli import files
from dcdt_cli.batch import paths
from dcdt_cli.batch.paths import STREAM, Input
from dcdt_cli.commands.support import console
from dcdt_cli.commands.support.options import Run
from dcdt_cli.errors import DcdtError, UsageError
from dcdt_cli.job import Job


class Made(NamedTuple):
    """What came of one input: the contents of its outputs, and what to say about it."""

    contents: Sequence[bytes]
    fields: dict[str, object]
    summary: str
    warning: str | None = None


class Task(NamedTuple):
    """An input and its outputs, the main one first."""

    source: Input
    outputs: Sequence[str] = ()


def plan(
    run: Run,
    inputs: Sequence[Input],
    *requests: tuple[str | None, str],
    also_read: Sequence[str | None] = (),
) -> list[Task]:
    """Name the outputs for each (option, ending) request, and check them before any work."""
    columns = [paths.name_outputs(inputs, output, ending) for output, ending in requests]
    tasks = [Task(*task) for task in zip(inputs, zip(*columns, strict=True), strict=True)]
    paths.check_clashes(inputs, [task.outputs for task in tasks], also_read)
    if any(STREAM in column for column in columns):
        if run.console.as_json:
            raise UsageError("--json and the data can't both go to standard output; give -o FILE")
        if os.isatty(1):
            raise UsageError("standard output is a terminal; give -o FILE, or redirect it")
    for (output, _), column in zip(requests, columns, strict=True):
        for folder, path in {os.path.dirname(path): path for path in column}.items():
            if output or os.path.isdir(folder or os.curdir):  # else it is the input that is missing
                paths.prepare_folder(path, create=output not in (None, path))
    return tasks


def is_futile(run: Run, tasks: Sequence[Task]) -> bool:
    """Whether every task will stop before its work starts, so that no one need be prompted."""

    def stops(task: Task) -> bool:
        missing = task.source.data is None and not os.path.exists(task.source.path)
        return missing or (not run.force and any(map(paths.is_taken, task.outputs)))

    return all(map(stops, tasks))


def execute(
    run: Run,
    tasks: Sequence[Task],
    load: Callable[[Input], Any],
    compute: Callable[[Any], Made],
    label: str,
    caution: str | None = None,
    durable: bool = False,
) -> int:
    """Do the tasks, report each, and return the exit status. `caution` follows a first success."""
    if run.skip_existing:
        tasks = _not_yet_done(run, tasks)
    streaming = any(STREAM in task.outputs for task in tasks)
    job = Job(partial(_load, load, run.force), compute, partial(_store, run.force, durable))
    for task, made in run.batch(job, tasks, label):
        if isinstance(made, DcdtError):
            run.console.fail(task.source.path, made)
            continue
        for content in made.contents:
            console.write(content)
        if caution:
            run.console.warn(caution)
            caution = None
        if made.warning:
            run.console.warn(f"{task.source.path}: {made.warning}")
        if run.console.as_json:
            run.console.record(_names(task) | made.fields)
        elif not task.outputs:
            console.line(f"{task.source.path}: {made.summary}")
        elif streaming:
            run.console.inform(f"{task.source.path}: {made.summary}")
        elif not run.console.quiet:
            console.line(f"{task.outputs[0]}: {made.summary}")
    return run.console.status


def _names(task: Task) -> dict[str, object]:
    return dict(zip(("file", "output"), (task.source.path, *task.outputs), strict=False))


def _not_yet_done(run: Run, tasks: Sequence[Task]) -> list[Task]:
    left = []
    for task in tasks:
        if paths.is_taken(task.outputs[0]):
            run.console.record(_names(task) | {"skipped": True})
        else:
            left.append(task)
    if len(left) < len(tasks):
        run.console.inform(f"skipped {len(tasks) - len(left)} of {len(tasks)}: the output exists")
    return left


def _load(load: Callable[[Input], Any], force: bool, task: Task) -> Any:
    for path in task.outputs:
        if not force and paths.is_taken(path):
            raise files.already_exists(path)
    return load(task.source)


def _store(force: bool, durable: bool, task: Task, made: Made) -> Made:
    """Write the files, and pass on only what is for standard output."""
    pairs = list(zip(task.outputs, made.contents, strict=True))
    for path, content in pairs:
        if path != STREAM:
            with files.writing(path, replace=force, durable=durable) as file:
                file.write(content)
    return made._replace(contents=[content for path, content in pairs if path == STREAM])


def claim(run: Run, *outputs: str | None) -> None:
    """Check, before a long run, that its output files can be written."""
    named = [path for path in outputs if path is not None]
    if len({os.path.realpath(path) for path in named}) < len(named):
        raise UsageError("two outputs have the same name")
    for path in named:
        paths.prepare_folder(path)
        if os.path.isdir(path):
            raise UsageError(f"{path} is a folder; name a file")
        if not run.force and paths.is_taken(path):
            raise files.already_exists(path)
